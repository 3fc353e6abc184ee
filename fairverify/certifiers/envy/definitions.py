"""Envy-freeness and equity, exactly and up to one or any item."""

from collections.abc import Callable, Iterator
from typing import Any

from fairverify.certifiers import cake
from fairverify.certifiers.accelerator import Certifiers
from fairverify.certifiers.envy.comparisons import ENVY_FREE, Compares
from fairverify.certifiers.envy.standings import Against, UpTo
from fairverify.certifiers.notions import EVERYWHERE, built_in
from fairverify.certifiers.sources import BUDISH, CAKE, NASH
from fairverify.language.conditions import Condition, implies, some
from fairverify.language.view import Bundles, View

NEARLY_ENVY_FREE = Compares(Against.BUNDLES, UpTo.NOTHING, "No envy exceeds epsilon")


@built_in(
    "EF",
    settings=EVERYWHERE,
    accelerator=ENVY_FREE,
    valued_by="everyone",
    source="Foley, Resource Allocation and the Public Sector",
    takes_ratio=True,
)
def ef(v: View, bundles: Bundles) -> Iterator[Any]:
    """Nobody prefers another's bundle to her own."""
    for i, j in v.pairs:
        yield v(i, bundles[i]) >= v(i, bundles[j]) * v.scale(i, j)


@built_in(
    "eps-EF",
    settings=EVERYWHERE,
    accelerator=NEARLY_ENVY_FREE,
    valued_by="everyone",
    needs="epsilon",
    aliases=("epsilon-EF", "ε-EF"),
    source=CAKE,
    takes_epsilon=True,
)
def eps_ef(v: View, bundles: Bundles) -> Iterator[Any]:
    """Nobody prefers another's bundle to her own by more than epsilon."""
    for i, j in v.pairs:
        yield v(i, bundles[i]) + v.epsilon >= v(i, bundles[j]) * v.scale(i, j)


@built_in(
    "EF1",
    accelerator=Compares(Against.BUNDLES, UpTo.ONE, "Removing one item ends any envy"),
    aliases=("WEF1",),
    source=BUDISH,
    takes_ratio=True,
)
def ef1(v: View, bundles: Bundles) -> Iterator[Any]:
    """Any envy ends on removing some one item, from the other's bundle or from one's own."""
    for i, j in v.pairs:
        own, other, scale = bundles[i], bundles[j], v.scale(i, j)
        goods = [v(i, own) >= v(i, other - {g}) * scale for g in other if v.kind != "chores"]
        chores = [v(i, own - {g}) >= v(i, other) * scale for g in own if v.kind != "goods"]
        yield some([v(i, own) >= v(i, other) * scale, *goods, *chores])


@built_in(
    "EFX",
    accelerator=Compares(Against.BUNDLES, UpTo.ANY, "Removing any item ends any envy"),
    aliases=("EFX0", "WEFX"),
    source="Plaut and Roughgarden, Almost Envy-Freeness with General Valuations",
    takes_ratio=True,
)
def efx(v: View, bundles: Bundles) -> Iterator[Any]:
    """Any envy ends on removing any good from the other's bundle, or any chore from one's own, items of value 0
    included. With both signs present, the same as EFX+."""
    if v.kind == "mixed":
        yield from efx_plus(v, bundles)
    for i, j in v.pairs:
        for g in bundles[j] if v.kind == "goods" else ():
            yield v(i, bundles[i]) >= v(i, bundles[j] - {g}) * v.scale(i, j)
        for g in bundles[i] if v.kind == "chores" else ():
            yield v(i, bundles[i] - {g}) >= v(i, bundles[j]) * v.scale(i, j)


def has_sign(v: View, sign: int, i: int, g: int, bundle: frozenset[int]) -> Condition:
    """The sign of what g adds to the bundle, or of its value alone if it adds nothing."""
    alone, adds = v(i, [g]) * sign, (v(i, bundle | {g}) - v(i, bundle - {g})) * sign
    return alone > 0 if v.additive else (adds > 0) | ((adds == 0) & (alone > 0))


