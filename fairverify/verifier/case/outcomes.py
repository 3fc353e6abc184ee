"""Allocations, lotteries and marginals, and what they are worth in expectation."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from ..reading import (
    ONE,
    ZERO,
    Fields,
    Matrix,
    Refused,
    Vector,
    dot,
    fields,
    listed,
    matrix,
    number,
    require,
    total,
)
from .instances import Allocation, Amounts, Instance, Items

OUTCOME_KEYS = {"allocation", "lottery", "marginals"}


@dataclass(frozen=True)
class Lottery:
    draws: list[tuple[Fraction, Allocation]]


@dataclass(frozen=True)
class Marginals:
    """`rows[i][g]` is a probability for an item, and a list of [amount, probability] for a pool."""

    rows: list[Any]


Outcome = Allocation | Lottery | Marginals


def read_outcome(instance: Instance, holder: Fields) -> Outcome:
    require(
        len(OUTCOME_KEYS & holder.keys()) == 1, "there must be one allocation, lottery or set of marginals"
    )
    if "allocation" in holder:
        return instance.read_allocation(holder["allocation"])
    if "lottery" in holder:
        return read_lottery(instance, holder["lottery"])
    rows = listed(holder["marginals"], len(instance.agents))
    if isinstance(instance, Items):
        return Marginals(matrix(rows, None, len(instance.everything)))
    require(isinstance(instance, Amounts), "a cake has no marginals")
    return Marginals(
        [[matrix(each, None, 2) for each in listed(row, len(instance.everything))] for row in rows]
    )


def read_lottery(instance: Instance, given: Any) -> Lottery:
    draws = map(fields, listed(given))
    return Lottery(
        [(number(each.get("p")), instance.read_allocation(each.get("allocation"))) for each in draws]
    )


def draws_of(outcome: Allocation | Lottery) -> list[tuple[Fraction, Allocation]]:
    return outcome.draws if isinstance(outcome, Lottery) else [(ONE, outcome)]


def worth(instance: Instance, outcome: Outcome, agent: int, holder: int) -> Fraction:
    """The agent's expected value for the holder's bundle."""
    if isinstance(outcome, list):
        return instance.value(agent, outcome[holder])
    if isinstance(outcome, Lottery):
        return total(p * instance.value(agent, bundles[holder]) for p, bundles in outcome.draws)
    if isinstance(instance, Amounts):
        pools = zip(instance.pools, outcome.rows[holder], strict=True)
        return total(pool.chance * p * pool.curves[agent].at(x) for pool, pairs in pools for x, p in pairs)
    if isinstance(instance, Items) and instance.additive:
        return dot(instance.rows[agent], outcome.rows[holder])
    raise Refused("under set functions, marginals do not determine expected values")


def utilities(instance: Instance, outcome: Outcome) -> Vector:
    return [worth(instance, outcome, agent, agent) for agent in instance.agents]


def item_chances(instance: Instance, outcome: Outcome) -> Matrix:
    if isinstance(outcome, Marginals):
        return outcome.rows
    chances = [[ZERO] * len(instance.everything) for _ in instance.agents]
    for p, bundles in draws_of(outcome):
        for row, bundle in zip(chances, bundles, strict=True):
            for item in set(bundle):
                row[item] += p
    return chances


def raised_to_jumps(instance: Instance, outcome: Outcome, tolerance: Fraction) -> Outcome:
    """The outcome as a tolerance lets it be read: an amount that stops just short of a jump reaches it."""
    if not isinstance(instance, Amounts) or isinstance(outcome, Marginals):
        return outcome
    jumps = [[jump for curve in pool.curves for jump in curve.jumps] for pool in instance.pools]

    def raised(bundle: Vector) -> Vector:
        pairs = zip(bundle, jumps, strict=True)
        return [min((jump for jump in near if x <= jump <= x + tolerance), default=x) for x, near in pairs]

    draws = [(p, list(map(raised, bundles))) for p, bundles in draws_of(outcome)]
    return Lottery(draws) if isinstance(outcome, Lottery) else draws[0][1]
