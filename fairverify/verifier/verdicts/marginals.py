"""Whether some lottery has given marginals: one that does, or Farkas points that show that none can."""

from dataclasses import replace
from fractions import Fraction
from typing import Any

from ..case.claims import Claim
from ..case.instances import Allocation, Amounts, Items
from ..case.outcomes import Lottery, Marginals, read_lottery
from ..definitions.breaches import feasibility, is_plainly_violated
from ..definitions.decisions import is_met
from ..definitions.prices import best_picks
from ..effort import meter
from ..reading import ONE, ZERO, Fields, check_figures, fields, index, listed, number, require, total

# A slot is one thing that an outcome decides: an item's owner or, pool by pool, an agent's amount.
# If there are copies, each item is like a pool from which an agent has the amount 0 or 1.
# A table has a number for each option of each slot.
Table = list[dict[Any, Fraction]]


def _has_copies(claim: Claim) -> bool:
    return isinstance(claim.instance, Items) and claim.instance.constraints.has_copies


def _chances(claim: Claim) -> Table:
    """Only under a tolerance can there be anything to drop, or to scale to a sum of 1."""
    assert isinstance(claim.outcome, Marginals)
    slots: list[list[tuple[Any, Fraction]]] = []
    rows = list(map(list, claim.outcome.rows))
    for agent, item in claim.items.constraints.forbidden if claim.instance.constrained else ():
        rows[agent][item] = ZERO
    for column in zip(*rows, strict=True):
        if isinstance(claim.instance, Amounts):
            slots += [[(max(amount, ZERO), p) for amount, p in pairs] for pairs in column]
        elif _has_copies(claim):
            slots += [[(ONE, p), (ZERO, 1 - p)] for p in column]
        else:
            slots.append([*enumerate(column), (None, 1 - total(column))])
    table: Table = [{} for _ in slots]
    for chances, pairs in zip(table, slots, strict=True):
        mass = total(p for _, p in pairs if p > 0)
        for option, p in pairs:
            if p > 0:
                chances[option] = chances.get(option, ZERO) + p / mass
    return table


def _picks(claim: Claim, allocation: Allocation) -> list[Any]:
    if isinstance(claim.instance, Amounts):
        return [amount for column in zip(*allocation, strict=True) for amount in column]
    if _has_copies(claim):
        return [int(item in bundle) for item in claim.instance.everything for bundle in allocation]
    owners = {item: agent for agent, bundle in enumerate(allocation) for item in bundle}
    return [owners.get(item) for item in claim.instance.everything]


def _allocation(claim: Claim, picks: list[Any]) -> Allocation:
    agents = claim.instance.agents
    if isinstance(claim.instance, Amounts):
        return [picks[agent :: len(agents)] for agent in agents]
    if _has_copies(claim):
        return [[item for item, held in enumerate(picks[agent :: len(agents)]) if held] for agent in agents]
    return claim.items.owned_by(picks)


def decomposition(claim: Claim, certificate: object) -> Lottery:
    """The certificate's lottery, once it is seen to be feasible and to have the marginals."""
    lottery, unspent = read_lottery(claim.instance, fields(certificate).get("lottery")), _chances(claim)
    for p, allocation in lottery.draws:
        require(p > 0, "a probability in the lottery is not positive")
        infeasible = is_plainly_violated(replace(feasibility(claim), outcome=allocation))
        require(not infeasible, "an outcome of the lottery is infeasible")
        for chances, pick in zip(unspent, _picks(claim, allocation), strict=True):
            require(chances.get(pick, ZERO) >= p, "the lottery has other marginals")
            chances[pick] -= p
    require(
        abs(1 - total(p for p, _ in lottery.draws)) <= claim.tolerance, "the probabilities do not sum to 1"
    )
    return lottery


def check_farkas(claim: Claim, witness: Fields) -> None:
    """Every admissible outcome scores at least 1, so no lottery over them can expect less."""
    instance, chances = claim.instance, _chances(claim)
    points, n = [dict.fromkeys(slot, ZERO) for slot in chances], len(instance.agents)
    for entry in map(fields, listed(witness["farkas"])):
        option: Any
        if isinstance(instance, Amounts) or _has_copies(claim):
            good = entry.get(instance.noun if isinstance(instance, Amounts) else "item")
            slot = index(good, len(instance.everything)) * n + index(entry.get("agent"), n)
            option = number(entry.get("amount"))
        else:
            slot = index(entry.get("item"), len(points))
            option = None if entry.get("agent") is None else index(entry["agent"], n)
        require(option in points[slot], "there are points for something that the marginals rule out")
        require(number(entry.get("points")) >= 0, "there are negative points")
        points[slot][option] += number(entry["points"])
    expected = total(
        p * row[option] for slot, row in zip(chances, points, strict=True) for option, p in slot.items()
    )
    require(1 - expected > claim.tolerance, "the marginals do not expect a score below 1")
    check_figures(witness, expected_score=expected, shortfall=1 - expected)
    if not _feasible_outcomes_score_one(claim, points):
        _rule_out_low_scores(claim if claim.needs_a_lottery else feasibility(claim), points)


def _feasible_outcomes_score_one(claim: Claim, points: Table) -> bool:
    if not isinstance(claim.instance, Amounts):
        return total(min(slot.values()) for slot in points) >= 1
    n, least = len(claim.instance.agents), ZERO
    for at, pool in enumerate(claim.instance.pools):
        menus = [[(amount, -score) for amount, score in slot.items()] for slot in points[at * n : at * n + n]]
        fitting = best_picks(menus, pool.supply + claim.tolerance)
        if not fitting:
            return True
        least -= max(gain for _, gain in fitting)
    return least >= 1


def _rule_out_low_scores(claim: Claim, points: Table) -> None:
    low: list[tuple[list[Any], Fraction]] = [([], total(min(slot.values()) for slot in points))]
    for at, slot in enumerate(points):
        meter().spend(len(low) * len(slot) * (2 + at // 16))
        extras = [(pick, more - min(slot.values())) for pick, more in slot.items()]
        low = [
            ([*picks, pick], score + more)
            for picks, score in low
            for pick, more in extras
            if score + more < 1
        ]
    for picks, _ in low:
        meter().spend(10 * len(picks))
        there = replace(claim, outcome=_allocation(claim, picks))
        admissible = not is_plainly_violated(feasibility(there)) and is_met(there)
        require(not admissible, "an outcome that qualifies scores less than 1")
