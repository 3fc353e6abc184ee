"""Feasible, complete and other plain properties, each as the ways in which an outcome may miss it.

A miss is shaped like a witness. One with a shortfall counts only if that exceeds the tolerance.
"""

from collections.abc import Iterator
from fractions import Fraction
from itertools import combinations, pairwise, permutations, product

from ..case.claims import Claim
from ..case.constraints import Constraints, holders_in
from ..case.instances import Amounts, Cake, Items, union
from ..case.outcomes import Lottery, Marginals
from ..reading import ONE, ZERO, Fields, Matrix, Vector, total


def _distribution(chances: Vector, where: Fields) -> Iterator[Fields]:
    yield from (where | {"shortfall": -p} for p in chances)
    yield where | {"total": total(chances), "shortfall": abs(total(chances) - 1)}


def feasible(claim: Claim) -> Iterator[Fields]:
    """For a lottery and for marginals, only what is wrong with the numbers themselves."""
    instance, outcome = claim.instance, claim.outcome
    if isinstance(outcome, Lottery):
        yield from _distribution([p for p, _ in outcome.draws], {})
    elif isinstance(outcome, Marginals):
        yield from _marginals(claim, outcome)
    elif instance.constrained:
        yield from _constraints(claim)
    elif isinstance(instance, Items):
        owners: dict[int, list[int]] = {}
        for agent, bundle in enumerate(outcome):
            for item in bundle:
                owners.setdefault(item, []).append(agent)
        yield from ({"item": item, "agents": pair} for item in owners for pair in pairwise(owners[item]))
    elif isinstance(instance, Amounts):
        for at, column in enumerate(zip(*outcome, strict=True)):
            yield from ({"agent": i, instance.noun: at, "shortfall": -x} for i, x in enumerate(column))
            yield {instance.noun: at, "shortfall": total(column) - instance.pools[at].supply}
    else:
        intervals = sorted((start, end, i) for i, piece in enumerate(outcome) for start, end in piece)
        for start, end, agent in intervals:
            yield {"agent": agent, "interval": [start, end], "shortfall": max(start - end, -start, end - 1)}
        for (_, reach, first), (start, end, second) in combinations(intervals, 2):
            end = min(end, reach)
            yield {"agents": [first, second], "interval": [start, end], "shortfall": end - start}


def _constraints(claim: Claim) -> Iterator[Fields]:
    constraints, bundles = claim.items.constraints, claim.bundles
    for agent, bundle in enumerate(bundles):
        twice = (item for item, following in pairwise(bundle) if item == following)
        yield from ({"constraint": "copies", "item": item, "agents": [agent, agent]} for item in twice)
    for limit, who in constraints.broken(bundles):
        miss, items = (
            {"constraint": limit.kind, "bound": abs(Fraction(limit.bounds[who]))},
            sorted(limit.sizes),
        )
        if who is None:
            holders = [i for i, bundle in enumerate(bundles) if limit.load(bundle)]
            which = {"items": items} if limit.kind == "shared_caps" else {"item": items[0]}
            yield miss | which | {"agents": holders}
        else:
            size = {"size": Fraction(limit.load(bundles[who]))} if limit.kind == "budgets" else {}
            yield (
                miss | size | {"agent": who, "items": [g for g in bundles[who] if g in limit.sizes] or items}
            )
    yield from _disconnected(claim)


def _disconnected(claim: Claim) -> Iterator[Fields]:
    for agent, bundle in enumerate(claim.bundles):
        if len(parts := claim.items.constraints.components(bundle)) > 1:
            yield {"constraint": "graph", "agent": agent, "items": bundle, "components": parts}


def _marginals(claim: Claim, marginals: Marginals) -> Iterator[Fields]:
    for at, column in enumerate(zip(*marginals.rows, strict=True)):
        if isinstance(claim.instance, Amounts):
            for agent, pairs in enumerate(column):
                where = {"agent": agent, claim.instance.noun: at}
                yield from _distribution([p for _, p in pairs], where)
                yield from (where | {"shortfall": -amount} for amount, p in pairs if p)
        else:
            yield from ({"agent": agent, "item": at, "shortfall": -p} for agent, p in enumerate(column))
            if claim.items.constraints.has_copies:
                yield from (
                    {"agent": agent, "item": at, "shortfall": p - 1} for agent, p in enumerate(column)
                )
            yield {"item": at, "shortfall": total(column) - claim.items.constraints.copies[at]}
    if claim.instance.constrained:
        yield from _on_average(claim.items.constraints, marginals.rows)


