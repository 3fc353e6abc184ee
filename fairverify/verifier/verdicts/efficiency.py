"""Properties that say "no rival does better": a rival refutes one, and weights or a bound tree prove it."""

import math
from collections.abc import Sequence
from fractions import Fraction

from ..case.claims import Claim
from ..case.instances import Cake, Items
from ..case.names import FAIRNESS, PARETO
from ..case.outcomes import Lottery, Marginals, Outcome, item_chances, read_outcome, utilities
from ..definitions.breaches import is_plainly_violated
from ..definitions.prices import highest_bids, most_at, most_within
from ..definitions.rivals import (
    among_lotteries,
    beats,
    floors,
    forgiven_gain,
    is_fair,
    limits_on_rivals,
    retained,
)
from ..definitions.structure import change_of_values
from ..reading import (
    Fields,
    Refused,
    Vector,
    check_figures,
    dot,
    fields,
    listed,
    matrix,
    multipliers,
    require,
    total,
    unit_of,
)
from .trees import check_tree


def optional_items(claim: Claim) -> Sequence[int]:
    """The indivisible items that a rival may leave out."""
    least = retained(claim)
    return (
        [g for g in claim.instance.everything if g not in least] if isinstance(claim.instance, Items) else []
    )


def require_rival(claim: Claim, rival: Outcome) -> None:
    """No tolerance is shown to a rival."""
    require(not is_plainly_violated(Claim(claim.instance, rival)), "the rival is infeasible")
    require(is_fair(claim, rival), "the rival is unfair")
    if least := retained(claim):
        given = list(map(total, zip(*item_chances(claim.instance, rival), strict=True)))
        for item, count in least.items():
            require(given[item] >= count, f"the rival leaves out item {item}")


def check_rival(claim: Claim, witness: Fields) -> None:
    rival = _read_rival(claim, witness)
    require_rival(claim, rival)
    after = utilities(claim.instance, rival)
    require(beats(claim)(after), "the rival does no better")
    check_figures(
        witness, gain=total(after) - total(floors(claim)), **change_of_values(claim.utilities, after)
    )


def _read_rival(claim: Claim, witness: Fields) -> Outcome:
    if claim.name == "fpo":
        items = claim.additive_items
        return Marginals(matrix(witness.get("fractions"), len(items.agents), len(items.everything)))
    rival = read_outcome(claim.instance, witness)
    allowed = isinstance(rival, list) or (isinstance(rival, Lottery) and among_lotteries(claim))
    require(allowed, "the rival is not of the kind that the property compares with")
    return rival


def check_unbeaten(claim: Claim, certificate: Fields) -> None:
    require(claim.name not in ("max-nash", "leximin"), "no certificate proves this property")
    if claim.instance.constrained:
        _check_prices(claim, certificate)
    elif "tree" in certificate:
        whole_items = claim.name in PARETO - {"fpo"} and not among_lotteries(claim)
        require(whole_items, "a bound tree does not prove this property")
        check_tree(claim.additive_items, floors(claim), optional_items(claim), certificate)
    elif "weight_tiers" in certificate:
        _check_tiers(claim, certificate["weight_tiers"])
    else:
        _check_weights(claim, certificate)


def _check_prices(claim: Claim, certificate: Fields) -> None:
    """A rival of whole items has values that are multiples of a unit, so it must gain a unit at least."""
    instance, levels = claim.additive_items, floors(claim)
    weights = multipliers(certificate.get("weights"), len(levels))
    most = most_within(instance, weights, limits_on_rivals(claim), fields(certificate.get("prices")))
    if claim.name == "fpo":
        return require_no_gain(weights, most - dot(weights, levels), forgiven_gain(claim))
    if claim.name in PARETO:
        units = list(map(unit_of, instance.rows))
        least = [math.ceil(level / unit) * unit for level, unit in zip(levels, units, strict=True)]
        # A floor that was rounded up is exceeded by whoever meets it.
        owed = dot(weights, least) + min(map(Fraction.__mul__, weights, units)) * (least == levels)
    else:
        require(len(set(weights)) == 1, "unequal weights do not bound the welfare")
        unit = unit_of([value for row in instance.rows for value in row])
        owed = weights[0] * ((total(levels) + forgiven_gain(claim)) // unit + 1) * unit
    require(most < owed, "the prices leave room for a better rival")


def require_no_gain(weights: Vector, slack: Fraction, forgiven: Fraction) -> None:
    """Every rival has Σ weight · gain ≤ slack. So none qualifies, or its gains sum to at most slack / min weight."""
    least = min(weights, default=1)
    require(
        slack < 0 or (least > 0 and slack <= least * forgiven), "the weights leave room for a better rival"
    )


def _check_weights(claim: Claim, certificate: Fields) -> None:
    instance, agents, fairness = claim.instance, claim.instance.agents, FAIRNESS.get(claim.name)
    n = len(agents)
    weights = multipliers(certificate.get("weights"), n)
    require(claim.name in PARETO or len(set(weights)) == 1, "unequal weights do not bound the welfare")
    shares = multipliers(certificate.get("share_multipliers", [0] * n), n)
    envies = [multipliers(row, n) for row in listed(certificate.get("envy_multipliers", [[0] * n] * n), n)]
    require(fairness == "prop" or not any(shares), "rivals need not be proportional")
    require(fairness == "ef" or not any(map(any, envies)), "rivals need not be envy-free")
    # Add each fairness constraint, times its multiplier, to the weighted welfare.
    prices = [[-envies[i][j] * instance.weights[i] / instance.weights[j] for j in agents] for i in agents]
    for i in agents:
        prices[i][i] += weights[i] + shares[i] + total(envies[i])
    owed = dot(weights, floors(claim)) + dot(shares, map(instance.share, agents))
    require_no_gain(weights, most_at(instance, prices, optional_items(claim)) - owed, forgiven_gain(claim))


def _check_tiers(claim: Claim, tiers: object) -> None:
    """A tier's agents reach their floors only by taking every cell that they value, and then gain nothing."""
    cake = claim.instance
    if not (isinstance(cake, Cake) and claim.name in PARETO):
        raise Refused("weight tiers prove only the Pareto optimality of a cake's division")
    left, cells, levels = set(cake.agents), cake.cells, floors(claim)
    for tier in listed(tiers):
        weights = multipliers(tier, len(cake.agents))
        members = {agent for agent in cake.agents if weights[agent]}
        require(members <= left, "an agent is in two tiers")
        bidders = [[weight * (i == member) for i, weight in enumerate(weights)] for member in members]
        most = total(highest_bids(cell, bidders) for cell in cells)
        require(most <= dot(weights, levels), "a tier's weights leave room for a better rival")
        left -= members
        cells = [cell for cell in cells if not any(cell.left[i] or cell.right[i] for i in members)]
    require(not left, "an agent is in no tier")
