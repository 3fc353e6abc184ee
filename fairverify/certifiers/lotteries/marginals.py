"""Is there a lottery with these marginals, whose outcomes are all feasible or all have some property?"""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

from fairverify.certifiers import structure
from fairverify.certifiers.improvements import joined
from fairverify.certifiers.lotteries.every_outcome import Judge, probability_misses
from fairverify.certifiers.question import Miss, Question
from fairverify.certifiers.verdict import Basis, Status, Verdict
from fairverify.model.bundles import holding, owned_by
from fairverify.model.divisible import Pooled
from fairverify.model.indivisible import Indivisible
from fairverify.model.instance import Allocation
from fairverify.model.numbers import Exact, quotient, show, simplest
from fairverify.model.outcomes import Lottery, Marginals, outcome_fields
from fairverify.model.shapes import counted
from fairverify.runtime.budget import paced
from fairverify.solvers.decomposition import (
    Combination,
    Decomposition,
    Table,
    cheap_combinations,
    coupled,
    decompose,
)
from fairverify.solvers.paths import frontier

_NEW_OUTCOMES_PER_ROUND = 30


class Slot(NamedTuple):
    """One thing that an outcome decides: an item's owner, or an agent's amount from a pool or of an item's copies."""

    agent: int | None
    good: int
    options: list[Any]
    chances: list[Exact]


def _has_copies(question: Question[Any]) -> bool:
    return isinstance(question.instance, Indivisible) and question.instance.constraints.copies is not None


def _slots(question: Question[Any]) -> list[Slot]:
    """Pool by pool. Chances that only a tolerance lets through are repaired."""
    rows, slots = list(map(list, question.outcome.rows)), []
    for holder, item in question.instance.constraints.forbidden if question.instance.constrained else ():
        rows[holder][item] = 0
    for good, column in enumerate(zip(*rows, strict=True)):
        groups: list[tuple[int | None, list[tuple[Any, Exact]]]]
        if _has_copies(question):
            groups = [(agent, [(1, p), (0, 1 - p)]) for agent, p in enumerate(column)]
        elif isinstance(question.instance, Indivisible):
            groups = [(None, [*enumerate(column), (len(rows), 1 - sum(column))])]
        else:
            groups = [
                (agent, [(max(0, amount), p) for amount, p in pairs]) for agent, pairs in enumerate(column)
            ]
        for agent, pairs in groups:
            merged: dict[Any, Exact] = {}
            for option, chance in pairs:
                if chance > 0:
                    merged[option] = merged.get(option, 0) + chance
            merged = merged or {0: 1}
            total = sum(merged.values())
            slots.append(
                Slot(agent, good, list(merged), [quotient(chance, total) for chance in merged.values()])
            )
    return slots


def _allocation(question: Question[Any], slots: Sequence[Slot], combination: Combination) -> Allocation:
    picks = [slot.options[at] for slot, at in zip(slots, combination, strict=True)]
    n = question.instance.n_agents
    if _has_copies(question):
        return holding((divmod(at, n)[::-1] for at, pick in enumerate(picks) if pick), n)
    if isinstance(question.instance, Indivisible):
        return owned_by(picks, n)
    return Allocation(tuple(picks[agent::n]) for agent in range(n))


def _plain_misses(question: Question[Any]) -> list[Miss]:
    """What is wrong with the numbers themselves."""
    instance, misses = question.instance, []
    agents = instance.agent_roster
    for good, column in enumerate(zip(*question.outcome.rows, strict=True)):
        if isinstance(instance, Indivisible):
            item = instance.item_roster.label(good)
            for agent, p in paced(enumerate(column)):
                if p < 0 or (p > 1 and _has_copies(question)):
                    message = f"{agents.subject(agent)} gets {item} with probability {show(p)}."
                    misses.append((max(-p, p - 1), message, {"agent": agent, "item": good}))
            message = f"The probabilities of {item} sum to {show(sum(column))}."
            misses.append((sum(column) - instance.constraints.copies_of(good), message, {"item": good}))
            continue
        for agent, pairs in enumerate(column):
            whose = f"The marginal of {agents.label(agent)} for {instance.pool_roster.label(good)}"
            witness = {"agent": agent, instance.pool_roster.noun: good}
            misses += probability_misses((p for _, p in pairs), whose, witness)
            misses += [(-x, f"{whose} has the negative amount {show(x)}.", witness) for x, p in pairs if p]
    return misses


