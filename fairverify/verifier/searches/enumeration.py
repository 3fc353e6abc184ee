"""Go through the allocations of indivisible items that answer a question.

Agents get their bundles in turn, and a start is dropped once a bundle or a pair in it fails: no later bundle can mend
that. If the question cannot tell some items or agents apart, one allocation stands for all its relabellings.
"""

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cache
from itertools import pairwise, permutations

from ..case.allocations import allocations
from ..case.claims import Claim
from ..case.instances import Allocation, Items
from ..case.names import FAIRNESS, OPTIMA, PARETO
from ..definitions import rivals
from ..definitions.decisions import is_met
from ..effort import meter
from ..reading import ONE, ZERO, NotRechecked, Vector, total
from .bundles import Bundles, groups, is_about_one_bundle, is_about_two_bundles
from .questions import Question, if_defined

Numbers = tuple[int, ...]

_MOST_ALLOCATIONS = 10**9
_AGAINST_RIVALS = OPTIMA - {"fpo"}


def ignores_numbering(claim: Claim) -> bool:
    """Every other property sees items and agents only through their values and weights."""
    return "contiguous" not in claim.name


class Enumeration:
    """An allocation is a tuple of the `Bundles`' numbers. Constraints tell items and agents apart."""

    def __init__(self, question: Question, merging: bool = True, bundles: Bundles | None = None) -> None:
        instance, claims = question.instance, question.claims
        assert isinstance(instance, Items)
        self._question, self._instance, self._effort = question, instance, meter()
        merging = merging and not instance.constrained and all(map(ignores_numbering, claims))
        self.bundles = bundles or Bundles(instance, merging)
        rows = instance.remembered("twins", lambda: groups(map(tuple, instance.rows)))
        kinds = {agent: group[0] for group in rows for agent in group}
        traits = zip(
            map(kinds.get, instance.agents),
            instance.weights,
            question.floors or instance.weights,
            strict=True,
        )
        self._twins = groups(traits if self.bundles.merging else instance.agents)
        fairness = [replace(c, name=FAIRNESS[c.name], epsilon=ZERO) for c in claims if c.name in FAIRNESS]
        self._single_tests = [
            self.bundles.single_test(c) for c in (*claims, *fairness) if is_about_one_bundle(c)
        ]
        self._pair_tests = [
            self.bundles.pair_test(c) for c in (*claims, *fairness) if is_about_two_bundles(c)
        ]
        maximal = [Claim(instance, [], name="complete")] * (instance.constrained and not question.partial)
        self._rest = maximal + [c for c in claims if not (is_about_one_bundle(c) or is_about_two_bundles(c))]
        self._rest.sort(key=lambda claim: claim.name in OPTIMA)
        self._accepts = cache(self._is_acceptable)
        self._rivals: dict[str, list[Vector]] = {}
        self._unbeaten: set[object] = set()

    def solutions(self) -> Iterator[Numbers]:
        return filter(self.has_the_rest, self.candidates())

    def candidates(self) -> Iterator[Numbers]:
        """Those that are within the bounds, and have the properties that one or two bundles settle."""
        question, value, unit = self._question, self.bundles.value, self.bundles.unit
        needs = [] if question.least_welfare is None else [math.ceil(question.least_welfare / unit)]
        needs += [] if question.welfare_above is None else [question.welfare_above // unit + 1]
        if needs and self._instance.additive and not self._instance.constrained:
            # No allocation does better than each item with whoever values it most.
            bids = (
                max(*column, ZERO if question.partial else column[0])
                for column in zip(*self._instance.rows, strict=True)
            )
            if total(bids) < max(needs) * unit:
                return
        for each in self._under_constraints() if self._instance.constrained else self._agent_by_agent():
            if not needs or sum(map(value, self._instance.agents, each)) >= max(needs):
                yield each

    def values(self, allocation: Numbers) -> Vector:
        self._effort.spend(len(allocation))
        return [self.bundles.unit * self.bundles.value(*each) for each in enumerate(allocation)]

    def stands_for(self, allocation: Numbers) -> int:
        """The ways to choose which items of each class go where, and which of some twins gets which bundle."""
        if len(self.bundles.classes) + len(self._twins) == len(self._instance.everything) + len(allocation):
            return 1
        self._effort.spend(len(allocation) * (1 + len(self._instance.everything) // 8))
        spreads = zip(
            *map(self.bundles.digits, (*allocation, self.bundles.everything - sum(allocation))), strict=True
        )
        orders = (Counter(allocation[agent] for agent in group).values() for group in self._twins)
        return math.prod(map(_multinomial, (*spreads, *orders)))

    def _is_acceptable(self, agent: int, bundle: int) -> bool:
        floors, bundles = self._question.floors, self.bundles
        self._effort.spend()
        if floors is not None and bundles.value(agent, bundle) * bundles.unit < floors[agent]:
            return False
        return all(test(agent, bundle) for test in self._single_tests)

    def _under_constraints(self) -> Iterator[Numbers]:
        def number(bundle: Iterable[int]) -> int:
            return sum(1 << item for item in bundle)

        for each in allocations(
            self._instance, accepts=lambda agent, items: self._accepts(agent, number(items))
        ):
            numbers = tuple(map(number, each))
            self._effort.spend(len(numbers) ** 2 * len(self._pair_tests) // 4)
            if all(test(*a, *b) for test in self._pair_tests for a, b in permutations(enumerate(numbers), 2)):
                yield numbers

    def _agent_by_agent(self) -> Iterator[Numbers]:
        n, partial, accepts = len(self._instance.agents), self._question.partial, self._accepts
        size = math.prod(
            math.comb(len(items) + n + partial - 1, len(items)) for items in self.bundles.classes
        )
        if size > _MOST_ALLOCATIONS * math.prod(math.factorial(len(group)) for group in self._twins):
            raise NotRechecked(
                f"there are more than {_MOST_ALLOCATIONS:,} allocations, after merging what is alike"
            )
        elders = {agent: elder for group in self._twins for elder, agent in pairwise(group)}
        pending: list[tuple[Numbers, int]] = [((), self.bundles.everything)]
        while pending:
            start, left = pending.pop()
            agent = len(start)
            options = [left] if agent == n - 1 and not partial else self.bundles.parts(left)
            self._effort.spend(1 + len(options) // 32 + agent // 4)
            # Twins can swap bundles, so they may as well get them in falling order.
            most = start[elders[agent]] if agent in elders else left
            options = [own for own in options if own <= most and accepts(agent, own)]
            for test in self._pair_tests:
                for other, theirs in enumerate(start):
                    self._effort.spend(len(options) // 12)
                    options = [
                        x for x in options if test(agent, x, other, theirs) and test(other, theirs, agent, x)
                    ]
            if agent == n - 1:
                yield from ((*start, own) for own in options)
            else:
                pending += [((*start, own), left - own) for own in options]

    def has_the_rest(self, allocation: Numbers) -> bool:
        spelled = self.bundles.spelled_out(allocation) if self._rest else []
        return all(self.has(claim, spelled) for claim in self._rest)

    @if_defined()
    def has(self, claim: Claim, allocation: Allocation) -> bool:
        """For a feasible allocation. Every complete allocation is among its rivals, if there are no constraints."""
        instance, claim = self._instance, replace(claim, outcome=allocation)
        self._effort.spend(len(allocation) * (5 + len(instance.everything)))
        if claim.name not in _AGAINST_RIVALS or instance.constrained:
            return is_met(claim)
        if not rivals.is_fair(claim, allocation) or self._loses_to_a_complete_one(claim):
            return False
        return not instance.left_out(allocation) or is_met(claim)

    def _loses_to_a_complete_one(self, claim: Claim) -> bool:
        """A rival that has beaten one allocation is tried first on the next."""
        known, beats, floors = (
            self._rivals.setdefault(claim.name, []),
            rivals.beats(claim),
            rivals.floors(claim),
        )
        if (claim.name, *floors) in self._unbeaten:
            return False
        self._effort.spend(len(known) * len(floors) // 2)
        if any(map(beats, reversed(known))):
            return True
        fairness = (
            [replace(claim, name=FAIRNESS[claim.name], epsilon=ZERO, ratio=ONE)]
            if claim.name in FAIRNESS
            else []
        )
        wanted = Question(
            self._instance,
            fairness,
            floors=floors if claim.name in PARETO else None,
            welfare_above=None if claim.name in ("max-nash", "leximin") else total(floors),
        )
        search = Enumeration(wanted, bundles=self.bundles)
        if better := next(filter(beats, map(search.values, search.candidates())), None):
            known.append(better)
        else:
            self._unbeaten.add((claim.name, *floors))
        return better is not None


def _multinomial(counts: Iterable[int]) -> int:
    ways, placed = 1, 0
    for count in counts:
        placed += count
        ways *= math.comb(placed, count)
    return ways