def up_to_any(cases: list[tuple[Condition, Condition]], otherwise: Condition) -> Iterator[Condition]:
    """Each case is that an item counts, and what must then hold."""
    yield from (implies(counts, relaxed) for counts, relaxed in cases)
    yield implies(~some(counts for counts, _ in cases), otherwise)


def up_to_any_nonzero(v: View, bundles: Bundles, i: int, j: int, valuer: int) -> Iterator[Condition]:
    own, other, scale = bundles[i], bundles[j], v.scale(i, j)
    goods = [(has_sign(v, 1, valuer, g, other), v(i, own) >= v(valuer, other - {g}) * scale) for g in other]
    chores = [(has_sign(v, -1, i, g, own), v(i, own - {g}) >= v(valuer, other) * scale) for g in own]
    return up_to_any(goods + chores, v(i, own) >= v(valuer, other) * scale)


@built_in(
    "EFX+",
    accelerator=Compares(Against.BUNDLES, UpTo.ANY_NONZERO, "Removing any non-zero item ends any envy"),
    source=NASH,
    takes_ratio=True,
)
def efx_plus(v: View, bundles: Bundles) -> Iterator[Any]:
    """As EFX, over items of non-zero value only."""
    for i, j in v.pairs:
        yield from up_to_any_nonzero(v, bundles, i, j, valuer=i)


def _equity(name: str, up_to: UpTo) -> Callable[[Any], Any]:
    return built_in(
        name,
        accelerator=Compares(Against.HOLDERS, up_to, "The agents' own values are close enough"),
        source="Freeman, Sikdar, Vaish and Xia, Equitable Allocations of Indivisible Goods",
        takes_ratio=True,
    )


@_equity("EQ", UpTo.NOTHING)
def eq(v: View, bundles: Bundles) -> Iterator[Any]:
    """All agents have the same value for their own bundles."""
    for i, j in v.pairs:
        yield v(i, bundles[i]) >= v(j, bundles[j]) * v.scale(i, j)


@_equity("EQ1", UpTo.ONE)
def eq1(v: View, bundles: Bundles) -> Iterator[Any]:
    """EQ, after removing some one item."""
    for i, j in v.pairs:
        own, other, scale = bundles[i], bundles[j], v.scale(i, j)
        goods = [v(i, own) >= v(j, other - {g}) * scale for g in other if v.kind != "chores"]
        chores = [v(i, own - {g}) >= v(j, other) * scale for g in own if v.kind != "goods"]
        yield some([v(i, own) >= v(j, other) * scale, *goods, *chores])


@_equity("EQX", UpTo.ANY)
def eqx(v: View, bundles: Bundles) -> Iterator[Any]:
    """EQ, after removing any one item, items of value 0 included."""
    if v.kind == "mixed":
        yield from eqx_plus(v, bundles)
    for i, j in v.pairs:
        for g in bundles[j] if v.kind == "goods" else ():
            yield v(i, bundles[i]) >= v(j, bundles[j] - {g}) * v.scale(i, j)
        for g in bundles[i] if v.kind == "chores" else ():
            yield v(i, bundles[i] - {g}) >= v(j, bundles[j]) * v.scale(i, j)


@_equity("EQX+", UpTo.ANY_NONZERO)
def eqx_plus(v: View, bundles: Bundles) -> Iterator[Any]:
    """As EQX, over items of non-zero value only."""
    for i, j in v.pairs:
        yield from up_to_any_nonzero(v, bundles, i, j, valuer=j)


@built_in("equitable", settings=("cake",), accelerator=Certifiers({"cake": cake.equitable}))
def equitable(v: View, bundles: Bundles) -> Iterator[Any]:
    """Everyone gets the same fraction of her value for the whole cake."""
    for i, j in v.pairs:
        both_care = (v.share(i) > 0) & (v.share(j) > 0)
        yield implies(both_care, v(i, bundles[i]) / v.share(i) >= v(j, bundles[j]) / v.share(j))
