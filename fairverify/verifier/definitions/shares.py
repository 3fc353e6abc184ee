"""Shares: a partition or a lottery shows that one is above a level, and a bound or a search that it is not."""

from fractions import Fraction

from ..case.allocations import allocations
from ..case.claims import Claim
from ..case.constraints import holders_in
from ..case.instances import Items
from ..case.names import ONE_OUT_OF
from ..reading import Fields, Vector, check_figures, fields, index, listed, number, require
from .anyprice import AnyPrice
from .breaches import is_plainly_violated
from .maximin import Maximin, Share


def _parts(claim: Claim) -> Vector:
    """The weights of the parts of a maximin partition."""
    numbered = ONE_OUT_OF.fullmatch(claim.name)
    return claim.instance.weights[:1] * int(numbered[1]) if numbered else claim.instance.weights


def _share(claim: Claim, agent: int) -> Share:
    def new() -> Share:
        if claim.name == "aps":
            return AnyPrice(claim.items, agent)
        # Once some part must be empty, further ones change nothing.
        most = len(instance.everything) + 1 if ONE_OUT_OF.fullmatch(claim.name) else None
        share = Maximin(instance, agent, _parts(claim)[:most])
        if instance.constrained and share.least:
            possible = instance.remembered("chores fit", lambda: any(allocations(instance, share.least)))
            require(possible, "no feasible allocation gives out all the chores, so there is no share")
        return share

    instance = claim.instance
    return instance.remembered((claim.name, agent), new)


def _level(claim: Claim, agent: int) -> Fraction:
    """The greatest share that she reaches."""
    return (claim.utilities[agent] + claim.tolerance) / claim.ratio


def is_reached(claim: Claim, agent: int) -> bool:
    return not _share(claim, agent).exceeds(_level(claim, agent))


def check_ceilings(claim: Claim, certificate: Fields) -> None:
    """The ceilings must be reached, but prove nothing. Prices do, for the AnyPrice share."""
    n = len(claim.instance.agents)
    ceilings, prices = (
        listed(certificate.get("share_ceilings"), n),
        listed(certificate.get("prices", [None] * n), n),
    )
    for agent, ceiling in enumerate(ceilings):
        reached = ceiling is None or number(ceiling) <= _level(claim, agent)
        require(reached, "an agent does not reach the ceiling on her share")
    for agent, hers in enumerate(prices):
        if claim.name == "aps" and hers is not None:
            AnyPrice(claim.items, agent).check_prices(hers, _level(claim, agent))
        else:
            require(is_reached(claim, agent), f"agent {agent} does not reach her share")


def check_secured(claim: Claim, witness: Fields) -> None:
    agent = index(witness.get("agent"), len(claim.instance.agents))
    if claim.name == "aps":
        secured = AnyPrice(claim.items, agent).secured_by(list(map(fields, listed(witness.get("bundles")))))
    else:
        secured = _worst_part(claim, agent, witness.get("partition"))
    has, needs = claim.utilities[agent], claim.ratio * secured
    require(needs - has > claim.tolerance, "the witness secures the agent no more than she has")
    check_figures(witness, has=has, needs=needs, shortfall=needs - has)


def _worst_part(claim: Claim, agent: int, partition: object) -> Fraction:
    instance, weights = claim.instance, _parts(claim)
    parts = [instance.read_bundle(part) for part in listed(partition, len(weights))]
    require(not is_plainly_violated(Claim(instance, parts)), "the parts are infeasible")
    if isinstance(instance, Items):
        holders = holders_in(parts)
        require(
            all(holders[g] >= count for g, count in instance.to_share.items()), "the parts leave out an item"
        )
    values = (instance.value(agent, part) / weight for part, weight in zip(parts, weights, strict=True))
    return instance.weights[agent] * min(values)