def _on_average(constraints: Constraints, rows: Matrix) -> Iterator[Fields]:
    """What every outcome keeps to, their average does too. A chance that is wrong by itself is mended first."""
    chances = [[min(max(p, ZERO), ONE) for p in row] for row in rows]
    for agent, item in constraints.forbidden:
        yield {"constraint": "forbidden", "agent": agent, "items": [item], "shortfall": rows[agent][item]}
        chances[agent][item] = ZERO
    columns = dict(enumerate(map(total, zip(*chances, strict=True))))
    for limit in constraints.limits:
        unit, miss = limit.unit, {"constraint": limit.kind}
        named = {} if limit.kind in ("max_items", "min_items", "budgets") else {"items": sorted(limit.sizes)}
        for who, bound in limit.bounds.items():
            load = limit.joint_load(columns if who is None else chances[who])
            yield (
                miss
                | named
                | ({} if who is None else {"agent": who})
                | {"shortfall": load - bound // unit * unit}
            )


def complete(claim: Claim) -> Iterator[Fields]:
    instance, outcome = claim.instance, claim.outcome
    if isinstance(outcome, Lottery) or claim.needs_a_lottery:
        return
    if isinstance(instance, Amounts):
        # No outcome exceeds the supply, so all of them use it up exactly when the average one does.
        if isinstance(outcome, Marginals):
            outcome = [[total(x * p for x, p in pairs) for pairs in row] for row in outcome.rows]
        for at, pool in enumerate(instance.pools):
            yield {instance.noun: at, "shortfall": pool.supply - total(row[at] for row in outcome)}
    elif isinstance(outcome, Marginals):
        for item, column in enumerate(zip(*outcome.rows, strict=True)):
            yield {"item": item, "shortfall": 1 - total(column)}
    elif isinstance(instance, Cake):
        covered = union([interval for piece in outcome for interval in piece])
        for (_, start), (end, _) in pairwise([[ZERO, ZERO], *covered, [ONE, ONE]]):
            start, end = max(start, ZERO), min(end, ONE)
            yield {"interval": [start, end], "shortfall": end - start}
    elif instance.constrained:
        holders, allows_move = holders_in(outcome), claim.items.constraints.allows_move
        for agent, bundle in enumerate(outcome):
            for item in instance.everything:
                if item not in bundle and allows_move(item, {agent: [*bundle, item]}, holders):
                    yield {"agent": agent, "items": [item]}
    elif left_out := claim.items.left_out(outcome):
        yield {"items": left_out}


def contiguous(claim: Claim) -> Iterator[Fields]:
    if isinstance(claim.instance, Items) and claim.instance.constraints.neighbours is not None:
        yield from _disconnected(claim)
        return
    for agent, bundle in enumerate(claim.bundles):
        if isinstance(claim.instance, Cake):
            for (_, start), (end, _) in pairwise(union(bundle)):
                yield {"agent": agent, "interval": [start, end], "shortfall": end - start}
        else:
            yield from ({"agent": agent, "item": g} for a, b in pairwise(bundle) for g in range(a + 1, b))


def orientation(claim: Claim) -> Iterator[Fields]:
    instance = claim.items

    def cares(agent: int, item: int) -> bool:
        row = instance.rows[agent]
        return (
            bool(row[item])
            if instance.additive
            else any(row[mask | 1 << item] != row[mask] for mask in range(len(row)))
        )

    for agent, bundle in enumerate(claim.bundles):
        for item in (each for each in bundle if not cares(agent, each)):
            yield from ({"agent": agent, "item": item, "other": i} for i in instance.agents if cares(i, item))


def non_wasteful(claim: Claim) -> Iterator[Fields]:
    instance, bundles, before = claim.items, claim.bundles, claim.utilities
    holders = holders_in(bundles)
    for item in instance.everything:
        toggled = [sorted({*bundle} ^ {item}) for bundle in bundles]
        gains = [instance.value(agent, new) - before[agent] for agent, new in enumerate(toggled)]
        willing = [agent for agent in instance.agents if gains[agent] >= 0]
        givers = [[agent] for agent in willing if item in bundles[agent]]
        for giver, taker in product(
            [[], *givers], [agent for agent in willing if item not in bundles[agent]]
        ):
            changed = {agent: toggled[agent] for agent in (*giver, taker)}
            if any(gains[agent] for agent in changed) and instance.constraints.allows_move(
                item, changed, holders
            ):
                after = [old + gains[agent] * (agent in changed) for agent, old in enumerate(before)]
                moved = [changed.get(agent, bundle) for agent, bundle in enumerate(bundles)]
                yield {"allocation": moved} | change_of_values(before, after)


def change_of_values(before: Vector, after: Vector) -> Fields:
    pairs = enumerate(zip(before, after, strict=True))
    changed = [{"agent": agent, "from": old, "to": new} for agent, (old, new) in pairs if old != new]
    return {"changed": changed, "utilities": after, "current_utilities": before}


def equitable(claim: Claim) -> Iterator[Fields]:
    cake = claim.instance
    levels = {
        agent: cake.value(agent, piece) / whole / cake.weights[agent]
        for agent, piece in enumerate(claim.bundles)
        if (whole := cake.value(agent, cake.everything))
    }
    for (agent, low), (other, high) in permutations(levels.items(), 2):
        yield {"agent": agent, "other": other, "has": low, "needs": high, "shortfall": high - low}
