"""The maximin share guarantee, and others of its shape."""

import contextlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

from fairverify.certifiers.accelerator import Accelerator, Local, Sides, Tabled
from fairverify.certifiers.efficiency.constrained import is_quick_to_list
from fairverify.certifiers.improvements import joined
from fairverify.certifiers.question import Question
from fairverify.certifiers.ratios import attained_ratio
from fairverify.certifiers.shares.curve_shares import curve_maximin
from fairverify.certifiers.shares.weighted_shares import AnyPrice, Climbing, WeightedMaximin
from fairverify.certifiers.verdict import Basis, Verdict
from fairverify.language.conditions import Comparison
from fairverify.model.divisible import Divisible
from fairverify.model.errors import NotApplicable
from fairverify.model.indivisible import Indivisible
from fairverify.model.instance import Instance
from fairverify.model.numbers import Exact, as_fraction, quotient, show, simplest
from fairverify.model.valuations import Additive, Valuation
from fairverify.runtime.budget import Budget, OutOfBudget
from fairverify.solvers.formulas import Formula, at_least, every
from fairverify.solvers.maximin import AdditiveMaximin, Maximin, SetFunctionMaximin


def share_among(valuation: Valuation, items: Sequence[int], parts: int) -> Maximin:
    """The search for a maximin share of some of the items. Its partition holds positions in `items`."""
    return _valuation_maximin(valuation.among(items), parts)


def _valuation_maximin(valuation: Valuation, parts: int) -> Maximin:
    if isinstance(valuation, Additive):
        return AdditiveMaximin(valuation.values, parts)
    return SetFunctionMaximin(valuation, valuation.n_items, parts)


def share_searches(
    instance: Indivisible | Divisible, budget: Budget | None = None, parts: int | None = None
) -> list[Maximin]:
    """A search per agent, not yet run. Agents with one valuation share one."""
    if instance.weighted:
        raise NotApplicable("the maximin share is defined for equal entitlements, and the weights differ")
    if isinstance(instance, Divisible):
        search = cache(lambda curves: curve_maximin(curves, instance.n_agents))
    elif instance.constrained:
        return weighted_searches(instance, budget or Budget())
    else:
        search = cache(lambda valuation: _valuation_maximin(valuation, parts or instance.n_agents))
    return list(map(search, instance.tastes))


def weighted_searches(instance: Indivisible, budget: Budget) -> list[Maximin]:
    if not instance.weighted and not instance.constrained:
        return share_searches(instance)
    search = cache(lambda valuation, weight: WeightedMaximin(instance, valuation, weight, budget))
    return list(map(search, instance.valuations, instance.weights))


@dataclass(frozen=True)
class Share(Accelerator):
    """The fast procedure for "everyone gets her share"."""

    noun: str
    searches: Callable[[Any, Budget], list[Maximin]]
    is_maximin: bool = False
    is_light: bool = True

    def local(self, instance: Indivisible, budget: Budget) -> Local:
        searches = self.searches(instance, budget)

        def condition(bundles: Sequence[Any], agent: int, other: int | None) -> Comparison:
            return Comparison(instance.value(agent, bundles[agent]), ">=", _settled(searches[agent], budget))

        return condition

    def tabled(self, instance: Indivisible, tables: Any, local: Local) -> Tabled:
        from fairverify.solvers.bundle_tables import times, whole_numbers

        def sides(held: Sequence[Any], agent: int, other: int | None) -> Sides:
            empty_handed = local([()] * instance.n_agents, agent, None)
            assert isinstance(empty_handed, Comparison)
            owed, scale = tables.in_units(empty_handed.right).as_integer_ratio()
            return Sides(times(tables.worth[agent][held[agent]], scale), whole_numbers([owed]), scale)

        return sides

    def open_formula(self, symbolic: Any, ratio: Exact, epsilon: Exact) -> Formula:
        searches = symbolic.searches(self.searches)
        shares = (ratio * _settled(search, symbolic.budget) for search in searches)
        return every(map(at_least, symbolic.utilities, shares))

    def __call__(self, question: Question[Any]) -> Verdict:
        """Asks only whether each share exceeds what the agent has; the shares themselves wait to be read."""
        instance = question.instance
        searches = self.searches(instance, question.budget)
        values = instance.utilities(question.outcome)
        opening_bounds = [search.upper for search in searches]
        levels = [quotient(value + question.tolerance, question.ratio) for value in values]
        try:
            short = _first_short(searches, levels, question.budget)
            if short is not None:
                verdict = _violation(question, short, searches[short], values[short])
            else:
                shortfall = _shortfall(question, searches, values)
                by_bounds = not shortfall and all(
                    bound is not None and question.ratio * bound <= value
                    for bound, value in zip(opening_bounds, values, strict=True)
                )
                holds = _confirmation(question, self.noun, searches, by_bounds)
                verdict = question.forgiving(holds, shortfall)
        except OutOfBudget as reason:
            verdict = Verdict.undecided(
                str(reason) or "The budget ran out before the shares were bounded well enough."
            )
            return verdict.with_figures(_figures(instance, searches, values, Budget(0)))
        return question.allowing_for_sampling(verdict).with_figures(
            partial(_figures, instance, searches, values)
        )


