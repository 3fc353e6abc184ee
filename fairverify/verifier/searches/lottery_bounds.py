"""That no lottery has some properties, or none that has them a greater expected welfare.

The evidence is a list of steps. They run depth first, and must close every case. A case is the lotteries in which
some ways of giving out items have no chance, and some inequalities no room.
"""

from collections.abc import Hashable, Iterator
from dataclasses import replace
from fractions import Fraction
from functools import cache
from typing import Any, NamedTuple

from ..case.claims import Claim
from ..case.instances import Allocation, Items
from ..case.outcomes import Lottery
from ..definitions.decisions import holds
from ..definitions.rankings import top_sets
from ..effort import meter
from ..reading import ONE, ZERO, Fields, NotRechecked, fields, index, listed, number, require, total, written
from ..statements import Context, Statement
from ..verdicts.evidence import confirm_holds
from .enumeration import Enumeration, Numbers
from .expectations import Inequality, Sum, demands, fairness, read_inequality, sum_in, welfare
from .questions import Question, read_question, subject_of


class _Case(NamedTuple):
    unused: frozenset[Hashable]
    inequalities: list[Inequality]


def no_lottery(context: Context, result: Fields) -> Statement:
    question = read_question(context, result, about_lotteries=True)
    sentence = f"no lottery over the {question.noun(plural=True)} is {question.traits}"
    return Statement("no-lottery", sentence, lambda: _Proof(question, None).check(result))


def best_lottery(context: Context, result: Fields) -> Statement:
    question, subject = read_question(context, result, about_lotteries=True), subject_of(context, Lottery)
    stated = number(result.get("optimum"))

    def confirm() -> None:
        require(
            holds(subject if question.partial else subject.named("complete")),
            "the lottery is not of that kind",
        )
        reached = total(subject.utilities) == stated and question.within_bounds(subject.utilities)
        require(reached, "the case's lottery does not attain it")
        evidence = listed(result.get("certificates"), len(question.claims))
        for claim, certificate in zip(question.claims, evidence, strict=True):
            confirm_holds(replace(claim, outcome=subject.outcome), certificate, [])
        _Proof(question, stated).check(result)

    among = f"over the lotteries on the {question.noun(plural=True)} that are {question.traits}"
    return Statement("lottery-optimum", f"{among}, the best expected welfare is {written(stated)}", confirm)