def implementable(question: Question[Any]) -> Verdict:
    """Goods are independent, so each is decomposed alone, and the lotteries are then run in step."""
    if question.instance.constrained:
        return _under_constraints(question)
    plain = question.despite(_plain_misses(question), "")
    if plain.status is not Status.HOLDS:
        return plain
    instance, slots, lenience = question.instance, _slots(question), plain.shortfall or 0
    lotteries: list[Sequence[tuple[Exact, Combination]]] = []
    if isinstance(instance, Indivisible):
        lotteries = [[(p, (at,)) for at, p in enumerate(slot.chances)] for slot in slots]
    for good, pool in enumerate(instance.pools if isinstance(instance, Pooled) else ()):
        own = [slot for slot in slots if slot.good == good]
        found = _through_flow_graph(question, own, pool.supply)
        if found.mass < 1 and question.tolerance:
            found = _through_flow_graph(question, own, pool.supply + question.tolerance)
            used = (
                sum(slot.options[at] for slot, at in zip(own, path, strict=True)) for _, path in found.draws
            )
            lenience = max(lenience, 1 - found.mass, max(used, default=0) - pool.supply)
        if 1 - found.mass > question.tolerance:
            return _refusal(question, own, found, f"that fits {instance.pool_roster.label(good)}")
        lotteries.append(found.draws)
    draws = [(p, tuple(itertools.chain(*parts))) for p, parts in coupled(lotteries)]
    return question.forgiving(
        _implementation(_lottery(question, slots, draws), "feasible", Basis.CERTIFICATE), lenience
    )


def _under_constraints(question: Question[Indivisible]) -> Verdict:
    from fairverify.certifiers.lotteries.within_limits import Averages

    plain = question.despite([*_plain_misses(question), *Averages(question).misses()], "")
    if plain.status is not Status.HOLDS:
        return plain
    verdict = implementable_with(question, structure.feasible, "feasible")
    if verdict.status is not Status.HOLDS:
        return verdict
    return question.forgiving(verdict, max(plain.shortfall or 0, verdict.shortfall or 0))


def _by_peeling(question: Question[Indivisible], judge: Judge, name: str) -> Verdict | None:
    """One lottery that has the marginals, which is quick to find where the limits are those of a flow."""
    from fairverify.certifiers.lotteries.within_limits import Averages

    draws, used = Averages(_repaired(question) if question.tolerance else question).draws(), []
    mass = sum(p for p, _ in draws)
    if 1 - mass > question.tolerance:
        return None
    for _, allocation in draws:
        used.append(judge(replace(question, outcome=allocation)))
        if used[-1].status is not Status.HOLDS:
            return None
    return _judged(question, Lottery(draws), used, name)


def _repaired(question: Question[Indivisible]) -> Question[Indivisible]:
    """With the chances that the search would use, so that both ways decide about the same marginals."""
    n = question.instance.n_agents
    rows: list[list[Exact]] = [[0] * question.instance.n_items for _ in range(n)]
    for agent, item, options, chances in _slots(question):
        for option, chance in zip(options, chances, strict=True):
            holder = option if agent is None else agent if option else n
            if holder < n:
                rows[holder][item] = chance
    return replace(question, outcome=Marginals(rows))


def _through_flow_graph(question: Question[Any], slots: Sequence[Slot], supply: Exact) -> Decomposition:
    def cheap_paths(points: Table) -> list[Combination]:
        menus = [
            list(zip(slot.options, (-p for p in row), strict=True))
            for slot, row in zip(slots, points, strict=True)
        ]
        paths = frontier(menus, supply, question.budget)[-_NEW_OUTCOMES_PER_ROUND:]
        return [path.choices for path in paths if -path.worth < 1]

    return decompose([slot.chances for slot in slots], cheap_paths, question.budget)


