"""The instance in a certificate: what a bundle is in each setting, and what it is worth."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple, TypeVar

from ..reading import (
    ONE,
    ZERO,
    Fields,
    Matrix,
    Vector,
    fields,
    index,
    listed,
    matrix,
    number,
    require,
    total,
    unit_of,
    vector,
)
from . import constraints
from .constraints import Constraints, read_constraints, unconstrained

Allocation = list[Any]
T = TypeVar("T")

_COMMON_KEYS = {"format", "setting", "description", "agents", "weights", "allocation", "lottery", "marginals"}
_KEYS = {
    "indivisible": {"values", "tables", "items", *constraints.KEYS},
    "divisible": {"curves", "items"},
    "uncertain": {"curves", "events"},
    "cake": {"densities"},
}


@dataclass(frozen=True)
class Instance(ABC):
    setting: str
    weights: Vector
    _memory: dict[Hashable, Any] = field(default_factory=dict, init=False, compare=False, repr=False)

    def remembered(self, key: Hashable, compute: Callable[[], T]) -> T:
        """For what depends on the instance alone."""
        if key not in self._memory:
            self._memory[key] = compute()
        found: T = self._memory[key]
        return found

    @property
    def constrained(self) -> bool:
        return False

    @property
    def agents(self) -> range:
        return range(len(self.weights))

    @property
    def kind(self) -> str:
        return "goods"

    @property
    @abstractmethod
    def everything(self) -> Any: ...

    @abstractmethod
    def read_bundle(self, given: Any) -> Any: ...

    @abstractmethod
    def value(self, agent: int, bundle: Any) -> Fraction: ...

    def read_allocation(self, given: Any) -> Allocation:
        return [self.read_bundle(bundle) for bundle in listed(given, len(self.agents))]

    @cached_property
    def bits(self) -> int:
        """About how long an agent's values are, over one denominator."""
        return max(
            unit_of(row).denominator.bit_length() + math.ceil(max(map(abs, row))).bit_length()
            for row in self._numbers()
            if row
        )

    def _numbers(self) -> Matrix:
        return [self.weights]

    def share(self, agent: int) -> Fraction:
        return self.value(agent, self.everything) * self.entitlements[agent]

    @cached_property
    def entitlements(self) -> Vector:
        whole = total(self.weights)
        return [weight / whole for weight in self.weights]


@dataclass(frozen=True)
class Items(Instance):
    """A bundle is a sorted list of items. `rows` are indexed by item if additive, and otherwise by bitmask."""

    rows: Matrix
    additive: bool
    names: dict[str, int]
    constraints: Constraints
    # Some agents and their items count as goods, chores or mixed as the whole instance does.
    kind_of_whole: str | None = None

    @property
    def constrained(self) -> bool:
        return self.constraints.stated

    def _numbers(self) -> Matrix:
        return [self.weights, *self.rows]

    @property
    def everything(self) -> range:
        width = len(self.rows[0])
        return range(width if self.additive else width.bit_length() - 1)

    @cached_property
    def kind(self) -> str:
        if self.kind_of_whole:
            return self.kind_of_whole
        changes = [value for row in self.rows for value in row]
        if not self.additive:
            bits = [1 << item for item in self.everything]
            changes = [
                row[mask | bit] - old for row in self.rows for mask, old in enumerate(row) for bit in bits
            ]
        return "goods" if min(changes, default=0) >= 0 else "chores" if max(changes) <= 0 else "mixed"

    @cached_property
    def chores(self) -> list[int]:
        """Under set functions that are not all goods, every item is one."""
        if self.kind == "goods":
            return []
        return [g for g in self.everything if not self.additive or any(row[g] < 0 for row in self.rows)]

    @property
    def to_share(self) -> dict[int, int]:
        """The copies that a maximin partition must give out."""
        return {g: self.constraints.copies[g] for g in (self.chores if self.constrained else self.everything)}

    def read_bundle(self, given: Any) -> list[int]:
        return sorted(_member(each, self.names, len(self.everything)) for each in listed(given))

    def value(self, agent: int, bundle: Iterable[int]) -> Fraction:
        if not self.additive:
            return self.rows[agent][sum(1 << g for g in set(bundle))]
        # Adding integers is many times quicker than adding fractions.
        row, denominator = self.remembered(agent, lambda: _over_one_denominator(self.rows[agent]))
        return Fraction(sum(map(row.__getitem__, bundle)), denominator)

    def share(self, agent: int) -> Fraction:
        require(not self.constraints.has_copies, "with copies there is no one whole to take a share of")
        return super().share(agent)

    def among(self, agents: Sequence[int], items: Sequence[int]) -> "Items":
        """The instance made of these, numbered from 0 in this order. It has no constraints."""

        def smaller() -> Items:
            places = list(items)
            if not self.additive:
                places = [0]
                for item in items:
                    places += [mask | 1 << item for mask in places]
            rows = [[self.rows[agent][at] for at in places] for agent in agents]
            weights = [self.weights[agent] for agent in agents]
            return Items(self.setting, weights, rows, self.additive, {}, unconstrained(len(items)), self.kind)

        return self.remembered(("among", tuple(agents), tuple(items)), smaller)

    def owned_by(self, owners: Iterable[Any]) -> Allocation:
        """An owner who is no agent stands for nobody."""
        pairs = list(enumerate(owners))
        return [[item for item, owner in pairs if owner == agent] for agent in self.agents]

    def left_out(self, allocation: Allocation) -> list[int]:
        return sorted(set(self.everything).difference(*allocation))


