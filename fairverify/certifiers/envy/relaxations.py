"""Further relaxations of envy-freeness."""

import re
from collections.abc import Callable, Iterator
from functools import cache
from typing import Any

from fairverify.certifiers.accelerator import Certifiers
from fairverify.certifiers.envy.feasible_envy import Feasibly
from fairverify.certifiers.envy.screening import Screened
from fairverify.certifiers.envy.standings import UpTo
from fairverify.certifiers.envy.subsidies import least_payments
from fairverify.certifiers.notions import built_in, property_of
from fairverify.certifiers.registry import PATTERNS, Property, register
from fairverify.certifiers.sources import BUDISH, GROUPWISE
from fairverify.language.conditions import some
from fairverify.language.terms import maximum
from fairverify.language.view import Bundles, View
from fairverify.model.errors import NotApplicable


def _of_pairs(implied_by: UpTo) -> dict[str, Any]:
    """For a definition that a pair meets whenever it is free of envy up to that."""
    traits = dict.fromkeys(("pair_by_pair", "about_agents", "symmetric", "takes_constraints"), True)
    return {**traits, "accelerator": Screened(implied_by)}


@cache
def _up_to(count: str) -> Property:
    k = int(count)

    def efk(v: View, bundles: Bundles) -> Iterator[Any]:
        for agent, other in v.pairs:
            own, theirs = bundles[agent], bundles[other]
            yield some(
                v(agent, own - dropped) >= v(agent, theirs - removed) * v.scale(agent, other)
                for total in range(k + 1)
                for size in range(total + 1)
                for dropped in v.subsets(own, size, worst_for=agent)
                for removed in v.subsets(theirs, total - size, best_for=agent)
            )

    text = f"Any envy ends on removing {k} items or fewer. Likewise up to EF9."
    return property_of(f"EF{k}", efk, text, source=BUDISH, **_of_pairs(UpTo.ONE))


register(_up_to("2"))
PATTERNS[re.compile(r"ef([3-9])")] = _up_to


@built_in(
    "EF[1,1]",
    source="Shoshan, Hazon and Segal-Halevi, Efficient Nearly-Fair Division with Capacity Constraints",
    **_of_pairs(UpTo.ONE),
)
def ef_one_one(v: View, bundles: Bundles) -> Iterator[Any]:
    """Any envy ends on removing an item from each bundle, both of one category, or from just one."""
    for agent, other in v.pairs:
        own, theirs, nothing = bundles[agent], bundles[other], frozenset[int]()
        yield some(
            v(agent, own - dropped) >= v(agent, theirs - removed) * v.scale(agent, other)
            for kind in {None, *map(v.category, own | theirs)}
            for dropped in [
                nothing,
                *v.subsets([g for g in own if v.category(g) == kind], 1, worst_for=agent),
            ]
            for removed in [
                nothing,
                *v.subsets([g for g in theirs if v.category(g) == kind], 1, best_for=agent),
            ]
        )


@built_in(
    "WWEF1",
    aliases=("weak-WEF1",),
    source="Chakraborty, Igarashi, Suksompong and Zick, Weighted Envy-Freeness in Indivisible Item Allocation",
    **_of_pairs(UpTo.ONE),
)
def wwef1(v: View, bundles: Bundles) -> Iterator[Any]:
    """Any weighted envy ends on removing one item, or on copying it to the other bundle."""
    for agent, other in v.pairs:
        own, theirs, scale = bundles[agent], bundles[other], v.scale(agent, other)
        have, owed = v(agent, own), v(agent, theirs) * scale
        yield some(
            [
                have >= owed,
                some(have >= v(agent, theirs - one) * scale for one in v.subsets(theirs, 1, best_for=agent)),
                some(v(agent, own - one) >= owed for one in v.subsets(own, 1, worst_for=agent)),
                some(v(agent, own | one) >= owed for one in v.subsets(theirs - own, 1, best_for=agent)),
                some(
                    have >= v(agent, theirs | one) * scale
                    for one in v.subsets(own - theirs, 1, worst_for=agent)
                ),
            ]
        )


def require_goods(v: View) -> None:
    if v.kind != "goods":
        raise NotApplicable("it is defined for goods only")


@built_in("EFL", source=GROUPWISE, **_of_pairs(UpTo.ANY))
def efl(v: View, bundles: Bundles) -> Iterator[Any]:
    """Any envy ends on removing a good worth no more than one's own bundle, unless only one good is envied."""
    require_goods(v)
    for agent, other in v.pairs:
        have, theirs, scale = v(agent, bundles[agent]), bundles[other], v.scale(agent, other)
        if theirs:
            yield some(
                (have >= v(agent, theirs - {item}) * scale) & (have >= v(agent, [item]) * scale)
                | (v(agent, theirs - {item}) * scale <= 0)
                for item in theirs
            )


def holdable(v: View, i: int, bundle: frozenset[int]) -> Any:
    """Her value for the best part of the bundle that she may hold."""
    if v.may_hold(i, bundle):
        return v(i, bundle)
    return maximum(v(i, part) for part in v.subsets(bundle) if v.may_hold(i, part))


def _feasibly(name: str, up_to: UpTo) -> Callable[[Any], Any]:
    return built_in(
        f"feasible-{name}",
        text=f"{name}, with each bundle valued at its best part that the envious agent may hold.",
        accelerator=Feasibly(up_to),
        takes_ratio=True,
        needs="constraints",
        aliases=(f"F-{name}", f"F{name}"),
        source="Dror, Feldman and Segal-Halevi, On Fair Division under Heterogeneous Matroid Constraints",
    )


@_feasibly("EF", UpTo.NOTHING)
def feasible_ef(v: View, bundles: Bundles) -> Iterator[Any]:
    require_goods(v)
    for i, j in v.pairs:
        yield holdable(v, i, bundles[i]) >= holdable(v, i, bundles[j]) * v.scale(i, j)


@_feasibly("EF1", UpTo.ONE)
def feasible_ef1(v: View, bundles: Bundles) -> Iterator[Any]:
    require_goods(v)
    for i, j in v.pairs:
        rests = [bundles[j], *(bundles[j] - {g} for g in bundles[j])]
        yield some(holdable(v, i, bundles[i]) >= holdable(v, i, rest) * v.scale(i, j) for rest in rests)


@_feasibly("EFX", UpTo.ANY)
def feasible_efx(v: View, bundles: Bundles) -> Iterator[Any]:
    require_goods(v)
    for i, j in v.pairs:
        for g in bundles[j]:
            yield holdable(v, i, bundles[i]) >= holdable(v, i, bundles[j] - {g}) * v.scale(i, j)


@built_in(
    "envy-freeable",
    accelerator=Certifiers({"indivisible": least_payments}),
    source="Halpern and Shah, Fair Division with Subsidy",
)
def envy_freeable(v: View, bundles: Bundles) -> Iterator[Any]:
    """Some payments end all envy. The verdict gives the least subsidy."""
    pay = [v.unknown() for _ in v.agents]
    for i, j in v.pairs:
        yield v(i, bundles[i]) + pay[i] >= (v(i, bundles[j]) + pay[j]) * v.scale(i, j)
