"""What a property's name claims about an outcome."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

from ..reading import ONE, ZERO, Fields, Refused, Vector, require
from .instances import Allocation, Amounts, Instance, Items
from .names import BELIEF_FORMS, GROUP_FORMS, parse_name
from .outcomes import Lottery, Marginals, Outcome, utilities


@dataclass(frozen=True)
class Claim:
    """`name` is in lower case, without its ratio and its timing, which is "ex-ante", "ex-post" or "".

    Short names are spelled out, as EEFX is to "epistemic-efx", except that "pairwise-mms" is "pmms".
    """

    instance: Instance
    outcome: Outcome
    epsilon: Fraction = ZERO
    tolerance: Fraction = ZERO
    name: str = "feasible"
    timing: str = ""
    ratio: Fraction = ONE

    @property
    def items(self) -> Items:
        if not isinstance(self.instance, Items):
            raise Refused("this evidence is for indivisible items")
        return self.instance

    @property
    def additive_items(self) -> Items:
        require(self.items.additive, "this needs additive values")
        return self.items

    @property
    def bundles(self) -> Allocation:
        assert isinstance(self.outcome, list)
        return self.outcome

    @cached_property
    def utilities(self) -> Vector:
        return utilities(self.instance, self.outcome)

    def held_by(self, group: Sequence[int]) -> list[int]:
        return sorted(item for agent in group for item in self.bundles[agent])

    def among(self, group: Sequence[int]) -> "Claim":
        """The same claim about some agents and the items that they hold, all numbered from 0."""
        places = {item: at for at, item in enumerate(self.held_by(group))}
        bundles = [[places[item] for item in self.bundles[agent]] for agent in group]
        return replace(self, instance=self.items.among(group, list(places)), outcome=bundles)

    @property
    def _in_full(self) -> str:
        return "pairwise-mms" if self.name == "pmms" else self.name

    @property
    def form(self) -> str:
        """The name's first prefix, such as "pairwise-"; or ""."""
        return next(filter(self._in_full.startswith, GROUP_FORMS + BELIEF_FORMS), "")

    @property
    def inner(self) -> "Claim":
        return replace(self, name=self._in_full.removeprefix(self.form))

    @property
    def needs_a_lottery(self) -> bool:
        """Whether it says of marginals that some lottery has them, with some property in every outcome."""
        maximal = self.name == "complete" and self.instance.constrained
        return isinstance(self.outcome, Marginals) and (
            self.timing == "ex-post" or self.name == "feasible" or maximal
        )

    def named(self, text: str) -> "Claim":
        name, instance = parse_name(text.casefold()), self.instance
        require(name.is_defined_in(instance.setting), "the property is not defined in this setting")
        require(
            name.takes_constraints or not instance.constrained,
            "the property is not defined under constraints",
        )
        require(name.takes_lotteries or isinstance(self.outcome, list), "a lottery needs a timing")
        equal = name.family not in ("mms", "1-out-of-d-mms") or len(set(instance.weights)) == 1
        require(equal, "maximin shares need equal weights")
        return replace(
            self,
            name="pmms" if name[:2] == ("mms", ("pairwise-",)) else "".join(name.forms) + name.base,
            timing=name.timing,
            ratio=name.ratio,
            epsilon=self.epsilon if name.takes_epsilon else ZERO,
        )

    def require_defined(self) -> None:
        """Asked only of a feasible outcome, since any other violates every property."""
        kind = self.instance.kind
        require(self.ratio == 1 or kind != "mixed", "a ratio needs goods alone or chores alone")
        of_goods = self.name in ("max-nash", "efl") or self.name.startswith("feasible-")
        require(kind == "goods" or not of_goods, "the property is defined for goods")
        if self.name == "fpo":
            limits = self.additive_items.constraints
            whole = limits.of_kind("conflicts") or limits.of_kind("budgets") or limits.neighbours is not None
            require(not whole, "fractions cannot honour conflicts, budgets or a graph")

    @property
    def part_noun(self) -> str | None:
        """What the claim must hold in each of, if it is not about the outcome as a whole."""
        if isinstance(self.outcome, Lottery):
            return "outcome" if self.timing == "ex-post" or self.name in ("feasible", "complete") else None
        uncertain = self.instance.setting == "uncertain" and not isinstance(self.outcome, Marginals)
        return "event" if uncertain and self.timing == "ex-post" else None

    def parts(self) -> Iterator[tuple[int, Fields, "Claim"]]:
        """Each outcome or event, what a witness may say about it, and the claim there."""
        instance, outcome = self.instance, self.outcome
        if isinstance(outcome, Lottery):
            for at, (p, allocation) in enumerate(outcome.draws):
                if p:
                    yield at, {"p": p, "allocation": allocation}, replace(self, outcome=allocation)
        elif isinstance(instance, Amounts) and isinstance(outcome, list):
            for at, pool in enumerate(instance.pools):
                certain = replace(instance, pools=[pool._replace(chance=ONE)])
                yield (
                    at,
                    {},
                    replace(self, instance=certain, outcome=[[row[at]] for row in outcome], timing=""),
                )