def _settled(search: Maximin, budget: Budget) -> Exact:
    search.settle(budget)
    return search.lower


def one_out_of(parts: int) -> Share:
    return Share(f"1-out-of-{parts} maximin share", partial(share_searches, parts=parts))


MAXIMIN_SHARE = Share("maximin share", share_searches, is_maximin=True)
WEIGHTED_SHARE = Share("weighted maximin share", weighted_searches)
ANY_PRICE_SHARE = Share(
    "AnyPrice share",
    lambda instance, _: [AnyPrice(instance, i) for i in range(instance.n_agents)],
    is_light=False,
)


def _first_short(searches: list[Maximin], levels: list[Exact], budget: Budget) -> int | None:
    """An agent whose share exceeds her level. Everyone gets a turn before a hard search eats the budget."""
    agents = range(len(searches))
    for agent in agents:
        if searches[agent].lower > levels[agent]:
            return agent
    for agent in agents:
        with contextlib.suppress(OutOfBudget):
            if searches[agent].exceeds(levels[agent], budget.portion(0.25 / len(searches))):
                return agent
    return next((agent for agent in agents if searches[agent].exceeds(levels[agent], budget)), None)


def _shortfall(question: Question[Any], searches: list[Maximin], values: list[Exact]) -> Exact:
    """How much of the tolerance is needed."""
    worst: Exact = 0
    for search, value in zip(searches, values, strict=True):
        if search.exceeds(quotient(value, question.ratio), question.budget):
            search.settle(question.budget)
            worst = max(worst, question.ratio * (search.upper or 0) - value)
    return worst


def _confirmation(question: Question[Any], noun: str, searches: list[Maximin], by_bounds: bool) -> Verdict:
    portion = "" if question.ratio == 1 else f"{as_fraction(question.ratio)} of "
    by_z3 = (question.instance.constrained and not is_quick_to_list(question.instance)) or (
        question.instance.setting == "divisible"
        and not all(curve.threshold for row in question.instance.curves for curve in row)
    )
    prices = [search.prices for search in searches if isinstance(search, AnyPrice)]
    return Verdict.holds(
        f"Everyone gets at least {portion}her {noun}.",
        {"share_ceilings": [search.upper for search in searches]}
        | ({"prices": prices} if any(prices) else {}),
        Basis.CERTIFICATE if by_bounds else Basis.Z3 if by_z3 else Basis.SEARCH,
    )


def _violation(question: Question[Any], agent: int, search: Maximin, value: Exact) -> Verdict:
    instance, needs = question.instance, simplest(question.ratio * search.lower)
    if isinstance(search, Climbing):
        means, evidence = search.evidence()
    elif min(instance.value(agent, part) for part in search.partition) == search.lower:
        parts = joined([instance.bundle_text(part) for part in search.partition])
        means = f"split everything into {parts}, each worth at least {show(search.lower)} to her"
        evidence = {"partition": search.partition}
    else:
        raise ArithmeticError("a maximin partition does not attain its bound")
    message = f"{instance.agent_roster.subject(agent)} has {show(value)}, but can {means}."
    if question.ratio != 1:
        message += f" She needs {as_fraction(question.ratio)} × {show(search.lower)} = {show(needs)}."
    witness = {"agent": agent, "has": value, "needs": needs, "shortfall": simplest(needs - value)}
    return Verdict.violated(message, witness | evidence)


def _figures(
    instance: Instance, searches: Sequence[Maximin], values: list[Exact], budget: Budget
) -> dict[str, Any]:
    with contextlib.suppress(OutOfBudget):
        for search in searches:
            search.settle(budget)
    partitions = [search.partition for search in searches]
    if not all(search.settled for search in searches):
        bounds = [[search.lower, search.upper] for search in searches]
        sampling = {"error_bound": max(instance.errors)} if any(instance.errors) else {}
        return {"ratio": None, "shares": None, "share_bounds": bounds, "partitions": partitions, **sampling}
    shares = [search.lower for search in searches]
    ratio = attained_ratio(zip(values, shares, strict=True), instance.kind)
    return {"ratio": ratio, "shares": shares, "partitions": partitions}
