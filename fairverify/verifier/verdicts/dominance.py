"""SD-efficiency: Pareto optimality with each top set in the place of an agent."""

from ..case.claims import Claim
from ..case.outcomes import Marginals, item_chances
from ..definitions.rankings import top_sets
from ..reading import ZERO, Fields, check_figures, dot, matrix, require, total
from .efficiency import optional_items, require_no_gain, require_rival


def check_dominating_marginals(claim: Claim, witness: Fields) -> None:
    instance = claim.additive_items
    rival = matrix(witness.get("marginals"), len(instance.agents), len(instance.everything))
    require_rival(claim, Marginals(rival))
    chances = item_chances(instance, claim.outcome)
    gains = [top.score(rival[top.agent]) - top.score(chances[top.agent]) for top in top_sets(instance)]
    require(total(gains) > claim.tolerance and min(gains) >= 0, "the rival's chances do not dominate")
    check_figures(witness, gain=total(gains))


def check_supporting_values(claim: Claim, certificate: Fields) -> None:
    """Values fit the rankings if they are a weighted sum of top sets, so peel those off one by one."""
    instance = claim.additive_items
    values = matrix(certificate.get("values"), len(instance.agents), len(instance.everything))
    rest, weights = [list(row) for row in values], []
    for agent, sign, items in top_sets(instance):
        weights.append(min(sign * rest[agent][item] for item in items))
        for item in items:
            rest[agent][item] -= sign * weights[-1]
    require(min(weights, default=0) >= 0 and not any(map(any, rest)), "the values do not fit the rankings")
    optional = optional_items(claim)
    most = total(
        max([*bids] + [ZERO] * (item in optional)) for item, bids in enumerate(zip(*values, strict=True))
    )
    attained = total(map(dot, values, item_chances(instance, claim.outcome)))
    require_no_gain(weights, most - attained, claim.tolerance)
