"""The maximin share: the most that the worst part of a partition can be worth, for its weight."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from itertools import accumulate

from ..case.allocations import allocations, is_step
from ..case.instances import Amounts, Instance, Items
from ..effort import meter
from ..reading import ONE, Vector, total, unit_of
from .prices import best_split


class Share(ABC):
    """It is only ever compared with a level. Each answer is kept as a bound."""

    def __init__(self, ceiling: Fraction | None) -> None:
        self._ceiling = ceiling
        self._exceeded: Fraction | None = None

    @abstractmethod
    def _search(self, level: Fraction) -> bool:
        """Whether the share is above the level."""

    def exceeds(self, level: Fraction) -> bool:
        if self._ceiling is not None and level >= self._ceiling:
            return False
        if self._exceeded is None or level > self._exceeded:
            if not self._search(level):
                self._ceiling = level
                return False
            self._exceeded = level
        return True


class Maximin(Share):
    """The agent values all the parts, which have these weights. Each is scaled to her own weight."""

    def __init__(self, instance: Instance, agent: int, weights: Vector) -> None:
        weights = [weight / instance.weights[agent] for weight in weights]
        self.least: Mapping[int, int] = {}
        if isinstance(instance, Items):
            self.clones: Instance = replace(
                instance, weights=weights, rows=[instance.rows[agent]] * len(weights)
            )
            self.least = instance.to_share
        elif isinstance(instance, Amounts):
            pools = [pool._replace(curves=[pool.curves[agent]] * len(weights)) for pool in instance.pools]
            self.clones = replace(instance, weights=weights, pools=pools)
        super().__init__(_ceiling(self.clones))

    def _search(self, level: Fraction) -> bool:
        clones, floors = self.clones, [level * weight for weight in self.clones.weights]
        if isinstance(clones, Items) and clones.additive and not clones.constrained:
            unit = unit_of(clones.rows[0])
            return _covers(
                [value // unit for value in clones.rows[0]], [floor // unit + 1 for floor in floors]
            )
        return any(
            allocations(clones, self.least, lambda part, bundle: clones.value(0, bundle) > floors[part])
        )

    def exactly(self) -> Fraction:
        """For items without constraints. It is a multiple of `step`, so bisection finds it."""
        assert isinstance(self.clones, Items)
        row, weights = self.clones.rows[0], self.clones.weights
        step = unit_of([unit_of(row) / weight for weight in weights])
        high = math.ceil(total(map(abs, row)) / min(weights) / step)
        low = -high - 1
        while high - low > 1:
            meter().spend(1 + high.bit_length() // 8)
            middle = (low + high) // 2
            low, high = (middle, high) if self.exceeds(middle * step) else (low, middle)
        return high * step


def _covers(values: list[int], needs: list[int]) -> bool:
    """Whether all the values can be dealt out so that each part gets what it needs.

    Parts that still need the same are interchangeable, so a state is a sorted list of needs.
    """
    values = sorted(filter(None, values), key=abs, reverse=True)
    goods = [*accumulate((max(value, 0) for value in reversed(values)), initial=0)][::-1]
    rest = [*accumulate(reversed(values), initial=0)][::-1]
    effort, pending, seen = meter(), [(0, tuple(sorted(needs)))], set()
    while pending:
        at, open_needs = state = pending.pop()
        if state in seen or sum(open_needs) > rest[at] or sum(x for x in open_needs if x > 0) > goods[at]:
            continue
        if at == len(values):
            return True
        seen.add(state)
        effort.spend(len(needs) * (1 + len(needs) // 8))
        for part, need in enumerate(open_needs):
            # More than the chores that are left can take away is of no use to a part.
            lowered = max(need - values[at], rest[at + 1] - goods[at + 1])
            pending.append((at + 1, tuple(sorted((*open_needs[:part], lowered, *open_needs[part + 1 :])))))
    return False


def _ceiling(clones: Instance) -> Fraction | None:
    """The worst part is worth at most the average one, rounded down to a value that a part can have."""
    n, weight = len(clones.agents), clones.weights[0]
    if isinstance(clones, Amounts):
        curves = [pool.curves[0] for pool in clones.pools]
        average = total(best_split([[(ONE, curve)]] * n, ONE) for curve in curves) / n
        unit = unit_of([y for curve in curves for x, y in curve.points if x <= 1])
        return (average // unit * unit if all(map(is_step, curves)) else average) / weight
    if not (isinstance(clones, Items) and clones.additive):
        return None
    values = sorted(clones.rows[0], reverse=True)
    if clones.constrained or len(set(clones.weights)) > 1:
        copies = clones.constraints.copies
        return total(
            value * min(n, count) for value, count in zip(clones.rows[0], copies, strict=True)
        ) / total(clones.weights)
    if values and values[-1] < 0:
        # The part with the worst chore gains at most all the goods.
        bound = min(total(values) / n, values[-1] + total(value for value in values if value > 0))
    else:
        # The k best goods lie in at most k parts, and the other parts share the rest.
        rests = [*accumulate(reversed(values), initial=Fraction(0))][::-1]
        bound = min(rest / (n - k) for k, rest in enumerate(rests[:n]))
    return bound // unit_of(values) * unit_of(values) / weight