class Curve(NamedTuple):
    """Linear between the points, and with the slope `tail` after the last."""

    points: Matrix
    tail: Fraction = ZERO

    def at(self, amount: Fraction, *, just_below: bool = False) -> Fraction:
        if amount <= 0:
            return ZERO
        for (x, y), (next_x, next_y) in pairwise(self.points):
            if amount < next_x or (just_below and amount == next_x):
                return y + (next_y - y) * (amount - x) / (next_x - x)
        return self.points[-1][1] + self.tail * amount

    @property
    def jumps(self) -> Vector:
        return [x for (x, y), (next_x, next_y) in pairwise(self.points) if x == next_x and y < next_y]


class Pool(NamedTuple):
    """A divisible good, or the supply in an event with this chance."""

    supply: Fraction
    chance: Fraction
    curves: list[Curve]


@dataclass(frozen=True)
class Amounts(Instance):
    """A bundle has an amount from each pool."""

    pools: list[Pool]

    @property
    def noun(self) -> str:
        return "good" if self.setting == "divisible" else "event"

    @property
    def everything(self) -> Vector:
        return [pool.supply for pool in self.pools]

    def _numbers(self) -> Matrix:
        return [
            [x for point in curve.points for x in point] for pool in self.pools for curve in pool.curves
        ] + [self.weights]

    def read_bundle(self, given: Any) -> Vector:
        return vector(given, len(self.pools))

    def value(self, agent: int, bundle: Vector) -> Fraction:
        return total(
            pool.chance * pool.curves[agent].at(x) for pool, x in zip(self.pools, bundle, strict=True)
        )


class Cell(NamedTuple):
    """A stretch of cake on which every density is linear, with the densities at its two ends."""

    start: Fraction
    end: Fraction
    left: Vector
    right: Vector


@dataclass(frozen=True)
class Cake(Instance):
    """A bundle is a sorted list of intervals."""

    cells: list[Cell]

    @property
    def everything(self) -> Matrix:
        return [[ZERO, ONE]]

    def read_bundle(self, given: Any) -> Matrix:
        return sorted(matrix(given, None, 2))

    def value(self, agent: int, bundle: Matrix) -> Fraction:
        worth = ZERO
        for first, last in union(bundle):
            for start, end, left, right in self.cells:
                low, high = max(first, start), min(last, end)
                if low < high:
                    worth += (high - low) * _height([start, end, left[agent], right[agent]], (low + high) / 2)
        return worth


def union(intervals: Matrix) -> Matrix:
    joined: Matrix = []
    for start, end in sorted(each for each in intervals if each[0] < each[1]):
        if joined and start <= joined[-1][1]:
            joined[-1][1] = max(joined[-1][1], end)
        else:
            joined.append([start, end])
    return joined


def _height(segment: Vector, point: Fraction) -> Fraction:
    start, end, left, right = *segment[:3], segment[-1]
    return left + (right - left) * (point - start) / (end - start)


