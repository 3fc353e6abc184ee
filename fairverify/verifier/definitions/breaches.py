"""The properties that are decided by listing the ways in which an outcome misses them."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from ..case.claims import Claim
from ..case.names import COMPARISONS, FAIRNESS, RELAXATIONS
from ..reading import ZERO, Fields
from . import envy, rankings, relaxations, structure


def misses_of(claim: Claim, agent: int) -> Iterator[Fields]:
    return (envy.misses if claim.name in COMPARISONS else relaxations.misses)(claim, agent)


def _misses_of_anyone(claim: Claim) -> Iterator[Fields]:
    for agent in claim.instance.agents:
        yield from misses_of(claim, agent)


MISSES: dict[str, Callable[[Claim], Iterator[Fields]]] = {
    "feasible": structure.feasible,
    "complete": structure.complete,
    "contiguous": structure.contiguous,
    "orientation": structure.orientation,
    "equitable": structure.equitable,
    "non-wasteful": structure.non_wasteful,
    "sd-ef": rankings.envy,
    **dict.fromkeys(COMPARISONS | RELAXATIONS, _misses_of_anyone),
}


def breaches(claim: Claim) -> Iterator[Fields]:
    """The witnesses against the claim as a whole. For a property such as EF-PO, those against its fairness."""
    if claim.name in FAIRNESS:
        claim = replace(claim, name=FAIRNESS[claim.name], epsilon=ZERO)
    if claim.name in MISSES and not (claim.timing == "ex-post" and claim.part_noun):
        for miss in MISSES[claim.name](claim):
            if "shortfall" not in miss or miss["shortfall"] > claim.tolerance:
                yield miss


def is_plainly_violated(claim: Claim) -> bool:
    """Not for an ex-post claim about marginals, which spell out no outcomes."""
    parts = claim.parts() if claim.part_noun else ()
    return any(breaches(claim)) or any(is_plainly_violated(part) for _, _, part in parts)


def feasibility(claim: Claim) -> Claim:
    return Claim(claim.instance, claim.outcome, tolerance=claim.tolerance)