def implementable_with(question: Question[Any], judge: Judge, name: str) -> Verdict:
    """Try the outcomes that the marginals allow, as the linear program asks for them."""
    if question.instance.constrained and (peeled := _by_peeling(question, judge, name)) is not None:
        return peeled
    slots = _slots(question)
    if not slots:
        return judge(replace(question, outcome=_allocation(question, slots, ())))

    @cache
    def verdict_on(combination: Combination) -> Verdict:
        return judge(replace(question, outcome=_allocation(question, slots, combination)))

    doubtful: list[Verdict] = []

    def cheap_outcomes(points: Table) -> Iterator[Combination]:
        doubtful.clear()
        for combination in cheap_combinations(points, question.budget):
            if verdict_on(combination).status is Status.HOLDS:
                yield combination
            elif verdict_on(combination).status is Status.UNDECIDED:
                doubtful.append(verdict_on(combination))

    chances = [slot.chances for slot in slots]
    found = decompose(
        chances,
        lambda points: itertools.islice(cheap_outcomes(points), _NEW_OUTCOMES_PER_ROUND),
        question.budget,
    )
    if 1 - found.mass > question.tolerance:
        if doubtful:
            return Verdict.undecided(
                f"It depends on an outcome that could not be decided: {doubtful[0].message}"
            )
        which = "that is feasible" + f" and {name}" * (name != "feasible")
        return replace(_refusal(question, slots, found, which), basis=Basis.SEARCH)
    used = [verdict_on(combination) for _, combination in found.draws]
    return _judged(question, _lottery(question, slots, found.draws), used, name)


def _judged(question: Question[Any], lottery: Lottery, used: Sequence[Verdict], name: str) -> Verdict:
    """Holds, by a lottery and the verdicts on its outcomes."""
    basis = next((each.basis for each in used if each.basis not in (None, Basis.CERTIFICATE)), None)
    verdict = _implementation(lottery, name, basis or Basis.CERTIFICATE)
    outcomes = {str(at): each.certificate for at, each in enumerate(used) if each.certificate}
    verdict = replace(verdict, certificate={**(verdict.certificate or {}), "outcomes": outcomes})
    missing = 1 - sum(p for p, _ in lottery.draws)
    return question.forgiving(verdict, max([missing, *(each.shortfall or 0 for each in used)]))


def _lottery(
    question: Question[Any], slots: Sequence[Slot], draws: Sequence[tuple[Exact, Combination]]
) -> Lottery:
    return Lottery((p, _allocation(question, slots, combination)) for p, combination in draws)


def _implementation(lottery: Lottery, name: str, basis: Basis) -> Verdict:
    message = f"A lottery over {counted(len(lottery.draws), f'{name} outcome')} has these marginals."
    return Verdict.holds(message, outcome_fields(lottery), basis)


def _refusal(question: Question[Any], slots: Sequence[Slot], found: Decomposition, which: str) -> Verdict:
    instance, agents = question.instance, question.instance.agent_roster
    entries, phrases = [], []
    for slot, row in zip(slots, found.points, strict=True):
        for option, points in zip(slot.options, row, strict=True):
            if not points:
                continue
            if slot.agent is None:
                owner = None if option == instance.n_agents else option
                entries.append({"item": slot.good, "agent": owner, "points": points})
                winner = "nobody" if owner is None else agents.label(owner)
                event = f"{winner} gets {instance.item_roster.label(slot.good)}"
            else:
                pools = instance.item_roster if _has_copies(question) else instance.pool_roster
                entries.append(
                    {"agent": slot.agent, pools.noun: slot.good, "amount": option, "points": points}
                )
                event = f"{agents.label(slot.agent)} gets {show(option)} of {pools.label(slot.good)}"
            phrases.append(f"{show(points)} if {event}")
    message = f"No lottery has these marginals: they allow no outcome {which}."
    if entries:
        message = (
            f"No lottery has these marginals. Score {joined(phrases)}. Every outcome that they allow and {which}"
            f" scores at least 1, yet they promise an average score of {show(found.mass)}."
        )
    return Verdict.violated(
        message, {"farkas": entries, "expected_score": found.mass, "shortfall": simplest(1 - found.mass)}
    )


def _maximal(question: Question[Indivisible]) -> Verdict:
    fits = structure.feasible(question)
    return structure.complete(question) if fits.status is Status.HOLDS else fits


def complete(question: Question[Any]) -> Verdict:
    """No outcome exceeds the supply, so all use it up exactly when the average one does.

    Under constraints the average does not tell, and the question is whether some lottery is always maximal.
    """
    instance, misses = question.instance, []
    if instance.constrained:
        return implementable_with(question, _maximal, "maximal")
    for good, column in enumerate(zip(*question.outcome.rows, strict=True)):
        if isinstance(instance, Indivisible):
            roster, left = instance.item_roster, 1 - sum(column)
        else:
            roster = instance.pool_roster
            left = instance.pools[good].supply - sum(amount * p for pairs in column for amount, p in pairs)
        message = f"On average, {show(left)} of {roster.label(good)} is left over."
        misses.append((left, message, {roster.noun: good}))
    return question.despite(misses, "Everything is always allocated.")
