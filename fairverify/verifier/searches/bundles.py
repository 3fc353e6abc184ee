"""Bundles of indivisible items as numbers, and the properties that one or two bundles settle, in integers."""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import replace
from functools import cache
from itertools import accumulate, cycle, islice
from math import prod
from operator import mul

from ..case.claims import Claim
from ..case.instances import Allocation, Items
from ..case.names import BELIEF_FORMS, SHARES, family_of
from ..definitions.breaches import breaches
from ..definitions.decisions import is_content
from ..effort import meter
from ..reading import unit_of, within_reach
from .questions import if_defined

# Whether an agent with the first bundle has no complaint against another agent with the second.
PairTest = Callable[[int, int, int, int], bool]

_OF_SHAPE = {"contiguous", "orientation"}


def is_about_one_bundle(claim: Claim) -> bool:
    """Whether each agent can tell from her own bundle alone."""
    plain = claim.name in {"prop", "prop1", "propx", "propx+", *_OF_SHAPE}
    return plain or family_of(claim.name) in SHARES or claim.form in BELIEF_FORMS


def is_about_two_bundles(claim: Claim) -> bool:
    return claim.name in ("ef", "eps-ef", "ef1", "efx", "efx+", "pmms")


def groups(keys: Iterable[Hashable]) -> list[list[int]]:
    """The places of equal keys."""
    found: dict[Hashable, list[int]] = {}
    for place, key in enumerate(keys):
        found.setdefault(key, []).append(place)
    return list(found.values())


class Bundles:
    """A bundle's number has a digit for each class of items: how many of them it has.

    With `merging`, additive items that every agent values alike form a class. Otherwise each item is one.
    """

    def __init__(self, instance: Items, merging: bool) -> None:
        self.instance, self.merging, self._effort = instance, merging, meter()
        alike = zip(*instance.rows, strict=True) if merging and instance.additive else instance.everything
        self.classes = groups(alike)
        self._effort.spend(len(self.classes) ** 2 // 64)
        *self._places, count = accumulate((len(items) + 1 for items in self.classes), mul, initial=1)
        self.everything: int = count - 1
        self.unit = unit_of([value for row in instance.rows for value in row])
        self.value = cache(self._value)

    def digits(self, bundle: int) -> list[int]:
        return [
            bundle // place % (len(items) + 1)
            for place, items in zip(self._places, self.classes, strict=True)
        ]

    def parts(self, bundle: int) -> list[int]:
        digits, parts = self.digits(bundle), [0]
        within_reach(count := prod(digit + 1 for digit in digits))
        self._effort.spend(1 + count // 64)
        for place, digit in zip(self._places, digits, strict=True):
            if digit:
                parts = [part + taken for taken in range(0, place * digit + 1, place) for part in parts]
        return parts

    def spelled_out(self, bundles: Iterable[int]) -> Allocation:
        """The items of a class are dealt in turn. An item with copies is a class of its own, and comes again."""
        stocks = list(map(cycle, self.classes))
        return [
            sorted(item for taken in map(islice, stocks, self.digits(bundle)) for item in taken)
            for bundle in bundles
        ]

    def _value(self, agent: int, bundle: int) -> int:
        """In multiples of `unit`."""
        self._effort.spend(1 + len(self.instance.everything) // 6)
        return self.instance.value(agent, self.spelled_out([bundle])[0]) // self.unit

    def single_test(self, claim: Claim) -> Callable[[int, int], bool]:
        """For a property about one bundle: its definition, where nobody else has anything yet."""
        n, m = len(self.instance.agents), len(self.instance.everything)
        only_by_value = claim.name == "prop" or family_of(claim.name) in SHARES
        known: dict[tuple[int, int], bool] = {}

        def test(agent: int, bundle: int) -> bool:
            key = agent, self.value(agent, bundle) if only_by_value else bundle
            if key not in known:
                self._effort.spend(2 * n + m)
                (items,) = self.spelled_out([bundle])
                alone = replace(claim, outcome=[items * (each == agent) for each in range(n)])
                with if_defined():
                    known[key] = (
                        not any(breaches(alone)) if claim.name in _OF_SHAPE else is_content(alone, agent)
                    )
            return known[key]

        return test

    def pair_test(self, claim: Claim) -> PairTest:
        """For a property about two bundles."""
        return self._pairwise_share(claim) if claim.name == "pmms" else self._envy(claim)

    def _pairwise_share(self, claim: Claim) -> PairTest:
        value, (top, bottom) = self.value, claim.ratio.as_integer_ratio()

        @cache
        def share(agent: int, pool: int) -> int:
            parts = self.parts(pool)
            self._effort.spend(len(parts) // 8)
            return max(min(value(agent, part), value(agent, pool - part)) for part in parts)

        return lambda agent, own, _, theirs: bottom * value(agent, own) >= top * share(agent, own + theirs)

    def _envy(self, claim: Claim) -> PairTest:
        """The definition in envy.py. Of the removals from a bundle, only the deciding one is kept."""
        value, instance, some_item = self.value, self.instance, claim.name == "ef1"
        worthless = {"goods": 1, "chores": -1}.get(instance.kind) if claim.name == "efx" else None

        @cache
        def factors(agent: int, other: int) -> tuple[int, int, int]:
            """Those of `a · has + slack ≥ b · benchmark`."""
            self._effort.spend(5)
            b, a = (claim.ratio * instance.weights[agent] / instance.weights[other]).as_integer_ratio()
            return a, b, a * claim.epsilon // self.unit

        @cache
        def after_removal(agent: int, bundle: int, side: int) -> int | None:
            """Of a good from the other's bundle (side 1), or of a chore from one's own (-1). None if none counts."""
            self._effort.spend(1 + len(self.classes) // 4)
            values = []
            for item, digit in zip(self._places, self.digits(bundle), strict=True):
                if digit and claim.name not in ("ef", "eps-ef"):
                    after = value(agent, bundle - item)
                    sign = value(agent, bundle) - after or value(agent, item)
                    values += [after] * (some_item or sign * side > 0 or side == worthless)
            return (min if some_item == (side == 1) else max)(values, default=None)

        def test(agent: int, own: int, other: int, theirs: int) -> bool:
            a, b, slack = factors(agent, other)
            has, benchmark = a * value(agent, own) + slack, b * value(agent, theirs)
            lowered, raised = after_removal(agent, theirs, 1), after_removal(agent, own, -1)
            if some_item:
                relieved = raised is not None and a * raised >= benchmark
                return has >= benchmark or relieved or (lowered is not None and has >= b * lowered)
            if lowered is None and raised is None:
                return has >= benchmark
            return (lowered is None or has >= b * lowered) and (raised is None or a * raised >= benchmark)

        return test
