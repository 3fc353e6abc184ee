"""Evidence for `verify` that no lottery has some properties, or none that has them a greater welfare.

The search keeps no record of its cases, and narrows them by what it learnt in others. So they are gone through again,
plainly: each is closed by a sum of its inequalities, or split by a change that improves its best lottery.
"""

from collections.abc import Hashable, Sequence
from typing import Any

from fairverify.certifiers.efficiency.bundles import item_lotteries
from fairverify.certifiers.efficiency.welfare_problem import WelfareProblem
from fairverify.model.instance import Allocation
from fairverify.model.numbers import Exact, quotient
from fairverify.model.outcomes import Lottery, outcome_fields
from fairverify.runtime.budget import Inconclusive, paced
from fairverify.solvers.sifting import sift
from fairverify.solving.lotteries.demands import Demands
from fairverify.solving.lotteries.dominance import Dominance, Way, ways_in
from fairverify.solving.lotteries.outcomes import CERTAINTY, WELFARE, Outcomes
from fairverify.solving.lotteries.sums import Inequality
from fairverify.solving.request import SolveRequest

Step = dict[str, Any]


def lottery_evidence(
    goal: SolveRequest, names: Sequence[str], farkas: dict[str, Any] | None, optimum: Exact | None
) -> dict[str, Any]:
    """`names` are the properties as the statement lists them. `farkas` is the search's own, if it has one."""
    if farkas is None:
        steps = _Cases(goal, names, optimum).steps()
    else:
        kept = ("terms", "at_least", "multiplier")
        steps = [{"conditions": [{key: each[key] for key in kept} for each in farkas["conditions"]]}]
    if all(claim.property.name != "ex-ante-max-EF-welfare" for claim in goal.claims):
        return {"steps": steps}
    best = item_lotteries(WelfareProblem(goal.instance, None, "EF"), None, goal.budget).welfare_bounds().best
    assert isinstance(best, Lottery)
    return {"steps": steps, "rival": outcome_fields(best)["lottery"]}


class _Cases:
    def __init__(self, goal: SolveRequest, names: Sequence[str], optimum: Exact | None) -> None:
        self._goal, self._names, self._optimum, self._demands = goal, names, optimum, Demands(goal)
        self._instance = self._demands.instance
        self._outcomes = Outcomes(goal, self._demands, merging=False)
        exact = [each for each in self._demands.efficiencies if not goal.epsilon_for(each.claim)]
        self._rivals = [(each.claim, Dominance(self._instance, each, goal.budget)) for each in exact]

    def steps(self) -> list[Step]:
        outcomes, inequalities = self._outcomes, self._demands.inequalities
        outcomes.list_until(lambda: False)
        if not any(map(outcomes.admits, outcomes.columns)):
            return [{"conditions": []}]
        ways = [frozenset(ways_in(self._instance, each)) for each in paced(outcomes.allocations)]
        steps: list[Step] = []
        pending: list[frozenset[Hashable]] = [frozenset()]
        while pending:
            zero = pending.pop()
            columns = {
                key: column for key, column in paced(outcomes.columns.items()) if zero.isdisjoint(ways[key])
            }
            limits = [*(outcomes.limit(each, each in zero) for each in inequalities), CERTAINTY]
            chances, duals, value = sift(columns, limits, WELFARE, self._goal.budget, outcomes.admits)
            welfare = quotient(value, outcomes.scale(WELFARE))
            if chances is None or (self._optimum is not None and welfare <= self._optimum):
                conditions = [
                    self._condition(each, -dual)
                    for each, dual in zip(inequalities, duals, strict=False)
                    if dual
                ]
                steps.append({"conditions": conditions, "bounds_welfare": chances is not None})
            else:
                step, lowered = self._improvement(outcomes.lottery(chances))
                steps.append(step)
                pending += [zero | {each} for each in reversed(lowered)]
        return steps

    def _condition(self, inequality: Inequality, dual: Exact) -> dict[str, Any]:
        """An inequality without room holds in reverse as well, and then its dual may have the other sign."""
        outcomes, sign = self._outcomes, 1 if dual > 0 else -1
        return {
            "terms": [each.fields() | {"factor": sign * factor} for each, factor in inequality.terms.items()],
            "at_least": sign * inequality.bound,
            "multiplier": quotient(
                sign * dual * outcomes.scale(outcomes.places[inequality]), outcomes.scale(WELFARE)
            ),
        }

    def _improvement(self, lottery: Lottery) -> tuple[Step, list[Hashable]]:
        for claim, rivals in self._rivals:
            if (change := rivals.change(lottery)) is not None:
                moves = [_fields(way) | {"by": by} for way, by in change]
                lowered: list[Hashable] = [way for way, by in change if by < 0]
                return {
                    "property": self._names.index(claim.text),
                    "change": moves,
                }, lowered + rivals.tightened_by(change)
        raise Inconclusive("A lottery that meets the inequalities was not ruled out.")


def _fields(way: Way) -> dict[str, Any]:
    item, choice = way
    return outcome_fields(choice) if isinstance(choice, Allocation) else {"item": item, "agent": choice}