def read_instance(case: Fields) -> Instance:
    setting = case.get("setting", "indivisible")
    require(case.get("format", "fairverify/1") == "fairverify/1", "the format is unknown")
    require(isinstance(setting, str) and setting in _KEYS, "the setting is unknown")
    # An unknown key could be a constraint that changes what the properties mean.
    require(case.keys() <= _COMMON_KEYS | _KEYS[setting], "a key is unknown")
    sources = [case[key] for key in ("values", "tables", "curves", "densities") if key in case]
    require(len(sources) == 1 and listed(sources[0]), "the agents' values must be given, and only once")
    rows = sources[0]
    weights = vector(case.get("weights", [1] * len(rows)), len(rows))
    require(min(weights) > 0, "an agent's weight is not positive")
    if setting == "indivisible":
        return _items(case, weights, matrix(rows, None, len(listed(rows[0]))))
    if setting == "cake":
        return Cake(setting, weights, _cells([_segments(row) for row in rows]))
    if setting == "divisible":
        columns = zip(*(listed(row, len(listed(rows[0]))) for row in rows), strict=True)
        return Amounts(setting, weights, [Pool(ONE, ONE, list(map(_curve, column))) for column in columns])
    events, curves = matrix(case.get("events"), None, 2), list(map(_curve, rows))
    require(all(supply >= 0 and p > 0 for supply, p in events), "an event is impossible")
    require(total(p for _, p in events) == 1, "the events' probabilities do not sum to 1")
    return Amounts(setting, weights, [Pool(supply, p, curves) for supply, p in events])


def _items(case: Fields, weights: Vector, rows: Matrix) -> Items:
    n, m, additive = len(rows), len(rows[0]), "values" in case
    if not additive:
        require(m.bit_count() == 1, "a table does not have 2^m entries")
        require(not any(row[0] for row in rows), "the empty bundle is not worth 0")
        m = m.bit_length() - 1
    agents, items = _names(case, "agents", n), _names(case, "items", m)
    limits = read_constraints(
        case, n, m, lambda given: _member(given, agents, n), lambda given: _member(given, items, m)
    )
    return Items("indivisible", weights, rows, additive, items, limits)


def _names(case: Fields, key: str, count: int) -> dict[str, int]:
    given = listed(case.get(key, []))
    places = {name: at for at, name in enumerate(given) if isinstance(name, str)}
    require(len(places) == len(given) in (0, count), f"the {key}' names do not fit")
    return places


def _member(given: Any, names: dict[str, int], count: int) -> int:
    return index(names.get(given) if isinstance(given, str) else given, count)


def _over_one_denominator(row: Vector) -> tuple[list[int], int]:
    common = math.lcm(*(value.denominator for value in row))
    return [value.numerator * (common // value.denominator) for value in row], common


def _curve(given: Any) -> Curve:
    if not isinstance(given, dict):
        require(number(given) >= 0, "a curve falls")
        return Curve([[ZERO, ZERO]], number(given))
    if fields(given).keys() == {"threshold", "value"}:
        given = {"points": [[0, 0], [given["threshold"], 0], [given["threshold"], given["value"]]]}
    require(given.keys() == {"points"}, "a curve has unknown keys")
    points = matrix(given["points"], None, 2)
    require(
        points[:1] == [[ZERO, ZERO]] and all(x or not y for x, y in points), "a curve does not start at 0"
    )
    require(all(a[0] <= b[0] and a[1] <= b[1] for a, b in pairwise(points)), "a curve falls or goes back")
    return Curve(points)


def _segments(given: Any) -> Matrix:
    segments = sorted(map(vector, listed(given)))
    for each in segments:
        require(len(each) in (3, 4) and min(each) >= 0 and each[0] < each[1] <= 1, "a segment is malformed")
    require(all(first[1] <= second[0] for first, second in pairwise(segments)), "two segments overlap")
    return segments


def _cells(densities: list[Matrix]) -> list[Cell]:
    marks = {ZERO, ONE, *(mark for segments in densities for each in segments for mark in each[:2])}
    cells = []
    for start, end in pairwise(sorted(marks)):
        covering = [[each for each in segments if each[0] <= start < each[1]] for segments in densities]
        left, right = (
            [total(_height(each, x) for each in found) for found in covering] for x in (start, end)
        )
        cells.append(Cell(start, end, left, right))
    return cells