class _Proof:
    def __init__(self, question: Question, ceiling: Fraction | None) -> None:
        assert isinstance(question.instance, Items)
        self._question, self._instance, self._ceiling = question, question.instance, ceiling
        claims = [replace(claim, timing="") for claim in question.claims if claim.timing == "ex-post"]
        partial = question.partial and all(claim.name != "complete" for claim in question.claims)
        self._of_outcomes = Question(question.instance, claims, partial)
        # Relabelling an outcome changes what it adds to each expectation, so nothing is merged.
        self._search = Enumeration(self._of_outcomes, merging=False)
        self._is_admissible = cache(self._search.has_the_rest)
        self._candidates = cache(self._listed)

    def _listed(self) -> list[Numbers]:
        found = []
        for outcome in self._search.candidates():
            meter().spend(len(outcome))
            found.append(outcome)
        return found

    def check(self, result: Fields) -> None:
        if "steps" not in result:
            raise NotRechecked("it rests on a search that left no certificate")
        pending = [_Case(frozenset(), list(demands(self._question, result.get("rival"))))]
        for step in map(fields, listed(result["steps"])):
            require(pending, "there are more steps than cases")
            case = pending.pop()
            if "change" in step:
                pending += reversed(list(self._split(case, step)))
            else:
                self._close(case, step)
        require(not pending, "a case is left open")

    def _close(self, case: _Case, step: Fields) -> None:
        """Add up the conditions, times their multipliers. If every outcome falls short of that, every average does.

        With `bounds_welfare` the welfare is added too, and no outcome may exceed the sum plus the stated optimum.
        """
        instance, implied = self._instance, dict[object, Fraction]()
        meter().spend(10 * len(case.inequalities))
        for direction, level in map(Inequality.normalised, case.inequalities):
            implied[direction] = max(level, implied.get(direction, level))
        score, bound, with_welfare = Sum(), ZERO, step.get("bounds_welfare") is True
        if with_welfare:
            require(self._ceiling is not None, "there is no optimum to bound the welfare by")
            score, bound = welfare(instance), self._ceiling or ZERO
        for given in listed(step.get("conditions")):
            condition, times = read_inequality(instance, given), number(given.get("multiplier"))
            direction, level = condition.normalised()
            require(
                times >= 0 and direction in implied and level <= implied[direction],
                "a condition is not asked for",
            )
            bound += times * condition.bound
            for key, factor in condition.terms.items():
                score[key] = score.get(key, ZERO) + times * factor
        if not (score or bound or case.unused):
            require(not any(Enumeration(self._of_outcomes).solutions()), "some outcome is admissible")
            return

        @cache
        def points(holder: int, bundle: int) -> Fraction:
            hers = {key: factor for key, factor in score.items() if key[0] == holder}
            return sum_in(instance, hers, self._search.bundles.spelled_out([bundle]) * len(instance.agents))

        for outcome in self._candidates():
            meter().spend(len(outcome) + len(case.unused) // 8 * instance.additive)
            if not self._uses(outcome, case.unused):
                excess = total(map(points, instance.agents, outcome)) - bound
                enough = excess > 0 or (excess == 0 and not with_welfare)
                require(
                    not (enough and self._is_admissible(outcome)), "an admissible outcome scores too much"
                )

    def _uses(self, outcome: Numbers, ways: frozenset[Any]) -> bool:
        if not self._instance.additive:
            return outcome in ways
        holdings = (*outcome, ~sum(outcome))
        return any(holdings[owner] >> item & 1 for item, owner in ways)

    def _split(self, case: _Case, step: Fields) -> Iterator[_Case]:
        """A small multiple of the change would improve any lottery in which all that it lowers is positive.

        So in an efficient one, a way that it lowers has no chance, or an inequality that it lowers has no room.
        """
        instance, claims = self._instance, self._question.claims
        claim = claims[index(step.get("property"), len(claims))]
        efficient = claim.name in ("po", "ef-po", "prop-po", "sd-efficient") and claim.timing != "ex-post"
        require(
            efficient and not (claim.epsilon or instance.constrained),
            "the property does not forbid every gain",
        )
        moves = [
            (number(each.get("by")), *self._read_way(each)) for each in map(fields, listed(step["change"]))
        ]
        meter().spend(len(moves) * len(instance.everything))
        for block in {block for _, block, _, _ in moves}:
            require(not total(by for by, at, _, _ in moves if at == block), "the chances no longer sum to 1")

        def effect(terms: Sum) -> Fraction:
            return total(by * sum_in(instance, terms, bundles) for by, _, _, bundles in moves)

        gains = list(map(effect, _criteria(claim)))
        require(min(gains, default=0) >= 0 and any(gains), "the change is no improvement")
        yield from (case._replace(unused=case.unused | {way}) for by, _, way, _ in moves if by < 0)
        for each in fairness(claim):
            if effect(each.terms) < 0:
                yield case._replace(inequalities=[*case.inequalities, each.reversed()])

    def _read_way(self, given: Fields) -> tuple[int, Hashable, Allocation]:
        """An additive item and its owner, where agent n is nobody; under set functions, a whole allocation.

        The chances of the ways in one block sum to 1. Only goods may be left out.
        """
        instance, n = self._instance, len(self._instance.agents)
        if instance.additive:
            item = index(given.get("item"), len(instance.everything))
            owner = index(given.get("agent"), n + (instance.kind == "goods"))
            return item, (item, owner), [[item] * (agent == owner) for agent in range(n)]
        bundles = instance.read_allocation(given.get("allocation"))
        kind = "feasible" if instance.kind == "goods" else "complete"
        require(holds(Claim(instance, bundles, name=kind)), "the change uses an allocation that no rival may")
        return 0, tuple(sum(1 << item for item in bundle) for bundle in bundles), bundles


def _criteria(claim: Claim) -> list[Sum]:
    if claim.name == "sd-efficient":
        return [{(i, frozenset(items)): Fraction(sign)} for i, sign, items in top_sets(claim.additive_items)]
    return [{(agent, agent): ONE} for agent in claim.instance.agents]
