"""What `solve` looks for, and what it has found so far."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from fairverify.certifiers.accelerator import Accelerator
from fairverify.certifiers.checking import CheckOptions, judge
from fairverify.certifiers.efficiency.nash import nash_exponents, nash_score
from fairverify.certifiers.ratios import ratio_in, why_unknown
from fairverify.certifiers.registry import Claim, parse_claim
from fairverify.certifiers.verdict import Status, Verdict
from fairverify.model.indivisible import Indivisible
from fairverify.model.instance import Allocation, Instance, Kind
from fairverify.model.numbers import Exact
from fairverify.model.outcomes import AnyOutcome
from fairverify.model.roots import Root
from fairverify.runtime.budget import Budget, Inconclusive, OutOfBudget
from fairverify.solvers.formulas import Formula, Term, above, at_least, every


@dataclass(frozen=True)
class SolveRequest:
    """`maximize` is "welfare", "nash", or a claim whose ratio is to be the best."""

    instance: Instance
    claims: Sequence[Claim]
    maximize: str | Claim | None
    count: bool
    partial: bool
    min_utilities: Sequence[Exact] | None
    min_welfare: Exact | None
    epsilon: Exact
    budget: Budget

    @property
    def must_be_complete(self) -> bool:
        """Under constraints, that means maximal."""
        return isinstance(self.instance, Indivisible) and not self.partial

    def epsilon_for(self, claim: Claim) -> Exact:
        return self.epsilon if claim.property.takes_epsilon else 0

    def within_bounds(self, utilities: Sequence[Exact]) -> bool:
        floors = zip(utilities, self.min_utilities or (), strict=False)
        return all(u >= floor for u, floor in floors) and (
            self.min_welfare is None or sum(utilities) >= self.min_welfare
        )

    def verdict(self, outcome: AnyOutcome, claim: Claim) -> Verdict:
        """Within what is left of the budget. An undecided one cannot be passed over, so it raises."""
        options = CheckOptions(self.epsilon, 0, self.budget.remaining)
        verdict = judge(self.instance, outcome, [claim], options)[0]
        if verdict.status is Status.UNDECIDED:
            raise OutOfBudget if self.budget.spent else Inconclusive(verdict.message)
        return verdict

    def objection(self, outcome: AnyOutcome, claims: Sequence[Claim]) -> tuple[Claim, Verdict] | None:
        """The first claim that the certifiers find violated."""
        for claim in claims:
            verdict = self.verdict(outcome, claim)
            if verdict.status is Status.VIOLATED:
                return claim, verdict
        return None

    def lesson(self, claim: Claim, verdict: Verdict) -> tuple[Any, list[Exact]] | None:
        """From a violation: an order, and utilities that no solution may be beaten by in that order."""
        optimum, witness = accelerator_of(claim).optimum, verdict.witness or {}
        if optimum is None or "utilities" not in witness or self.epsilon_for(claim):
            return None
        # A partial allocation has rivals of its own.
        if (self.partial or self.instance.constrained) and (
            self.instance.kind is not Kind.GOODS or optimum.fairness
        ):
            return None
        return (greater_sum if optimum.by_sum else dominates), [claim.ratio * u for u in witness["utilities"]]

    def score(self, allocation: Allocation) -> Any:
        """Greater is better. None if nothing is maximized."""
        if not self.maximize:
            return None
        if isinstance(self.maximize, Claim):
            verdict = self.verdict(allocation, self.maximize).measured(self.budget)
            self.budget.check()
            if isinstance(irrational := ratio_in(verdict.figures), Root):
                return irrational
            if why := why_unknown(verdict.figures):
                raise Inconclusive(why)
            if self.instance.kind is not Kind.CHORES:
                return math.inf if verdict.ratio is None else verdict.ratio
            return (0 if verdict else -math.inf) if verdict.ratio is None else -verdict.ratio
        utilities = self.instance.utilities(allocation)
        if self.maximize == "nash":
            return nash_score(utilities, nash_exponents(self.instance))
        return sum(utilities)


def accelerator_of(claim: Claim) -> Accelerator:
    return claim.property.logic.accelerator if claim.property.logic else Accelerator()


def searchable(claim: Claim) -> Claim | None:
    """What a search can impose as it goes: of an optimum, only the fairness that it presupposes."""
    optimum = accelerator_of(claim).optimum
    return claim if optimum is None else parse_claim(optimum.fairness) if optimum.fairness else None


def settled_by(agent: int, about_pairs: bool) -> list[tuple[int, int | None]]:
    """Who asks what of whom, once this agent has a bundle as well as those before her."""
    if not about_pairs:
        return [(agent, None)]
    return [pair for earlier in range(agent) for pair in ((agent, earlier), (earlier, agent))]


def greater_sum(new: Sequence[Term], old: Sequence[Term]) -> Formula:
    return above(sum(new), sum(old))


def dominates(new: Sequence[Term], old: Sequence[Term]) -> Formula:
    return every([*map(at_least, new, old), greater_sum(new, old)])


@dataclass
class SolveProgress:
    """Engines write here as they go, so that an interrupted search can still say what it covered."""

    best: Allocation | None = None
    score: Any = None
    count: int = 0
    examined: int = 0
    supremum: Exact | None = None

    def offer(self, allocation: Allocation, score: Any) -> None:
        if self.best is None or (score is not None and score > self.score):
            self.best, self.score = allocation, score
