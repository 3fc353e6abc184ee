"""Statements about all the instances of one size, and the premises whose refutation proves them.

"always-exists" and "implies" are rebuilt from the definitions in this folder. "formula" brings its own premises.
"""

import re
from collections.abc import Iterable, Iterator
from fractions import Fraction
from functools import partial
from typing import Any

from ..reading import Fields, NotRechecked, counted, fields, index, listed, number, require, vector, written
from ..statements import Context, Statement
from .conditions import Conditions
from .kernel import check_refutation, read_conditions, read_literals
from .notions import NOTIONS, maximin_shares
from .symmetry import Symmetry
from .values import FAMILIES, Bundle, Bundles, Values, membership

MOST_AGENTS, MOST_ITEMS = 20, 40

_NAME = re.compile(r"(?:([0-9./]{1,40})-)?(.*)", re.DOTALL)
_ALIASES = {"efx0": "efx", "wef1": "ef1", "wefx": "efx"}


class Theorem:
    """For all values of a family: some allocation has the `properties`, or every one with the `given` ones does."""

    def __init__(self, result: Fields) -> None:
        self.exists = result["statement"] == "always-exists"
        agents, self.items, self.partial = (
            result.get("agents", 0),
            result.get("items", 0),
            result.get("partial", False),
        )
        require(
            type(agents) is type(self.items) is int and min(agents, self.items) > 0, "the size is missing"
        )
        require(type(self.partial) is bool, '"partial" is neither true nor false')
        self.family, largest = str(result.get("values")), result.get("max_value")
        if self.family not in FAMILIES:
            raise NotRechecked("the verifier has no definition of this family")
        if agents > MOST_AGENTS or self.items > MOST_ITEMS:
            raise NotRechecked(f"proofs are rechecked up to {MOST_AGENTS} agents and {MOST_ITEMS} items")
        self.sign, self.max_value = FAMILIES[self.family][0], None if largest is None else number(largest)
        self.weights = vector(result.get("weights", [1] * agents), agents)
        require(min(self.weights) > 0, "an agent's weight is not positive")
        self.properties, self.given = listed(result.get("properties")), listed(result.get("given", []))
        require(
            self.properties and self.exists != bool(self.given), "the properties do not fit the statement"
        )
        self._notions = {self._notion(name)[0] for name in self.properties + self.given}

    def _notion(self, text: Any) -> tuple[str, Fraction]:
        require(isinstance(text, str), "a property has no name")
        ratio, name = _NAME.findall(text.casefold())[0]
        name, factor = _ALIASES.get(name, name), number(ratio or 1)
        if name not in NOTIONS:
            raise NotRechecked("the verifier has no formula for this property")
        require(factor > 0 and (factor == 1 or self.sign), "a ratio needs goods alone or chores alone")
        require(factor == 1 or name not in ("po", "propm", "propavg"), "the ratio is not allowed")
        require(self.sign or name not in ("propm", "propavg"), "it is defined for goods and for chores only")
        require(name != "mms" or len(set(self.weights)) == 1, "maximin shares need equal weights")
        return name, factor

    def __str__(self) -> str:
        size = f"{counted(len(self.weights), 'agent')} for {counted(self.items, 'item')}"
        scope = f"for all additive values ({self.family}) of {size}"
        if self.max_value is not None:
            scope += f", up to {written(self.max_value)} in size"
        if len(set(self.weights)) > 1:
            scope += f", with the weights {','.join(map(written, self.weights))}"
        noun = "allocation, complete or not," if self.partial else "complete allocation"
        subject = f"some {noun}" if self.exists else f"every {noun} that is {' and '.join(self.given)}"
        return f"{scope}, {subject} is {' and '.join(self.properties)}"

    def values(self, conditions: Conditions) -> Values:
        return Values(conditions, self.weights, self.items, self.sign)

    def symmetry(self, v: Values) -> Symmetry:
        return Symmetry(v, partial(membership, family=self.family, max_value=self.max_value))

    def premises(self, v: Values, allocations: Iterable[Bundles]) -> Iterator[tuple[int, Bundles | None]]:
        """What is true of a counterexample, each with the allocation that it is about, if any.

        Against existence, each of these allocations fails. Against an implication, the one allocation separates.
        """
        facts = sorted(membership(v, self.family, self.max_value))
        facts += maximin_shares(v) if "mms" in self._notions else ()
        facts += self.symmetry(v).sorted_values() if self.exists else ()
        yield from ((fact, None) for fact in facts)
        for bundles in allocations:
            yield -self._has(v, bundles, self.properties), bundles
            yield self._has(v, bundles, self.given), bundles

    def _has(self, v: Values, bundles: Bundles, names: list[str]) -> int:
        notions = map(self._notion, names)
        return v.conditions.every(
            each for name, ratio in notions for each in NOTIONS[name](v, bundles, ratio)
        )

    def confirm(self, cases: list[Fields]) -> None:
        allocations = [list(map(self._allocation, listed(case.get("allocations")))) for case in cases]
        if self.exists:
            require(len(cases) == 1, "a proof of existence has one case")
        else:
            shapes = self.symmetry(self.values(Conditions())).shapes(self.partial)
            require(all(len(each) == 1 for each in allocations), "a case must be about one allocation")
            require(
                set(shapes) <= {each[0] for each in allocations}, "the cases do not cover all allocations"
            )
        for case, about in zip(cases, allocations, strict=True):
            conditions = read_conditions(case)
            premises = {literal for literal, _ in self.premises(self.values(conditions), about)}
            check_refutation(conditions, premises, case)

    def _allocation(self, given: Any) -> Bundles:
        bundles = [[index(g, self.items) for g in listed(each)] for each in listed(given, len(self.weights))]
        held = [g for bundle in bundles for g in bundle]
        require(len(set(held)) == len(held), "an allocation gives an item out twice")
        require(self.partial or len(held) == self.items, "an allocation leaves an item out")
        return tuple(map(Bundle, bundles))


def read_theorem(context: Context, result: Fields) -> Statement:
    theorem = Theorem(result)
    return Statement(
        ",".join(theorem.properties), str(theorem), lambda: theorem.confirm(_cases(context, result))
    )


def read_formula(context: Context, result: Fields) -> Statement:
    """Nothing ties the formula to the words in the file, so the sentence only quotes them."""

    def confirm() -> None:
        for case in _cases(context, result):
            conditions = read_conditions(case)
            check_refutation(conditions, set(read_literals(case.get("premises"), len(conditions))), case)

    name, sentence = result["property"], f'"{result.get("description")}"'
    if "cases" in result:
        name = "formula"
        sentence = (
            "for the formula in the certificate only: it has no solution."
            f" The file says, unchecked, that this means {sentence}"
        )
    return Statement(name, sentence, confirm)


def _cases(context: Context, result: Fields) -> list[Fields]:
    holds = result["status"] == "holds"
    if "cases" not in result:
        raise NotRechecked("it rests on z3's word alone" if holds else "it rests on a run of the code")
    if context.epsilon or context.tolerance:
        raise NotRechecked("proofs are exact, and this certificate has an epsilon or a tolerance")
    require(holds, "a proof can only show that a statement holds")
    require(listed(result["cases"]), "the proof has no cases")
    return list(map(fields, result["cases"]))
