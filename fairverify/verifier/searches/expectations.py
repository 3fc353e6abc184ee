"""What a question about lotteries asks of expected values, as linear inequalities."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import permutations
from typing import Any, NamedTuple

from ..case.claims import Claim
from ..case.instances import Allocation, Items
from ..case.names import FAIRNESS
from ..case.outcomes import read_lottery
from ..definitions.decisions import holds
from ..definitions.prices import most_at
from ..definitions.rankings import top_sets
from ..effort import meter
from ..reading import ONE, ZERO, fields, index, listed, number, require, total
from .questions import Question

# A holder, and either the agent who values her bundle or the items that are counted in it.
Quantity = tuple[int, int | frozenset[int]]
Sum = dict[Quantity, Fraction]


class Inequality(NamedTuple):
    """The expectation of the sum is at least the bound."""

    terms: Sum
    bound: Fraction

    def reversed(self) -> "Inequality":
        return Inequality({key: -factor for key, factor in self.terms.items()}, -self.bound)

    def normalised(self) -> tuple[object, Fraction]:
        scale = total(map(abs, self.terms.values())) or ONE
        return frozenset(
            (key, factor / scale) for key, factor in self.terms.items() if factor
        ), self.bound / scale


def read_inequality(instance: Items, given: Any) -> Inequality:
    n, terms = len(instance.agents), Sum()
    for term in map(fields, listed(fields(given).get("terms"))):
        what = (
            index(term["agent"], n) if "agent" in term else frozenset(instance.read_bundle(term.get("items")))
        )
        key = index(term.get("holder"), n), what
        terms[key] = terms.get(key, ZERO) + number(term.get("factor"))
    return Inequality(terms, number(given.get("at_least")))


def sum_in(instance: Items, terms: Sum, allocation: Allocation) -> Fraction:
    meter().spend(1 + len(terms))
    return total(
        factor
        * (instance.value(what, allocation[at]) if isinstance(what, int) else len(what & {*allocation[at]}))
        for (at, what), factor in terms.items()
    )


def welfare(instance: Items) -> Sum:
    return {(agent, agent): ONE for agent in instance.agents}


def fairness(claim: Claim) -> Iterator[Inequality]:
    """Of an ex-ante claim, or what it asks of its rivals as well."""
    instance, weights = claim.items, claim.items.weights
    if claim.name in FAIRNESS:
        claim = replace(claim, name=FAIRNESS[claim.name], epsilon=ZERO)
    meter().spend(
        5 * len(weights) ** 2 * (len(instance.everything) ** 2 if claim.name.startswith("sd-") else 1)
    )
    if claim.name == "prop":
        yield from (Inequality({(i, i): ONE}, claim.ratio * instance.share(i)) for i in instance.agents)
    elif claim.name in ("ef", "eps-ef"):
        for i, j in permutations(instance.agents, 2):
            yield Inequality({(i, i): ONE, (j, i): -claim.ratio * weights[i] / weights[j]}, -claim.epsilon)
    elif claim.name == "sd-ef":
        for i, sign, items in top_sets(claim.additive_items):
            for j in set(instance.agents) - {i}:
                top = frozenset(items)
                yield Inequality({(i, top): sign / weights[i], (j, top): -sign / weights[j]}, ZERO)


def demands(question: Question, rival: Any) -> Iterator[Inequality]:
    """Every lottery that answers the question meets these. `rival` is an envy-free lottery, if one must be matched."""
    instance = question.instance
    assert isinstance(instance, Items)
    yield from (Inequality({(i, i): ONE}, floor) for i, floor in enumerate(question.floors or ()))
    if question.least_welfare is not None:
        yield Inequality(welfare(instance), question.least_welfare)
    for claim in (each for each in question.claims if each.timing != "ex-post"):
        yield from fairness(claim)
        if claim.name == "max-welfare":
            meter().spend(len(instance.agents) ** 2 * len(instance.rows[0]))
            own = [[Fraction(i == j) for j in instance.agents] for i in instance.agents]
            yield Inequality(welfare(instance), claim.ratio * most_at(instance, own, ()))
        elif claim.name == "max-ef-welfare" and rival is not None:
            other = Claim(instance, read_lottery(instance, rival))
            names = ["ex-ante-EF", *["complete"] * (instance.kind != "goods")]
            require(all(holds(other.named(name)) for name in names), "the rival lottery does not qualify")
            yield Inequality(welfare(instance), total(other.utilities))
