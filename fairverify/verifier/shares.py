"""Maximin shares: a partition bounds one from below, and an average from above."""

from fractions import Fraction
from itertools import pairwise

from .allocations import allocations
from .claims import Claim
from .instances import Amounts, Instance, Items
from .maximin import Maximin
from .prices import best_split
from .reading import (
    ONE,
    Fields,
    NotRechecked,
    check_figures,
    fields,
    index,
    listed,
    number,
    require,
    total,
    unit_of,
)


def _require_defined(claim: Claim) -> None:
    require(len(set(claim.instance.weights)) == 1, "maximin shares need equal weights")
    require(claim.ratio == 1 or claim.instance.kind != "mixed", "a ratio needs goods alone or chores alone")


def is_reached(claim: Claim, agent: int) -> bool:
    instance = claim.instance
    share = instance.remembered(("mms", agent), lambda: Maximin(instance, agent, instance.weights))
    if instance.constrained and share.least:
        possible = instance.remembered("chores fit", lambda: any(allocations(instance, share.least)))
        require(possible, "no feasible allocation gives out all the chores, so there is no share")
    level = (claim.utilities[agent] + claim.tolerance) / claim.ratio
    return not share.exceeds(level / instance.weights[agent])


def check_partition(claim: Claim, witness: Fields) -> None:
    _require_defined(claim)
    instance, n = claim.instance, len(claim.instance.agents)
    agent, pool = index(witness.get("agent"), n), instance.everything
    if claim.name == "pmms":
        other = index(witness.get("other"), n)
        require(other != agent, "the agent is paired with herself")
        assert isinstance(claim.outcome, list)
        pool, n = claim.outcome[agent] + claim.outcome[other], 2
    parts = [instance.read_bundle(part) for part in listed(witness.get("partition"), n)]
    if isinstance(instance, Items):
        require(sorted(item for part in parts for item in part) == sorted(pool), "the parts are no partition")
    else:
        fits = all(min(column) >= 0 and sum(column) <= 1 for column in zip(*parts, strict=True))
        require(fits, "the parts do not fit the supply")
    has, needs = claim.utilities[agent], claim.ratio * min(instance.value(agent, part) for part in parts)
    require(needs - has > claim.tolerance, "the partition secures the agent no more than she has")
    check_figures(witness, has=has, needs=needs, shortfall=needs - has)


def check_ceilings(claim: Claim, certificate: object) -> None:
    _require_defined(claim)
    instance = claim.instance
    stated = listed(fields(certificate).get("share_ceilings"), len(instance.agents))
    for ceiling, has in zip(stated, claim.utilities, strict=True):
        reached = ceiling is None or claim.ratio * number(ceiling) - has <= claim.tolerance
        require(reached, "an agent does not reach the ceiling on her share")
    for agent, ceiling in enumerate(stated):
        simple = _simple_ceiling(instance, agent)
        if ceiling is None or simple is None or number(ceiling) < simple:
            raise NotRechecked(
                f"the ceiling on agent {agent}'s share rests on a search that left no certificate"
            )


def _simple_ceiling(instance: Instance, agent: int) -> Fraction | None:
    """The worst part is worth at most the average one, rounded down to a value that a part can have."""
    n = len(instance.agents)
    if isinstance(instance, Amounts):
        curves = [pool.curves[agent] for pool in instance.pools]
        average = total(best_split([[(ONE, curve)]] * n, ONE) for curve in curves) / n
        if any(
            each.tail or any(a[0] < b[0] and a[1] < b[1] for a, b in pairwise(each.points)) for each in curves
        ):
            return average
        unit = unit_of([y for curve in curves for x, y in curve.points if x <= 1])
        return average // unit * unit
    if not (isinstance(instance, Items) and instance.additive):
        return None
    values = sorted(instance.rows[agent], reverse=True)
    if values and values[-1] < 0:
        # The part with the worst chore gains at most all the goods.
        bound = min(total(values) / n, values[-1] + total(value for value in values if value > 0))
    else:
        # The k best goods lie in at most k parts, and the other parts share the rest.
        bound = min(total(values[k:]) / (n - k) for k in range(n))
    return bound // unit_of(values) * unit_of(values)
