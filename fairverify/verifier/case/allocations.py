"""List the feasible allocations, agent by agent."""

from collections.abc import Callable, Iterator, Mapping
from functools import cache
from itertools import pairwise, product
from math import prod
from typing import Any

from ..effort import meter
from ..reading import ZERO, NotRechecked, total, within_reach
from .constraints import holders_in
from .instances import Allocation, Amounts, Instance, Items

Accepts = Callable[[int, Any], bool]


def allocations(
    instance: Instance, least: Mapping[int, int] | None = None, accepts: Accepts | None = None
) -> Iterator[Allocation]:
    """The feasible allocations in which each item has its `least` holders and `accepts(agent, bundle)` is true.

    Amounts can be listed only if all curves are steps, and then each amount is 0 or a jump of its holder's curve.
    Lowering any other amount to the nearest such one keeps its value to her, and raises it to nobody.
    """
    if isinstance(instance, Items):
        following = _next_items(instance, least or {}, accepts)
    elif isinstance(instance, Amounts) and all(
        map(is_step, (c for pool in instance.pools for c in pool.curves))
    ):
        following = _next_amounts(instance, accepts)
    else:
        raise NotRechecked("it rests on z3 or on a search among infinitely many allocations")
    n, effort = len(instance.agents), meter()
    pending: list[Allocation] = [[]]
    while pending:
        start = pending.pop()
        if len(start) < n:
            bundles = following(start)
            effort.spend((1 + len(bundles)) * (1 + len(start)))
            pending += [[*start, bundle] for bundle in reversed(bundles)]
        elif not (isinstance(instance, Items) and instance.constrained) or instance.constraints.allows(start):
            yield [list(bundle) for bundle in start]


def is_step(curve: Any) -> bool:
    return not curve.tail and all(
        x == next_x or y == next_y for (x, y), (next_x, next_y) in pairwise(curve.points)
    )


def _next_items(
    instance: Items, least: Mapping[int, int], accepts: Accepts | None
) -> Callable[[Allocation], list[Any]]:
    constraints, n, effort = instance.constraints, len(instance.agents), meter()
    fewest = [least.get(item, 0) for item in instance.everything]
    for limit in constraints.of_kind("min_holders"):
        (item,) = limit.sizes
        fewest[item] = max(fewest[item], -int(limit.bounds[None]))
    if not (instance.constrained or accepts):
        effort.expect(n * prod(n + (not count) for count in fewest))

    @cache
    def is_wanted(agent: int, bundle: tuple[int, ...]) -> bool:
        effort.spend(1 + len(bundle))
        return constraints.connects(bundle) and (accepts is None or accepts(agent, bundle))

    @cache
    def menu(agent: int, spare: tuple[int, ...], due: tuple[int, ...]) -> list[tuple[int, ...]]:
        """Her bundles of spare items that have all the due ones."""
        bundles: list[tuple[int, ...]] = [()] if set(due) <= set(spare) else []
        if not instance.constrained:
            within_reach(2 ** (len(spare) - len(due)))
        for item in spare:
            effort.spend(len(bundles) * (1 + 3 * instance.constrained))
            fitting = (b for b in bundles if not instance.constrained or constraints.has_room(agent, b, item))
            bundles = bundles * (item not in due) + [(*bundle, item) for bundle in fitting]
        return [bundle for bundle in bundles if is_wanted(agent, bundle)]

    def following(start: Allocation) -> list[Any]:
        holders, later = holders_in(start), n - len(start) - 1
        effort.spend(len(fewest) // 4 + len(constraints.limits) * (instance.constrained and not later))
        spare = tuple(item for item, count in enumerate(constraints.copies) if holders[item] < count)
        due = tuple(item for item, count in enumerate(fewest) if holders[item] + later < count)
        return menu(len(start), spare, due) if max(fewest, default=0) <= n else []

    return following


def _next_amounts(instance: Amounts, accepts: Accepts | None) -> Callable[[Allocation], list[Any]]:
    effort = meter()

    def following(start: Allocation) -> list[Any]:
        agent, options = len(start), []
        for at, pool in enumerate(instance.pools):
            left = pool.supply - total(bundle[at] for bundle in start)
            options.append([x for x in (ZERO, *pool.curves[agent].jumps) if x <= left])
        effort.spend(prod(map(len, options)) * (1 + 5 * len(options)))
        return [bundle for bundle in product(*options) if accepts is None or accepts(agent, bundle)]

    return following
