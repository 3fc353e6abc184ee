"""Envy, equity and proportionality, plain or up to an item, recomputed from their definitions."""

from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from functools import partial
from typing import NamedTuple

from ..case.claims import Claim
from ..case.instances import Items
from ..case.names import UP_TO_AN_ITEM
from ..case.outcomes import worth
from ..effort import meter
from ..reading import ZERO, Fields, fields, listed, require, same


class Condition(NamedTuple):
    """One agent against one other, or against her share. It is met if the `decisive` comparisons are."""

    counted: list[Fields]
    decisive: list[Fields]


def _conditions(claim: Claim, agent: int) -> Iterator[Condition]:
    """Those in which the plain comparison fails. No item that counts would make any other one fail."""
    instance, own = claim.instance, claim.utilities[agent]
    for other in [None] if claim.name.startswith("prop") else [j for j in instance.agents if j != agent]:
        if other is None:
            benchmark, scale = instance.share(agent), claim.ratio
        else:
            benchmark = worth(instance, claim.outcome, other if claim.name.startswith("eq") else agent, other)
            scale = claim.ratio * instance.weights[agent] / instance.weights[other]
            if claim.name.startswith("feasible-") and own < scale * benchmark:
                benchmark = _best_part(claim.items, agent, claim.bundles[other])
        if own < scale * benchmark - claim.epsilon:
            yield _condition(claim, agent, other, benchmark, scale)


def _condition(
    claim: Claim, agent: int, other: int | None, benchmark: Fraction, scale: Fraction
) -> Condition:
    def compared(has: Fraction, benchmark: Fraction, **change: object) -> Fields:
        needs = scale * benchmark - claim.epsilon
        return who | change | {"has": has, "needs": needs, "shortfall": needs - has}

    who: Fields = {"agent": agent} if other is None else {"agent": agent, "other": other}
    own = claim.utilities[agent]
    plain = compared(own, benchmark)
    if claim.name not in UP_TO_AN_ITEM:
        return Condition([plain], [plain])

    instance, bundles = claim.items, claim.bundles
    hers = theirs = partial(instance.value, agent)
    if other is not None and claim.name.startswith("eq"):
        theirs = partial(instance.value, other)
    elif claim.name.startswith("feasible-"):
        theirs = partial(_best_part, instance, agent)
    some_item = claim.name.endswith("1")
    zeros_count = claim.name.endswith("x") and instance.kind != "mixed"
    counted = [plain] if some_item else []
    for item in set(instance.everything) - set(bundles[agent]) if other is None else bundles[other]:
        if other is None:
            after, sign = _toggled(hers, bundles[agent], own, item)
            comparison = compared(after, benchmark, item=item, change="add to own")
        else:
            after, sign = _toggled(theirs, bundles[other], benchmark, item)
            comparison = compared(own, after, item=item, change="remove from other")
        if some_item or sign > 0 or (zeros_count and instance.kind == "goods"):
            counted.append(comparison)
    for item in bundles[agent]:
        after, sign = _toggled(hers, bundles[agent], own, item)
        if some_item or sign < 0 or (zeros_count and instance.kind == "chores"):
            counted.append(compared(after, benchmark, item=item, change="remove from own"))
    counted = counted or [plain]
    shortfall = (min if some_item else max)(each["shortfall"] for each in counted)
    return Condition(counted, [each for each in counted if each["shortfall"] == shortfall])


def _toggled(
    value: Callable[[Iterable[int]], Fraction], bundle: list[int], before: Fraction, item: int
) -> tuple[Fraction, Fraction]:
    """The bundle's value with the item added or removed, and a number with the item's sign."""
    after = value({*bundle} ^ {item})
    return after, (before - after if item in bundle else after - before) or value([item])


def _best_part(instance: Items, agent: int, bundle: Iterable[int]) -> Fraction:
    """Her value for the best subset of these goods that she may hold."""
    constraints, value, effort = instance.constraints, partial(instance.value, agent), meter()
    greedy = instance.additive and constraints.is_matroid
    best, pending = ZERO, [(list[int](), sorted(bundle, key=lambda item: value([item])))]
    while pending:
        held, left = pending.pop()
        while left:
            item = left.pop()
            if constraints.has_room(agent, held, item):
                if not greedy and value(held + left) > best:
                    effort.spend(5 * len(held + left))
                    pending.append((held.copy(), left.copy()))
                held.append(item)
        if constraints.connects(held):
            best = max(best, value(held))
    return best


def misses(claim: Claim, agent: int) -> Iterator[Fields]:
    for condition in _conditions(claim, agent):
        yield from condition.decisive


def check_items_named(claim: Claim, certificate: object) -> None:
    """Wherever the plain comparison fails, the certificate names an item that helps, or the one that helps least."""
    some_item = claim.name.endswith("1")
    needy = [each for agent in claim.instance.agents for each in _conditions(claim, agent)]
    named = listed(fields(certificate).get("changes" if some_item else "closest_calls"), len(needy))
    for entry, condition in zip(named, needy, strict=True):
        allowed = condition.counted if some_item else condition.decisive
        require(
            any(same(entry, each) for each in allowed if each["shortfall"] <= claim.tolerance),
            "the certificate names a wrong item",
        )
