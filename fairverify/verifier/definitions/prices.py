"""The most that any outcome is worth when `prices[i][j]` is paid for each unit of i's value for j's bundle."""

from collections.abc import Container, Sequence
from fractions import Fraction
from itertools import combinations, pairwise, product
from math import prod

from ..case.constraints import Limit
from ..case.instances import Amounts, Cake, Cell, Curve, Instance, Items
from ..reading import ONE, ZERO, Fields, Matrix, Vector, dot, multipliers, total, within_reach

Blend = Sequence[tuple[Fraction, Curve]]
Menu = list[tuple[Fraction, Fraction]]


def most_at(instance: Instance, prices: Matrix, optional: Container[int]) -> Fraction:
    """`optional` are the indivisible items that may be left out. No lottery beats its best outcome."""
    bidders = [list(column) for column in zip(*prices, strict=True)]
    if isinstance(instance, Cake):
        return total(highest_bids(cell, bidders) for cell in instance.cells)
    if isinstance(instance, Amounts):
        return total(
            pool.chance
            * best_split([list(zip(each, pool.curves, strict=True)) for each in bidders], pool.supply)
            for pool in instance.pools
        )
    assert isinstance(instance, Items)
    if instance.additive:
        return total(
            max([dot(bidder, values) for bidder in bidders] + [ZERO] * (item in optional))
            for item, values in enumerate(zip(*instance.rows, strict=True))
        )
    owners = [range(len(bidders) + (item in optional)) for item in instance.everything]
    within_reach(prod(map(len, owners)))
    bids = [[dot(bidder, values) for values in zip(*instance.rows, strict=True)] for bidder in bidders]
    return max(
        total(bids[holder][sum(1 << item for item in bundle)] for holder, bundle in enumerate(allocation))
        for allocation in map(instance.owned_by, product(*owners))
    )


def most_within(instance: Items, weights: Vector, limits: list[Limit], prices: Fields) -> Fraction:
    """Weak duality: no allocation within the limits has a greater weighted welfare, whatever the prices are.

    It is the priced bounds, plus what each pair of an agent and an item is worth beyond the prices that it pays.
    A limit is counted in its own unit, in which its bound can be rounded down.
    """
    profits = [[weight * value for value in row] for weight, row in zip(weights, instance.rows, strict=True)]
    most, by_all = ZERO, [ZERO] * len(instance.everything)
    for kind, given in prices.items():
        units = [(limit, limit.unit) for limit in limits if limit.kind == kind]
        rows = [(limit, unit, *each) for limit, unit in units for each in limit.bounds.items()]
        for (limit, unit, who, bound), price in zip(rows, multipliers(given, len(rows)), strict=True):
            most += price * (bound // unit)
            payers, per_size = by_all if who is None else profits[who], price / unit
            for item, size in limit.sizes.items() if price else ():
                payers[item] -= per_size * size
    barred = instance.constraints.forbidden
    return most + total(
        gain
        for agent, row in enumerate(profits)
        for item, profit in enumerate(row)
        if (gain := profit + by_all[item]) > 0 and (agent, item) not in barred
    )


def highest_bids(cell: Cell, bidders: Matrix) -> Fraction:
    """The integral of the highest bid or 0, which is linear between the points where two bids cross."""
    lines = {(ZERO, ZERO), *((dot(bidder, cell.left), dot(bidder, cell.right)) for bidder in bidders)}
    leads = ((a[0] - b[0], a[1] - b[1]) for a, b in combinations(lines, 2))
    marks = sorted({ZERO, ONE, *(first / (first - last) for first, last in leads if first * last < 0)})
    return (cell.end - cell.start) * total(
        (high - low) * max(left + (right - left) * (low + high) / 2 for left, right in lines)
        for low, high in pairwise(marks)
    )


def best_split(blends: Sequence[Blend], supply: Fraction) -> Fraction:
    """The supremum of Σ f_j(x_j) over Σ x_j ≤ supply, where f_j is the weighted sum of curves `blends[j]`.

    With each taker's piece fixed this is a linear program with one joint constraint. So some optimum has
    everyone at an end of her piece, or all but one, who takes the rest.
    """

    def height(blend: Blend, amount: Fraction, just_below: bool = False) -> Fraction:
        return total(factor * curve.at(amount, just_below=just_below) for factor, curve in blend if factor)

    menus = []
    for blend in blends:
        ends = {
            ZERO,
            supply,
            *(x for factor, curve in blend for x, _ in curve.points if factor and x < supply),
        }
        menus.append([(x, max(height(blend, x), height(blend, x, True))) for x in ends])
    candidates: Vector = [gain for _, gain in best_picks(menus, supply)]
    for free, blend in enumerate(blends):
        others = best_picks(menus[:free] + menus[free + 1 :], supply)
        candidates += [gain + height(blend, supply - used) for used, gain in others]
    return max(candidates)


def best_picks(menus: list[Menu], supply: Fraction) -> Menu:
    """The sums of one (amount, gain) from each menu that fit the supply, but none that uses more for no more."""
    kept = [(ZERO, ZERO)]
    for menu in menus:
        within_reach(len(kept) * len(menu))
        sums = [(used + x, gain + y) for used, gain in kept for x, y in menu if used + x <= supply]
        kept = []
        for used, gain in sorted(sums, key=lambda pair: (pair[0], -pair[1])):
            if not kept or gain > kept[-1][1]:
                kept.append((used, gain))
    return kept
