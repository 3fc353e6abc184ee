"""Proportionality, the maximin share, and their kin."""

import re
from collections.abc import Iterator
from functools import cache
from itertools import product
from typing import Any

from fairverify.certifiers.envy.comparisons import PROPORTIONAL, Compares
from fairverify.certifiers.envy.definitions import has_sign, up_to_any
from fairverify.certifiers.envy.standings import Against, UpTo
from fairverify.certifiers.notions import EVERYWHERE, built_in, property_of
from fairverify.certifiers.registry import PATTERNS, Property
from fairverify.certifiers.shares.maximin_share import (
    ANY_PRICE_SHARE,
    MAXIMIN_SHARE,
    WEIGHTED_SHARE,
    one_out_of,
)
from fairverify.certifiers.sources import BUDISH
from fairverify.language.conditions import Condition, every, implies, some
from fairverify.language.view import Bundles, View
from fairverify.model.errors import NotApplicable

_AWARE = "Chan, Chen, Li and Wu, Maximin-Aware Allocations of Indivisible Goods"


@built_in(
    "PROP",
    settings=EVERYWHERE,
    accelerator=PROPORTIONAL,
    valued_by="holder",
    source="Steinhaus, The Problem of Fair Division",
    takes_ratio=True,
)
def prop(v: View, bundles: Bundles) -> Iterator[Any]:
    """Everyone gets her entitled share of her value for the whole."""
    for i in v.agents:
        yield v(i, bundles[i]) >= v.share(i)


@built_in(
    "PROP1",
    accelerator=Compares(Against.SHARE, UpTo.ONE, "One item brings anyone to her share"),
    source="Conitzer, Freeman and Shah, Fair Public Decision Making",
    takes_ratio=True,
)
def prop1(v: View, bundles: Bundles) -> Iterator[Any]:
    """PROP after adding some one good or dropping some one chore."""
    for i, own in enumerate(bundles):
        added = [own | {g} for g in v.everything - own if v.kind != "chores"]
        dropped = [own - {g} for g in own if v.kind != "goods"]
        yield some(v(i, changed) >= v.share(i) for changed in [own, *added, *dropped])


@built_in(
    "PROPX",
    accelerator=Compares(Against.SHARE, UpTo.ANY, "Any item brings anyone to her share"),
    source="Li, Li and Wu, Almost (Weighted) Proportional Allocations for Indivisible Chores",
    takes_ratio=True,
)
def propx(v: View, bundles: Bundles) -> Iterator[Any]:
    """PROP after adding any good or dropping any chore, items of value 0 included. With both signs present, the
    same as PROPX+."""
    if v.kind == "mixed":
        yield from propx_plus(v, bundles)
        return
    for i, own in enumerate(bundles):
        changes = [own ^ {g} for g in (v.everything - own if v.kind == "goods" else own)]
        for changed in changes or [own]:
            yield v(i, changed) >= v.share(i)


@built_in(
    "PROPX+",
    accelerator=Compares(Against.SHARE, UpTo.ANY_NONZERO, "Any non-zero item brings anyone to her share"),
    source="Aziz, Moulin and Sandomirskiy, A Polynomial-Time Algorithm for Computing a Pareto Optimal and Almost"
    " Proportional Allocation",
    takes_ratio=True,
)
def propx_plus(v: View, bundles: Bundles) -> Iterator[Any]:
    """As PROPX, over items of non-zero value only."""
    for i, own in enumerate(bundles):
        cases = [
            (has_sign(v, -1 if g in own else 1, i, g, own), v(i, own ^ {g}) >= v.share(i)) for g in v.items
        ]
        yield from up_to_any(cases, v(i, own) >= v.share(i))


def up_to_least_chore(v: View, bundles: Bundles, agent: int) -> Condition:
    """What PROPm and PROPavg say of chores."""
    if not v.additive or v.kind == "mixed":
        what = "goods and for chores" if v.additive else "additive values"
        raise NotApplicable(f"it is defined for {what} only")
    own = bundles[agent]
    return every(
        v(agent, own - least) >= v.share(agent) for least in v.subsets(own, min(1, len(own)), best_for=agent)
    )


@built_in(
    "PROPm",
    about_agents=True,
    source="Baklanov, Garimidi, Gkatzelis and Schoepflin,"
    " Achieving Proportionality up to the Maximin Item with Indivisible Goods",
)
def propm(v: View, bundles: Bundles) -> Iterator[Any]:
    """PROP after adding the least good of some other agent's bundle."""
    for agent in v.agents:
        if v.kind != "goods" or not v.additive:
            yield up_to_least_chore(v, bundles, agent)
            continue
        have, share = v(agent, bundles[agent]), v.share(agent)
        yield (have >= share) | some(
            every(have + v(agent, least) >= share for least in v.subsets(bundles[holder], 1, worst_for=agent))
            for holder in v.agents
            if holder != agent and bundles[holder]
        )


