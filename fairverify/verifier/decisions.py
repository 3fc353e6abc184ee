"""Decide a property from the case alone: by its definition, and by the verifier's own searches.

`holds(Claim(instance, outcome, epsilon, tolerance).named("EFX"))` is the way in. Either raises `Refused` if the
property is not defined for the instance, and `NotRechecked` if it is unknown or past a limit. What depends on the
instance alone, such as bounds on a maximin share, is kept with the instance.

`allocations.allocations(instance)` lists the feasible allocations of `Items` under its constraints, partial ones
too; its `least` and `accepts` narrow the list. `instance.constraints.allows(bundles)` tests one, and
`instance.constrained` says whether there are any constraints. The property `complete` means maximal under them.

Each call of `holds` or `allocations` has the limit of effort.py to itself, unless it is inside `one_meter()`.
"""

from dataclasses import replace

from . import rivals, shares
from .breaches import MISSES, breaches, feasibility, is_plainly_violated
from .claims import Claim
from .effort import one_meter
from .outcomes import Marginals, raised_to_jumps
from .reading import NotRechecked


def holds(claim: Claim) -> bool:
    """Nothing holds for an infeasible outcome."""
    if isinstance(claim.outcome, Marginals):
        raise NotRechecked("the verifier does not search for a lottery with given marginals")
    with one_meter():
        return not is_plainly_violated(feasibility(claim)) and any(map(is_met, readings(claim)))


def readings(claim: Claim) -> list[Claim]:
    """The claim holds if it does as it stands, or with the amounts that a tolerance raises to a jump."""
    raised = raised_to_jumps(claim.instance, claim.outcome, claim.tolerance)
    return [claim] if raised == claim.outcome else [claim, replace(claim, outcome=raised)]


def is_met(claim: Claim) -> bool:
    """For an outcome that is known to be feasible."""
    claim.require_defined()
    if any(breaches(claim)):
        return False
    if claim.part_noun:
        return all(is_met(part) for _, _, part in claim.parts())
    if claim.name in MISSES:
        return True
    if claim.name == "pmms":
        pairs = [(i, j) for i in claim.instance.agents for j in range(i)]
        return all(is_met(replace(claim.among(pair), name="mms")) for pair in pairs)
    if claim.name == "mms":
        return all(shares.is_reached(claim, agent) for agent in claim.instance.agents)
    return not rivals.is_beaten(claim)
