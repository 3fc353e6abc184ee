"""What it takes for an allocation to have a property, as a condition on unknown additive values.

No definition here depends on how the agents or the items are numbered. symmetry.py relies on that.
"""

from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import partial
from itertools import permutations, product
from typing import NamedTuple

from .conditions import Sum, combined
from .values import NOTHING, Bundle, Bundles, Values


class Change(NamedTuple):
    """An item that may be removed or added: as a good (sign 1) or a chore (-1). `met` is the comparison after."""

    sign: int
    value: Sum
    met: int


class Comparison(NamedTuple):
    """One agent against another's bundle, or against her share."""

    met: int
    changes: list[Change]


def _envy(v: Values, bundles: Bundles, ratio: Fraction) -> Iterator[Comparison]:
    def met(i: int, j: int, own: Bundle, other: Bundle) -> int:
        return v.conditions.at_least(v(i, own), v(i, other, ratio * v.weights[i] / v.weights[j]))

    for i, j in permutations(v.agents, 2):
        own, other = bundles[i], bundles[j]
        goods = [Change(1, v(i, [g]), met(i, j, own, other - {g})) for g in other if v.sign >= 0]
        chores = [Change(-1, v(i, [g]), met(i, j, own - {g}, other)) for g in own if v.sign <= 0]
        yield Comparison(met(i, j, own, other), goods + chores)


def _reaches_share(v: Values, i: int, has: Sum, ratio: Fraction) -> int:
    return v.conditions.at_least(has, v(i, v.items, ratio * v.weights[i] / sum(v.weights)))


def _proportionality(v: Values, bundles: Bundles, ratio: Fraction) -> Iterator[Comparison]:
    for i, own in enumerate(bundles):
        changes = [
            Change(-1 if g in own else 1, v(i, [g]), _reaches_share(v, i, v(i, own ^ {g}), ratio))
            for g in v.items
            if (v.sign <= 0 if g in own else v.sign >= 0)
        ]
        yield Comparison(_reaches_share(v, i, v(i, own), ratio), changes)


def _exactly(v: Values, comparison: Comparison) -> int:
    return comparison.met


def _up_to_one(v: Values, comparison: Comparison) -> int:
    return v.conditions.some([comparison.met, *(each.met for each in comparison.changes)])


def _up_to_any_nonzero(v: Values, comparison: Comparison) -> int:
    """It is met after any change by an item that has the change's sign; if there is none, as it is."""
    c, changes = v.conditions, comparison.changes
    counts = [c.above(combined((each.sign, each.value)), NOTHING) for each in changes]
    return c.every(
        [*map(c.implies, counts, (each.met for each in changes)), c.some([*counts, comparison.met])]
    )


def _up_to_any(v: Values, comparison: Comparison) -> int:
    """Items of value 0 count too, unless the instance has both goods and chores."""
    c = v.conditions

    def among(sign: int) -> int:
        return c.every([each.met for each in comparison.changes if each.sign == sign] or [comparison.met])

    if v.sign:  # where all values are 0, both readings hold
        return among(v.sign)
    no_chores = c.every(c.at_least(value, NOTHING) for value in v.singles)
    no_goods = c.every(c.at_least(NOTHING, value) for value in v.singles)
    otherwise = c.some([no_chores, no_goods, _up_to_any_nonzero(v, comparison)])
    return c.every([c.implies(no_chores, among(1)), c.implies(no_goods, among(-1)), otherwise])


def _each(
    comparisons: Callable[[Values, Bundles, Fraction], Iterator[Comparison]],
    relaxed: Callable[[Values, Comparison], int],
    v: Values,
    bundles: Bundles,
    ratio: Fraction,
) -> Iterator[int]:
    return (relaxed(v, each) for each in comparisons(v, bundles, ratio))


def _propm(v: Values, bundles: Bundles, ratio: Fraction) -> Iterator[int]:
    """PROP, as it is or after adding the least good of some other agent's bundle."""
    c = v.conditions
    for i, own in enumerate(bundles):
        others = (other for j, other in enumerate(bundles) if j != i and other)
        after = (c.every(_reaches_share(v, i, v(i, own | {g}), ratio) for g in other) for other in others)
        yield c.some([_reaches_share(v, i, v(i, own), ratio), *after])


def _propavg(v: Values, bundles: Bundles, ratio: Fraction) -> Iterator[int]:
    """PROP after adding the mean, over all the other agents, of the least good that each holds."""
    part = Fraction(1, max(1, len(bundles) - 1))
    for i, own in enumerate(bundles):
        for goods in product(*(other for j, other in enumerate(bundles) if j != i and other)):
            yield _reaches_share(v, i, combined((1, v(i, own)), (part, v(i, goods))), ratio)


def _mms(v: Values, bundles: Bundles, ratio: Fraction) -> Iterator[int]:
    return (v.conditions.at_least(v(i, own), {f"mms{i}": ratio}) for i, own in enumerate(bundles))


def maximin_shares(v: Values) -> Iterator[int]:
    """The unknown "mms1" is agent 1's share: some partition's parts all reach it, and none's all exceed it."""
    c = v.conditions
    partitions = sorted({tuple(sorted(map(tuple, map(sorted, each)))) for each in v.allocations(Bundle())})
    for i in v.agents:
        share = {f"mms{i}": 1}
        yield c.some(c.every(c.at_least(v(i, part), share) for part in parts) for parts in partitions)
        yield from (c.some(c.at_least(share, v(i, part)) for part in parts) for parts in partitions)


def _po(v: Values, bundles: Bundles, ratio: Fraction) -> Iterator[int]:
    """No rival, which gives out whatever this allocation does, is as good for all and better for one."""
    c = v.conditions
    for rival in v.allocations(v.items.difference(*bundles)):
        pairs = [(v(i, rival[i]), v(i, bundles[i])) for i in v.agents]
        better = c.some(c.above(new, old) for new, old in pairs)
        yield -c.every([better, *(c.at_least(new, old) for new, old in pairs)])


Notion = Callable[[Values, Bundles, Fraction], Iterator[int]]

_RELAXATIONS = {"": _exactly, "1": _up_to_one, "x": _up_to_any, "x+": _up_to_any_nonzero}
NOTIONS: dict[str, Notion] = {
    **{f"ef{suffix}": partial(_each, _envy, each) for suffix, each in _RELAXATIONS.items()},
    **{f"prop{suffix}": partial(_each, _proportionality, each) for suffix, each in _RELAXATIONS.items()},
    "propm": lambda v, *rest: (_propm if v.sign > 0 else NOTIONS["propx"])(v, *rest),
    "propavg": lambda v, *rest: (_propavg if v.sign > 0 else NOTIONS["propx"])(v, *rest),
    "mms": _mms,
    "po": _po,
}
