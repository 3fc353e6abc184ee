"""Further notions. Each gives an agent some ways to be content, against each other agent or against them all."""

from collections.abc import Iterable, Iterator
from fractions import Fraction
from functools import partial
from itertools import combinations
from typing import NamedTuple

from ..case.claims import Claim
from ..case.instances import Items
from ..effort import meter
from ..reading import ZERO, Fields, index, require, total
from .maximin import Maximin

Bundle = frozenset[int]


class Way(NamedTuple):
    """With these items counted in her favour, she is content if she has what she needs."""

    has: Fraction
    needs: Fraction
    items: Iterable[int] = ()


def misses(claim: Claim, agent: int) -> Iterator[Fields]:
    """The ways that come closest, where none succeeds. They give their items' values, since equal ones can swap."""
    instance, others = claim.items, [j for j in claim.instance.agents if j != agent]
    conditions: Iterable[tuple[Fields, Iterator[Way]]]
    if claim.name.startswith("prop"):
        conditions = [({}, _proportional(claim, agent, others))]
    elif claim.name.startswith("mma"):
        conditions = [({}, _maximin_aware(claim, agent, others))] if others else []
    else:
        conditions = (({"other": other}, _envy_free(claim, agent, other)) for other in others)
    for against, ways in conditions:
        failed = []
        for way in ways:
            if way.has >= way.needs:
                break
            failed.append(way)
        else:
            shortfall = min((way.needs - way.has for way in failed), default=ZERO)
            for has, needs, items in (way for way in failed if way.needs - way.has == shortfall):
                figures = {"has": has, "needs": needs, "shortfall": shortfall}
                yield {"agent": agent, "items": _values(instance, agent, items)} | against | figures


def by_value(claim: Claim, witness: Fields) -> Fields:
    """The witness with its items' values in their place, as in a miss."""
    instance, n = claim.items, len(claim.instance.agents)
    agent, items = index(witness.get("agent"), n), instance.read_bundle(witness.get("items"))
    if "other" in witness:
        held = claim.held_by([agent, index(witness["other"], n)])
        require(set(items) <= set(held), "the witness names an item that neither agent holds")
    return witness | {"items": _values(instance, agent, items)}


def _values(instance: Items, agent: int, items: Iterable[int]) -> list[Fraction]:
    return sorted(instance.value(agent, [item]) for item in items)


def _few(instance: Items, agent: int, bundle: Bundle, most: int, *, best: bool) -> Iterator[Bundle]:
    """The subsets of at most so many items. With additive values, only her best or worst of each size can matter."""
    ranked = sorted(bundle, key=lambda item: instance.value(agent, [item]), reverse=best)
    for size in range(min(most, len(bundle)) + 1):
        for subset in [ranked[:size]] if instance.additive else combinations(ranked, size):
            meter().spend(10 * (not instance.additive))
            yield frozenset(subset)


def _envy_free(claim: Claim, agent: int, other: int) -> Iterator[Way]:
    instance, own, theirs = claim.items, frozenset(claim.bundles[agent]), frozenset(claim.bundles[other])
    value, scale = partial(instance.value, agent), instance.weights[agent] / instance.weights[other]
    few = partial(_few, instance, agent)

    def removing(mine: Bundle, hers: Bundle, most: int, each: int) -> Iterator[Way]:
        for dropped in few(mine, each, best=False):
            for removed in few(hers, min(each, most - len(dropped)), best=True):
                yield Way(value(own - dropped), scale * value(theirs - removed), [*dropped, *removed])

    if claim.name == "efl":
        for item in theirs:
            rest = scale * value(theirs - {item})
            yield Way(value(own), max(rest, scale * value([item])), [item])
            yield Way(ZERO, rest, [item])
        return
    yield Way(value(own), scale * value(theirs))
    if claim.name == "ef[1,1]":
        categories = [frozenset(limit.sizes) for limit in instance.constraints.of_kind("categories")]
        for category in [*categories, (own | theirs).difference(*categories)]:
            yield from removing(own & category, theirs & category, 2, 1)
    elif claim.name == "wwef1":
        yield from removing(own, theirs, 1, 1)
        yield from (Way(value(own | {g}), scale * value(theirs), [g]) for g in theirs)
        yield from (Way(value(own), scale * value(theirs | {g}), [g]) for g in own)
    else:
        yield from removing(own, theirs, int(claim.name[2:]), int(claim.name[2:]))


def _proportional(claim: Claim, agent: int, others: list[int]) -> Iterator[Way]:
    instance, own, share = claim.additive_items, claim.utilities[agent], claim.instance.share(agent)
    require(instance.kind != "mixed", "the property is defined for goods alone or chores alone")
    row = instance.rows[agent]
    if instance.kind == "chores":
        lightest = sorted(claim.bundles[agent], key=row.__getitem__)[-1:]
        yield Way(own - instance.value(agent, lightest), share, lightest)
        return
    least = [min(claim.bundles[j], key=row.__getitem__) for j in others if claim.bundles[j]]
    if claim.name == "propavg":
        yield Way(own + total(row[item] for item in least) / max(1, len(others)), share, least)
    else:
        yield Way(own, share)
        yield from (Way(own + row[item], share, [item]) for item in least)


def _maximin_aware(claim: Claim, agent: int, others: list[int]) -> Iterator[Way]:
    instance, own, rest = claim.items, frozenset(claim.bundles[agent]), frozenset(claim.held_by(others))
    weights = [instance.weights[j] for j in others]

    def share(items: Bundle) -> Maximin:
        meter().spend(3 * len(items) if instance.additive else 2 ** len(items))
        hers = instance.among([agent], sorted(items))
        return hers.remembered(("mma", *weights), lambda: Maximin(hers, 0, weights))

    removals = [frozenset[int]()]
    if claim.name == "mma1":
        removals += [
            frozenset([item]) for item in sorted(own | rest, key=lambda g: -instance.value(agent, [g]))
        ]
    # To see that one way succeeds is quicker than to find its share.
    if all(share(rest - one).exceeds(instance.value(agent, own - one)) for one in removals):
        for one in removals:
            yield Way(instance.value(agent, own - one), share(rest - one).exactly(), one)