@built_in(
    "PROPavg",
    about_agents=True,
    source="Kobayashi and Mahara,"
    " Proportional Allocation of Indivisible Goods up to the Least Valued Good on Average",
)
def propavg(v: View, bundles: Bundles) -> Iterator[Any]:
    """PROP after adding the mean of the least goods in the other agents' bundles."""
    for agent in v.agents:
        if v.kind != "goods" or not v.additive:
            yield up_to_least_chore(v, bundles, agent)
            continue
        have, others = v(agent, bundles[agent]), max(1, len(v.agents) - 1)
        least = [v.subsets(bundles[j], 1, worst_for=agent) for j in v.agents if j != agent and bundles[j]]
        yield every(
            have + sum((v(agent, [g]) for g in goods), start=v(agent, [])) / others >= v.share(agent)
            for goods in ([g for one in choice for g in one] for choice in product(*least))
        )


@built_in(
    "MMS",
    settings=("indivisible", "divisible"),
    accelerator=MAXIMIN_SHARE,
    valued_by="holder",
    source=BUDISH,
    takes_ratio=True,
    takes_weights=False,
)
def mms(v: View, bundles: Bundles) -> Iterator[Any]:
    """Everyone gets what she could secure by splitting everything into a bundle per agent and taking the worst."""
    for i in v.agents:
        yield v(i, bundles[i]) >= v.maximin(i, v.items, len(v.agents))


@cache
def _one_out_of(parts: str) -> Property:
    def one_out_of_d(v: View, bundles: Bundles) -> Iterator[Any]:
        for i in v.agents:
            yield v(i, bundles[i]) >= v.maximin(i, v.items, int(parts))

    return property_of(
        f"1-out-of-{parts}-MMS",
        one_out_of_d,
        f"MMS, with the items split into {parts} bundles.",
        accelerator=one_out_of(int(parts)),
        symmetric=True,
        source=BUDISH,
        takes_ratio=True,
        takes_weights=False,
    )


PATTERNS[re.compile(r"1-out-of-([1-9]\d{0,3})-mms")] = _one_out_of


@built_in(
    "WMMS",
    accelerator=WEIGHTED_SHARE,
    source="Farhadi and others, Fair Allocation of Indivisible Goods to Asymmetric Agents",
    takes_ratio=True,
)
def wmms(v: View, bundles: Bundles) -> Iterator[Any]:
    """Everyone gets her weight times the best least value per weight that she sees in any allocation."""
    for i in v.agents:
        yield v(i, bundles[i]) >= v.maximin(i, v.items, v.agents)


@built_in(
    "APS",
    accelerator=ANY_PRICE_SHARE,
    source="Babaioff, Ezra and Feige, Fair-Share Allocations for Agents with Arbitrary Entitlements",
    takes_ratio=True,
    takes_constraints=False,
)
def aps(v: View, bundles: Bundles) -> Iterator[Any]:
    """Everyone gets what she could buy with her entitlement, whatever the items' prices."""
    for i in v.agents:
        price = [v.unknown() for _ in v.items]
        money = sum(price) * v.weights[i]
        for wish in v.subsets(v.items):
            affordable = sum(price[g] for g in wish) * sum(v.weights) <= money
            yield implies(affordable, v(i, bundles[i]) >= v(i, wish))


@built_in("MMA", about_agents=True, source=_AWARE, takes_constraints=False)
def mma(v: View, bundles: Bundles) -> Iterator[Any]:
    """However the others divide their items, each agent knows of one whom she does not envy."""
    for agent in v.agents:
        if others := [j for j in v.agents if j != agent]:
            rest = frozenset().union(*(bundles[j] for j in others))
            yield v(agent, bundles[agent]) >= v.maximin(agent, rest, others)


@built_in("MMA1", about_agents=True, source=_AWARE, takes_constraints=False)
def mma1(v: View, bundles: Bundles) -> Iterator[Any]:
    """MMA, after removing some one item."""
    for agent in v.agents:
        if others := [j for j in v.agents if j != agent]:
            own, rest = bundles[agent], frozenset().union(*(bundles[j] for j in others))
            # With both signs, the best item to leave out of a partition need not be the most valuable.
            goods = {
                "goods": v.subsets(rest, 1, best_for=agent),
                "mixed": (frozenset([g]) for g in rest),
            }.get(v.kind, ())
            yield some(
                v(agent, own - one) >= v.maximin(agent, rest - one, others)
                for one in [frozenset(), *goods, *v.subsets(own, 1, worst_for=agent)]
            )
