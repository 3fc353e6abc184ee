"""Why a lottery is not efficient, in a form that rules out many others too.

Take a small change that helps someone and hurts nobody. It lowers a few chances, and perhaps uses up the room in a
few inequalities. Every lottery in which all of those are positive can be changed likewise, so none is efficient.
"""

from collections.abc import Hashable, Iterator, Sequence
from functools import cached_property
from itertools import product
from operator import ge
from typing import Any

from fairverify.certifiers.efficiency.bundles import may_discard
from fairverify.model.bundles import owned_by
from fairverify.model.indivisible import Indivisible
from fairverify.model.instance import Allocation
from fairverify.model.numbers import Exact
from fairverify.model.outcomes import Lottery
from fairverify.runtime.budget import Budget, heed, paced
from fairverify.solvers.sifting import Column, Limit, sift
from fairverify.solving.lotteries.demands import Efficiency
from fairverify.solving.lotteries.sums import Columns, Inequality, total_in

# A block, and how it is given out: an additive item and its owner, or else 0 and a whole allocation.
Way = tuple[int, int | Allocation]
# Ways and inequalities, of which an efficient lottery leaves at least one without any chance or room.
Lesson = tuple[Hashable, ...]

_COST, _GAIN, _CRITERIA = range(3)


def ways_in(instance: Indivisible, allocation: Allocation) -> list[Way]:
    if not instance.additive:
        return [(0, allocation)]
    owners = {item: agent for agent, bundle in enumerate(allocation) for item in bundle}
    return [(item, owners.get(item, instance.n_agents)) for item in instance.everything]


def _undominated(columns: list[Column]) -> list[Column]:
    """Of distinct columns. One that dominates another sorts after it."""
    kept: list[Column] = []
    for column in sorted(columns, reverse=True):
        heed(len(kept))
        if not any(all(map(ge, better, column)) for better in kept):
            kept.append(column)
    return kept


class Dominance:
    """The program has a column for raising the chance of each way, and one for lowering each that is in use.

    After the cost and the total gain come the criteria, the fairness, and a place for each block, whose chances must
    still sum to 1.
    """

    def __init__(self, instance: Indivisible, efficiency: Efficiency, budget: Budget) -> None:
        self._instance, self._efficiency, self._budget = instance, efficiency, budget
        self._reader = Columns(
            instance, [*efficiency.criteria, *(each.terms for each in efficiency.fairness)]
        )
        self._blocks = instance.n_items if instance.additive else 1
        first_block = _CRITERIA + len(self._reader.scales)
        self._width = first_block + self._blocks
        self._limits = [
            Limit(_GAIN, ">=", 1),
            *(
                Limit(place, ">=" if place < first_block else "==", 0)
                for place in range(_CRITERIA, self._width)
            ),
        ]

    def _ways(self) -> Iterator[Way]:
        instance, n = self._instance, self._instance.n_agents
        # Leaving a good out can only help a rival by keeping it fair.
        owners = range(n + (may_discard(instance, None) and bool(self._efficiency.fairness)))
        if instance.additive:
            return product(instance.everything, owners)
        return ((0, owned_by(each, n)) for each in product(owners, repeat=instance.n_items))

    def _column(self, way: Way, sign: int) -> Column:
        block, choice = way
        if isinstance(choice, Allocation):
            entries = self._reader.of(choice)
        elif choice < self._instance.n_agents:
            entries = self._reader.of_bundle(choice, (block,))
        else:
            entries = (0,) * len(self._reader.scales)
        gain = sum(entries[: len(self._efficiency.criteria)])
        raising = (gain, *entries, *(int(at == block) for at in range(self._blocks)))
        return (min(sign, 0), *(sign * entry for entry in raising))

    @cached_property
    def _raised_ways(self) -> dict[Column, Way]:
        return {self._column(way, 1): way for way in paced(self._ways(), 5)}

    @cached_property
    def _raising(self) -> dict[int, Column]:
        columns = list(self._raised_ways)
        return dict(enumerate(_undominated(columns) if self._has_frontier else columns))

    @property
    def _has_frontier(self) -> bool:
        """Of the many whole allocations, few are undominated, unless they are compared in fairness too."""
        return not (self._instance.additive or self._efficiency.fairness)

    @cached_property
    def _frontier(self) -> frozenset[Column]:
        return frozenset(self._raising.values())

    def rules_out(self, allocation: Allocation) -> bool:
        """True only if no efficient lottery uses this outcome. It is quicker than a lesson for each."""
        if not self._has_frontier:
            return False
        return self._column((0, allocation), 1) not in self._frontier

    def _spending(self, lottery: Lottery) -> Iterator[tuple[Hashable, Column]]:
        """What the lottery has to give up."""
        instance, efficiency = self._instance, self._efficiency
        for way in dict.fromkeys(way for _, drawn in lottery.draws for way in ways_in(instance, drawn)):
            yield way, self._column(way, -1)
        for place, each in enumerate(efficiency.fairness, _CRITERIA + len(efficiency.criteria)):
            if sum(p * total_in(drawn, each.terms, instance) for p, drawn in lottery.draws) > each.bound:
                room: list[Exact] = [int(at == place) - (at == _COST) for at in range(self._width)]
                yield each, tuple(room)

    def _cheapest_change(self, lottery: Lottery) -> list[tuple[Any, Exact]] | None:
        """Ways, and room in inequalities, each with what is added to it. The cheapest change gives up few things."""
        spending = dict(enumerate(self._spending(lottery), len(self._raising)))
        columns = self._raising | {key: column for key, (_, column) in spending.items()}
        start = columns if self._instance.additive else spending
        amounts = sift(columns, self._limits, _COST, self._budget, start=start).amounts
        if amounts is None:
            return None
        return [
            (spending[key][0], -amount) if key in spending else (self._raised_ways[columns[key]], amount)
            for key, amount in amounts.items()
        ]

    def lesson(self, lottery: Lottery) -> Lesson | None:
        """None if the lottery is efficient."""
        change = self._cheapest_change(lottery)
        return None if change is None else tuple(what for what, by in change if by < 0)

    def change(self, lottery: Lottery) -> list[tuple[Way, Exact]] | None:
        """What to add to the chances of some ways, in proportion, to improve the lottery. None if it is efficient."""
        change = self._cheapest_change(lottery)
        return (
            None if change is None else [(way, by) for way, by in change if not isinstance(way, Inequality)]
        )

    def tightened_by(self, change: Sequence[tuple[Way, Exact]]) -> list[Hashable]:
        """The inequalities of fairness in which the change uses up room."""
        columns = [(self._column(way, 1), by) for way, by in change]
        places = enumerate(self._efficiency.fairness, _CRITERIA + len(self._efficiency.criteria))
        return [each for place, each in places if sum(by * column[place] for column, by in columns) < 0]
