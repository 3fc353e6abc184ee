"""What a property's name claims about an outcome."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

from .instances import Allocation, Amounts, Instance, Items
from .outcomes import Lottery, Marginals, Outcome, utilities
from .reading import ONE, ZERO, Fields, NotRechecked, Refused, Vector, number, require

UP_TO_AN_ITEM = {"ef1", "efx", "efx+", "prop1", "propx", "propx+"}
PARETO = {"po", "fpo", "ef-po", "prop-po"}
# The properties that bind the outcome and its rivals to another one.
FAIRNESS = {"ef-po": "ef", "max-ef-welfare": "ef", "prop-po": "prop"}

_EX_ANTE = {"ef", "eps-ef", "prop", "po", "max-welfare", *FAIRNESS}
_UNTIMED = {"feasible", "complete", "sd-ef", "sd-efficient"}
_TAKE_RATIO = {"ef", "prop", "mms", "pmms", "max-welfare", "max-nash", *UP_TO_AN_ITEM}
_EVERYWHERE = {"feasible", "complete", *_EX_ANTE}
_DEFINED = {
    "indivisible": _EVERYWHERE | _TAKE_RATIO | _UNTIMED | {"contiguous", "orientation", "fpo", "leximin"},
    "divisible": _EVERYWHERE | {"mms"},
    "uncertain": _EVERYWHERE,
    "cake": _EVERYWHERE | {"contiguous", "equitable"},
}
_ALIASES = {
    "connected": "contiguous",
    "efx0": "efx",
    "wef1": "ef1",
    "wefx": "efx",
    "pairwise-mms": "pmms",
    "epsilon-ef": "eps-ef",
    "ε-ef": "eps-ef",
    "ex-ante-sd-ef": "sd-ef",
    "sd-efficiency": "sd-efficient",
    "sd-po": "sd-efficient",
}
_RATIO = re.compile(r"(ex-ante-|ex-post-|)([0-9./]+)-(.+)")


@dataclass(frozen=True)
class Claim:
    """`name` is in lower case, without its ratio and its timing, which is "ex-ante", "ex-post" or ""."""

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

    def named(self, text: str) -> "Claim":
        text, ratio, timing = text.casefold(), None, ""
        if match := _RATIO.fullmatch(text):
            text, ratio = match[1] + match[3], match[2]
        if text.startswith("ex-post-") or (text.startswith("ex-ante-") and text[8:] in _EX_ANTE):
            timing, text = text[:7], text[8:]
        name = _ALIASES.get(text, text)
        if not any(name in names for names in _DEFINED.values()):
            raise NotRechecked("the verifier does not know this property")
        require(name in _DEFINED[self.instance.setting], "the property is not defined in this setting")
        require(ratio is None or (name in _TAKE_RATIO and number(ratio) > 0), "the ratio is not allowed")
        require(not (timing and name.startswith("sd-")), "the property has no ex-post form")
        require(timing or name in _UNTIMED or isinstance(self.outcome, list), "a lottery needs a timing")
        instance = self.instance
        require("mms" not in name or len(set(instance.weights)) == 1, "maximin shares need equal weights")
        among_lotteries = timing == "ex-ante" and name not in ("ef", "eps-ef", "prop")
        require(
            not (instance.constrained and (among_lotteries or name in ("pmms", "sd-efficient"))),
            "the property is not defined under constraints",
        )
        return replace(
            self,
            name=name,
            timing="" if name in _UNTIMED else timing,
            ratio=number(ratio or 1),
            epsilon=self.epsilon if name in PARETO or name == "eps-ef" else ZERO,
        )

    def require_defined(self) -> None:
        """Asked only of a feasible outcome, since any other violates every property."""
        kind = self.instance.kind
        require(self.ratio == 1 or kind != "mixed", "a ratio needs goods alone or chores alone")
        require(self.name != "max-nash" or kind == "goods", "the property is defined for goods")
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
