"""What "no rival does better" means, and a search among all the rivals."""

from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import cache
from math import prod

from ..case.allocations import allocations
from ..case.claims import Claim
from ..case.constraints import Limit, counting, holders_in
from ..case.instances import Allocation, Items
from ..case.names import FAIRNESS, PARETO
from ..case.outcomes import Marginals, Outcome, item_chances
from ..effort import meter
from ..reading import ZERO, NotRechecked, Vector, require, total, unit_of
from .breaches import is_plainly_violated
from .cones import can_gain

_MOST_BITS_IN_A_PRODUCT = 2_000_000


def among_lotteries(claim: Claim) -> bool:
    if claim.instance.setting == "uncertain" and isinstance(claim.outcome, list):
        return False
    return claim.timing == "ex-ante" or claim.name == "sd-efficient"


def retained(claim: Claim) -> dict[int, int]:
    """How many copies of each indivisible item a rival must give out, where that is any."""
    instance = claim.instance
    if not isinstance(instance, Items):
        return {}
    if not among_lotteries(claim):
        holders = holders_in(claim.bundles)
        return {g: holders[g] for g in (instance.chores if instance.constrained else holders) if holders[g]}
    if instance.kind == "goods":
        return {}
    columns = zip(*item_chances(instance, claim.outcome), strict=True)
    require(all(sum(column) >= 1 for column in columns), "with chores, a lottery must give out everything")
    return dict.fromkeys(instance.everything, 1)


def limits_on_rivals(claim: Claim) -> list[Limit]:
    """Those of the instance, with `min_holders` raised to what a rival must give out."""
    constraints = claim.items.constraints
    least = dict.fromkeys(claim.items.everything, 0) | retained(claim)
    for item, limit in enumerate(constraints.of_kind("min_holders")):
        least[item] = max(least[item], -int(limit.bounds[None]))
    others = [limit for limit in constraints.limits if limit.kind != "min_holders"]
    return others + [counting("min_holders", [item], {None: count}) for item, count in least.items()]


def floors(claim: Claim) -> Vector:
    """The values that a rival is measured against. No property takes both an epsilon and a ratio."""
    factor = 1 + claim.epsilon
    return [(value * factor if value >= 0 else value / factor) / claim.ratio for value in claim.utilities]


def forgiven_gain(claim: Claim) -> Fraction:
    exact = isinstance(claim.instance, Items) and claim.name in ("po", "fpo") and not among_lotteries(claim)
    return ZERO if exact else claim.tolerance / claim.ratio


def beats(claim: Claim) -> Callable[[Vector], bool]:
    """Tells from a rival's values whether it does better."""
    levels, weights = floors(claim), claim.instance.weights
    if claim.name == "max-nash":
        powers = [weight // unit_of(weights) for weight in weights]
        record = _nash_score(levels, powers)
        return lambda values: _nash_score(values, powers) > record
    if claim.name == "leximin":
        ladder = _ladder(levels, weights)
        return lambda values: _ladder(values, weights) > ladder
    enough = total(levels) + forgiven_gain(claim)
    if claim.name in PARETO:
        return lambda values: total(values) > enough and all(map(Fraction.__ge__, values, levels))
    return lambda values: total(values) > enough


def _ladder(values: Vector, weights: Vector) -> Vector:
    return sorted(value / weight for value, weight in zip(values, weights, strict=True))


def _nash_score(values: Vector, powers: list[int]) -> tuple[int, Fraction]:
    served = [(value, power) for value, power in zip(values, powers, strict=True) if value]
    bits = sum((value.numerator * value.denominator).bit_length() * power for value, power in served)
    if bits > _MOST_BITS_IN_A_PRODUCT:
        raise NotRechecked(f"the Nash product would have more than {_MOST_BITS_IN_A_PRODUCT:,} bits")
    meter().spend(bits // 64)
    top = prod(value.numerator**power for value, power in served)
    return len(served), Fraction(top, prod(value.denominator**power for value, power in served))


def is_fair(claim: Claim, rival: Outcome) -> bool:
    """As fair as the property asks its rivals to be. No tolerance is shown to a rival."""
    name = FAIRNESS.get(claim.name)
    return name is None or not is_plainly_violated(Claim(claim.instance, rival, name=name))


def is_beaten(claim: Claim) -> bool:
    if claim.name == "fpo":
        return _is_beaten_by_fractions(claim)
    if among_lotteries(claim) or isinstance(claim.outcome, Marginals):
        raise NotRechecked("it rests on a search among lotteries that left no certificate")
    return any(_better_rivals(claim))


def _better_rivals(claim: Claim) -> Iterator[Allocation]:
    instance, levels, is_better, effort = claim.instance, floors(claim), beats(claim), meter()
    value = cache(instance.value)
    if claim.name == "leximin":
        levels = [_ladder(levels, instance.weights)[0] * weight for weight in instance.weights]
    bounded = claim.name in PARETO or claim.name == "leximin"
    accepts = (lambda agent, bundle: value(agent, bundle) >= levels[agent]) if bounded else None
    candidates = allocations(instance, retained(claim), accepts)
    if claim.name == "max-nash" and all(levels) and claim.items.additive and not instance.constrained:
        candidates = _nash_candidates(claim.items, levels)
    for rival in candidates:
        if is_better([value(agent, tuple(bundle)) for agent, bundle in enumerate(rival)]):
            effort.spend(10 * len(rival) ** 2)
            if is_fair(claim, rival):
                yield rival


def _nash_candidates(instance: Items, levels: Vector) -> Iterator[Allocation]:
    """A greater product needs Σ w_i · v_i / level_i > Σ w_i, as a geometric mean is at most the arithmetic one.

    So the goods together may lose only so much against going to their highest bidders. None need be left out.
    """
    factors, effort = [w / level for w, level in zip(instance.weights, levels, strict=True)], meter()
    bids = [list(map(Fraction.__mul__, factors, column)) for column in zip(*instance.rows, strict=True)]
    losses = [[max(each) - bid for bid in each] if any(each) else [ZERO] for each in bids]
    pending = [(list[int](), total(map(max, bids)) - total(instance.weights))]
    while pending:
        owners, spare = pending.pop()
        effort.spend(len(factors) + len(owners) // 4)
        if len(owners) == len(bids):
            yield instance.owned_by(owners)
        else:
            pending += [
                ([*owners, i], spare - loss) for i, loss in enumerate(losses[len(owners)]) if loss < spare
            ]


def _is_beaten_by_fractions(claim: Claim) -> bool:
    """The variables are each agent's share of each item, and last a factor by which all bounds are multiplied."""
    instance, levels = claim.items, floors(claim)
    cells = [(agent, item) for agent in instance.agents for item in instance.everything]
    limits = [(limit, *each) for limit in limits_on_rivals(claim) for each in limit.bounds.items()]
    meter().expect(len(cells) * (len(limits) + len(cells)))
    rows = [
        [*(limit.sizes.get(g, 0) * (who in (i, None)) for i, g in cells), -bound]
        for limit, who, bound in limits
    ]
    if instance.constraints.has_copies:
        rows += [[*(int(cell == each) for each in cells), -1] for cell in cells]
    rows += [
        [*(-instance.rows[i][g] * (i == agent) for i, g in cells), levels[agent]] for agent in instance.agents
    ]
    return can_gain([*(instance.rows[i][g] for i, g in cells), -total(levels)], rows)
