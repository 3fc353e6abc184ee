"""What is asked of an outcome in a statement about all of them, and the words for it."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from fractions import Fraction

from ..case.claims import Claim
from ..case.instances import Amounts, Instance, Items
from ..case.outcomes import Lottery, Outcome
from ..reading import (
    Fields,
    NotRechecked,
    Refused,
    Vector,
    counted,
    listed,
    number,
    require,
    total,
    vector,
    written,
)
from ..statements import Context


@dataclass(frozen=True)
class Question:
    """The claims are about no outcome yet. `floors` are the least values for the agents, in their order."""

    instance: Instance
    claims: list[Claim]
    partial: bool = False
    floors: Vector | None = None
    least_welfare: Fraction | None = None
    # This asks for an outcome that is better than an optimum.
    welfare_above: Fraction | None = None
    traits: str = ""

    def within_bounds(self, values: Vector) -> bool:
        return (
            (self.floors is None or all(map(Fraction.__ge__, values, self.floors)))
            and (self.least_welfare is None or total(values) >= self.least_welfare)
            and (self.welfare_above is None or total(values) > self.welfare_above)
        )

    def noun(self, plural: bool = False) -> str:
        """As in "complete allocation of these 13 additive chores among 4 agents"."""
        instance, noun = self.instance, "allocation" + "s" * plural
        among = f"among {counted(len(instance.agents), 'agent')}"
        among += " with unequal weights" * (len(set(instance.weights)) > 1)
        if isinstance(instance, Amounts):
            if instance.setting == "uncertain":
                return f"{noun} of this uncertain supply with {counted(len(instance.pools), 'event')} {among}"
            return f"{noun} of {_these(len(instance.pools), 'divisible good')} {among}"
        assert isinstance(instance, Items)
        kind = {"goods": "good", "chores": "chore", "mixed": "mixed item"}[instance.kind]
        items = _these(len(instance.everything), "additive " * instance.additive + kind)
        items += ", valued by set functions," * (not instance.additive)
        whole = "maximal" if instance.constrained else "complete"
        extent = f"{whole} or partial" if self.partial else whole
        return f"{extent} {noun} of {items} {among}" + " under these constraints" * instance.constrained


@contextmanager
def if_defined() -> Iterator[None]:
    """For a property that may turn out not to be defined here. The other ones may still rule everything out."""
    try:
        yield
    except Refused as reason:
        raise NotRechecked(str(reason)) from None


def instance_of(context: Context, result: Fields) -> Instance:
    if context.instance is None:
        raise Refused("there is no case")
    require(result["status"] == "holds", "a statement must be recorded as holds")
    if context.tolerance:
        raise NotRechecked("statements are exact, and this certificate has a tolerance")
    return context.instance


def read_question(context: Context, result: Fields, about_lotteries: bool = False) -> Question:
    instance = instance_of(context, result)
    if not isinstance(instance, Items if about_lotteries else Items | Amounts):
        raise NotRechecked("the statement is not rechecked in this setting")
    n, names, partial = len(instance.agents), listed(result.get("properties")), result.get("partial", False)
    require(all(isinstance(name, str) for name in names), "a property has no name")
    require(isinstance(partial, bool), '"partial" is neither true nor false')
    blank: Outcome = Lottery([]) if about_lotteries else [[] for _ in range(n)]
    claims = [Claim(instance, blank, context.epsilon).named(name) for name in names]
    with if_defined():
        for claim in claims:
            claim.require_defined()
    if not about_lotteries and instance.setting != "uncertain" and any(claim.timing for claim in claims):
        raise NotRechecked("a property of lotteries is asked of single allocations")
    floors = vector(result["min_utilities"], n) if "min_utilities" in result else None
    welfare = number(result["min_welfare"]) if "min_welfare" in result else None
    traits = [
        name + f" (with epsilon {written(claim.epsilon)})" * bool(claim.epsilon)
        for name, claim in zip(names, claims, strict=True)
    ]
    expected = " in expectation" * about_lotteries
    if floors is not None:
        traits.append(f"worth at least ({', '.join(map(written, floors))}){expected}")
    if welfare is not None:
        traits.append(f"of welfare at least {written(welfare)}{expected}")
    return Question(instance, claims, partial, floors, welfare, traits=" and ".join(traits) or "feasible")


def subject_of(context: Context, kind: type | tuple[type, ...] = list) -> Claim:
    """That the case's outcome is feasible."""
    if context.subject is None or not isinstance(context.subject.outcome, kind):
        raise Refused("the case has no outcome of the kind that the statement is about")
    return context.subject


def _these(count: int, noun: str) -> str:
    return f"this one {noun}" if count == 1 else f"these {counted(count, noun)}"
