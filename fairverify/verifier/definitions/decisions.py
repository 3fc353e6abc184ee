"""Decide a property from the case alone: by its definition, and by the verifier's own searches.

`holds(Claim(instance, outcome, epsilon, tolerance).named("EFX"))` is the way in. Either raises `Refused` if the
property is not defined for the instance, and `NotRechecked` if it is unknown or past a limit. What depends on the
instance alone, such as bounds on a maximin share, is kept with the instance.

`allocations.allocations(instance)` lists the feasible allocations of `Items` under its constraints, partial ones
too; its `least` and `accepts` narrow the list. `instance.constraints.allows(bundles)` tests one, and
`instance.constrained` says whether there are any constraints. The property `complete` means maximal under them.

Each call of `holds` or `allocations` has the limit of effort.py to itself, unless it is inside `one_meter()`.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, combinations, product

from ..case.claims import Claim
from ..case.instances import Allocation
from ..case.names import COMPARISONS, GROUP_FORMS, RELAXATIONS, SHARES, family_of
from ..case.outcomes import Marginals, raised_to_jumps
from ..effort import meter, one_meter
from ..reading import NotRechecked
from . import rivals, shares, subsidies
from .breaches import MISSES, breaches, feasibility, is_plainly_violated, misses_of


def holds(claim: Claim) -> bool:
    """Nothing holds for an infeasible outcome."""
    if isinstance(claim.outcome, Marginals):
        raise NotRechecked("the verifier does not search for a lottery with given marginals")
    with one_meter(claim.instance.bits):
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
    if claim.form in GROUP_FORMS:
        return all(is_met(claim.inner.among(group)) for group in _groups(claim))
    if claim.form or family_of(claim.name) in SHARES:
        return all(is_content(claim, agent) for agent in claim.instance.agents)
    if claim.name == "envy-freeable":
        return subsidies.is_envy_freeable(claim)
    return not rivals.is_beaten(claim)


def is_content(claim: Claim, agent: int) -> bool:
    """Whether the agent has no complaint, under a property whose conditions are each about one agent's values."""
    claim.require_defined()
    if claim.form in GROUP_FORMS:
        hers = (group for group in _groups(claim) if agent in group)
        return all(is_content(claim.inner.among(group), group.index(agent)) for group in hers)
    if claim.form:
        return any(is_content(replace(claim.inner, outcome=each), agent) for each in _beliefs(claim, agent))
    if family_of(claim.name) in SHARES:
        return shares.is_reached(claim, agent)
    if claim.name in COMPARISONS | RELAXATIONS and not claim.name.startswith("eq"):
        return all(miss["shortfall"] <= claim.tolerance for miss in misses_of(claim, agent))
    if claim.name == "envy-freeable":
        return True  # She may believe in any payment to herself.
    if claim.name == "contiguous" or len(claim.instance.agents) == 1:
        return is_met(claim)
    raise NotRechecked("the verifier does not know what one agent's complaint is under this property")


def may_believe(claim: Claim, agent: int, bundle: list[int]) -> bool:
    """Whether the form lets her imagine that she holds this bundle."""
    if claim.form == "epistemic-":
        return bool(bundle == claim.bundles[agent])
    return claim.instance.value(agent, bundle) <= claim.utilities[agent]


def _groups(claim: Claim) -> Iterator[tuple[int, ...]]:
    agents, effort = claim.instance.agents, meter()
    for size in range(2, 3 if claim.form == "pairwise-" else len(agents) + 1):
        for group in combinations(agents, size):
            width = len(claim.held_by(group))
            effort.spend(size * (10 * size + (5 * width if claim.items.additive else 2**width)))
            yield group


def _beliefs(claim: Claim, agent: int) -> Iterator[Allocation]:
    """The complete allocations in which she holds a bundle that the form allows. Her own comes first."""
    instance, effort = claim.items, meter()
    items, others = instance.everything, [j for j in instance.agents if j != agent]
    subsets = (list(each) for size in range(len(items) + 1) for each in combinations(items, size))
    for own in chain([claim.bundles[agent]], subsets if claim.form == "min-share-" else ()):
        effort.spend(len(items))
        if may_believe(claim, agent, own):
            for owners in product(*([agent] if item in own else others for item in items)):
                effort.spend(len(instance.agents) * (10 + len(items)) + 4 * len(items))
                yield instance.owned_by(owners)
