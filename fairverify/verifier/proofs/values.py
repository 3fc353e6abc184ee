"""Additive values as unknowns, and the families that they may range over."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import combinations, pairwise, product
from math import prod

from .conditions import CONSTANT, TRUE, Conditions, Sum, combined

Bundle = frozenset[int]
Bundles = tuple[Bundle, ...]

NOTHING: Sum = {}


class Values:
    """`v(i, items)` is agent i's value for some items. The unknown "v1,2" is agent 1's value for item 2."""

    def __init__(self, conditions: Conditions, weights: Sequence[Fraction], items: int, sign: int) -> None:
        """`sign` is 1 if no value is negative, -1 if none is positive, and otherwise 0."""
        self.conditions, self.weights, self.sign = conditions, weights, sign
        self.agents, self.items = range(len(weights)), Bundle(range(items))
        self.names = [[f"v{i},{g}" for g in range(items)] for i in self.agents]

    def __call__(self, agent: int, items: Iterable[int], times: Fraction | int = 1) -> Sum:
        factor = times.numerator if times.denominator == 1 else times
        return {self.names[agent][g]: factor for g in items}

    @property
    def singles(self) -> list[Sum]:
        return [self(i, [g]) for i in self.agents for g in sorted(self.items)]

    def allocations(self, optional: Bundle) -> Iterator[Bundles]:
        """All those that leave out no items but `optional` ones."""
        choices = [range(len(self.agents) + (g in optional)) for g in sorted(self.items)]
        self.conditions.effort.spend(prod(map(len, choices)) * len(self.items))
        for owners in product(*choices):
            yield tuple(Bundle(g for g, owner in enumerate(owners) if owner == i) for i in self.agents)


Family = Callable[[Values, Conditions], Iterable[int]]


def _any_values(v: Values, c: Conditions) -> Iterator[int]:
    yield TRUE


def _positive(v: Values, c: Conditions) -> Iterator[int]:
    return (c.above(value, NOTHING) for value in v.singles)


def _identical(v: Values, c: Conditions) -> Iterator[int]:
    return (c.equal(v(i, [g]), v(j, [g])) for i, j in combinations(v.agents, 2) for g in v.items)


def _ordered(v: Values, c: Conditions) -> Iterator[int]:
    for pair in combinations(v.items, 2):
        yield c.some(
            c.every(c.at_least(v(i, [g]), v(i, [h])) for i in v.agents) for g, h in (pair, pair[::-1])
        )


def _descending(v: Values, c: Conditions) -> Iterator[int]:
    return (c.at_least(v(i, [g]), v(i, [h])) for i in v.agents for g, h in pairwise(sorted(v.items)))


def _each_one_of(*levels: Sum) -> Family:
    return lambda v, c: (c.some(c.equal(value, level) for level in levels) for value in v.singles)


def _bivalued(v: Values, c: Conditions) -> Iterator[int]:
    yield from _positive(v, c)
    yield from _each_one_of({"low": 1}, {"high": 1})(v, c)


def _points(v: Values, c: Conditions) -> Iterator[int]:
    return (c.equal(v(i, v.items), {CONSTANT: 1000}) for i in v.agents)


def _restricted(v: Values, c: Conditions) -> Iterator[int]:
    for g, (i, j) in product(v.items, combinations(v.agents, 2)):
        one, two = v(i, [g]), v(j, [g])
        yield c.some([c.equal(one, NOTHING), c.equal(two, NOTHING), c.equal(one, two)])


def _graphical(v: Values, c: Conditions) -> Iterator[int]:
    for g, three in product(v.items, combinations(v.agents, 3)):
        yield c.some(c.equal(v(i, [g]), NOTHING) for i in three)


def _lexicographic(v: Values, c: Conditions) -> Iterator[int]:
    """Each item's size is more than that of any others together, if none of them is larger."""
    c.effort.expect(len(v.agents) * len(v.items) ** 2 * 2 ** len(v.items))
    for i, g in product(v.agents, v.items):
        sizes = [{f"size of {name}": 1} for name in v.names[i]]
        yield c.every(c.at_least(sizes[g], v(i, [g], sign)) for sign in (1, -1))
        yield c.some(c.at_least(v(i, [g], sign), sizes[g]) for sign in (1, -1))
        for count in range(len(v.items)):
            for others in combinations(sizes[:g] + sizes[g + 1 :], count):
                lesser = c.every(c.at_least(sizes[g], each) for each in others)
                yield c.implies(lesser, c.above(sizes[g], combined(*((1, each) for each in others))))


_ONE, _MINUS_ONE = {CONSTANT: 1}, {CONSTANT: -1}
# The sign of each family's values, and what else is true of them.
FAMILIES: dict[str, tuple[int, Family]] = {
    "mixed": (0, _any_values),
    "goods": (1, _any_values),
    "decimals": (1, _any_values),
    "positive": (1, _positive),
    "identical": (1, _identical),
    "ordered": (1, _ordered),
    "descending": (1, _descending),
    "binary": (1, _each_one_of(NOTHING, _ONE)),
    "bivalued": (1, _bivalued),
    "points": (1, _points),
    "restricted": (1, _restricted),
    "graphical": (1, _graphical),
    "lexicographic": (1, _lexicographic),
    "chores": (-1, _any_values),
    "binary-chores": (-1, _each_one_of(NOTHING, _MINUS_ONE)),
    "lexicographic-chores": (-1, _lexicographic),
    "ternary": (0, _each_one_of(NOTHING, _ONE, _MINUS_ONE)),
    "lexicographic-mixed": (0, _lexicographic),
}


def membership(v: Values, family: str, max_value: Fraction | None) -> set[int]:
    """Together these say that the values are of the family, and no larger in size than `max_value`."""
    c, (sign, conditions_of) = v.conditions, FAMILIES[family]
    facts = {c.at_least(combined((sign, value)), NOTHING) for value in v.singles}
    if max_value is not None:
        facts |= {c.at_least({CONSTANT: max_value}, combined((s, x))) for x in v.singles for s in (1, -1)}
    return facts | set(conditions_of(v, c))
