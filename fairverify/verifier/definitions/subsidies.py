"""Envy-freeable: payments end all envy, unless it sums to more than 0 around a cycle (Halpern and Shah)."""

from itertools import pairwise

from ..case.claims import Claim
from ..effort import meter
from ..reading import Fields, Matrix, check_figures, index, listed, multipliers, require, total


def _envy(claim: Claim) -> Matrix:
    """By how much each agent prefers each bundle to her own, per unit of its holder's weight."""
    instance = claim.instance
    pairs = list(zip(claim.bundles, instance.weights, strict=True))
    rows = [[instance.value(agent, bundle) / weight for bundle, weight in pairs] for agent in instance.agents]
    return [[value - row[agent] for value in row] for agent, row in enumerate(rows)]


def is_envy_freeable(claim: Claim) -> bool:
    """Without such a cycle, the heaviest walk from each agent has fewer than n steps."""
    envy = _envy(claim)
    heaviest = [total([])] * len(envy)
    for _ in envy:
        meter().spend(len(envy) ** 2)
        heaviest, before = [max(a + b for a, b in zip(row, heaviest, strict=True)) for row in envy], heaviest
        if heaviest == before:
            return True
    return False


def check_payments(claim: Claim, certificate: Fields) -> None:
    weights = claim.instance.weights
    paid = [
        p / w for p, w in zip(multipliers(certificate.get("payments"), len(weights)), weights, strict=True)
    ]
    for own, row in zip(paid, _envy(claim), strict=True):
        require(
            all(envy + other <= own for envy, other in zip(row, paid, strict=True)),
            "envy outlasts the payments",
        )


def check_cycle(claim: Claim, witness: Fields) -> None:
    envy = _envy(claim)
    cycle = [index(agent, len(envy)) for agent in listed(witness.get("cycle"))]
    around = total(envy[agent][other] for agent, other in pairwise(cycle + cycle[:1]))
    require(around > 0, "the envy around the cycle is not positive")
    check_figures(witness, envy=around)
