"""What a proof covers: a size, a family, weights and constraints."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

from fairverify.certifiers.encoding import with_formula
from fairverify.certifiers.registry import Claim
from fairverify.certifiers.symmetry import question_symmetry
from fairverify.families.members import members_of, no_members
from fairverify.families.unknown_values import UnknownItems, UnknownValues, Weights
from fairverify.harness.inputs import FLOAT_FORMS
from fairverify.harness.subject import Subject
from fairverify.model.constraints import Constraints
from fairverify.model.errors import InputError, NotApplicable, brief, require_count, suggestion
from fairverify.model.instance import Kind
from fairverify.model.numbers import show
from fairverify.model.shapes import counted
from fairverify.proving.constrained_values import ConstrainedItems
from fairverify.proving.structures import described, structures
from fairverify.proving.unknown_thresholds import UnknownThresholds
from fairverify.runtime.budget import Budget
from fairverify.search.engine.options import InstanceOptions
from fairverify.search.engine.space import require_defined_on, space_for

# Makes the instances with one choice of weights and constraints. It can travel to a worker.
Maker = Callable[[Budget], UnknownValues]

_MOST_UNKNOWNS = 5000
# For the first agents; the rest have the last of each.
_WEIGHTS_TRIED_FIRST = ((2, 1), (3, 2), (5, 4, 1), (4, 1))


@dataclass(frozen=True)
class Scope:
    options: InstanceOptions
    agents: int
    items: int
    with_envy: bool = False

    @classmethod
    def of(cls, options: InstanceOptions, claims: Sequence[Claim]) -> "Scope":
        """Refuses, by name, whatever cannot be proved."""
        options = options.read()
        setting = options.implied_setting
        agents, items = require_count(options.agents, "agents"), require_count(options.items, "items")
        if setting not in ("indivisible", "divisible"):
            raise NotApplicable(f"prove covers the settings indivisible and divisible, not {brief(setting)}")
        (_check_items if setting == "indivisible" else _check_thresholds)(options, agents, items)
        for claim in claims:
            claim.property.certifier(setting)
            logic = with_formula(claim).property.logic
            if setting == "divisible" and not (logic and logic.valued_by):
                raise NotApplicable(
                    f"{claim.text} has no formula in this setting, so it can be tested but not proved"
                )
            kind = options.kind
            question_symmetry(
                claim, agents, items, -3 * (kind is not Kind.GOODS), 3 * (kind is not Kind.CHORES)
            )
            if claim.ratio != 1 and kind is Kind.MIXED:
                raise NotApplicable(f"{claim.text} is not defined for {options.values} values")
        require_defined_on(claims, options)
        with_envy = any(
            claim.property.logic and claim.property.logic.valued_by == "everyone" for claim in claims
        )
        return cls(options, agents, items, with_envy)

    @property
    def of_items(self) -> bool:
        return self.options.implied_setting == "indivisible"

    @property
    def several(self) -> bool:
        """There is more than one maker."""
        return bool(self.options.constraints or self.options.weighted)

    def __str__(self) -> str:
        options = self.options
        family, noun = (options.family.label, "item") if self.of_items else ("thresholds", "good")
        graph = options.graph if isinstance(options.graph, str) else "given graph"
        limit = "" if options.max_value is None else f", up to {options.max_value:,} in size"
        more = [
            options.weighted and "all weights",
            options.weights and f"the weights {','.join(map(show, options.weights))}",
            options.constraints and described(options.kinds),
            options.graph is not None and f"bundles connected on the {graph}",
        ]
        text = f"valuations with {counted(self.agents, 'agent')} and {counted(self.items, noun)} ({family}{limit})"
        return text + (f", with {' and '.join(filter(None, more))}" if any(more) else "")  # type: ignore[arg-type]

    def has_members(self) -> bool:
        """This may take long, so ask with a budget in force."""
        if not (self.of_items and self.options.family.by_user):
            return True
        members = members_of(self.options.family, self.agents, self.items)
        if not members.exist(self.options.max_value):
            return False
        members.question_symmetry()
        return True

    def require_members(self) -> None:
        """A proof about nothing would hold."""
        if not self.has_members():
            size = f"{counted(self.agents, 'agent')} and {counted(self.items, 'item')}"
            raise no_members(self.options.family, size, self.options.max_value)

    def makers(
        self, symmetric: bool = False, for_allocator: bool = False, shortcuts: bool = True
    ) -> Iterator[Maker]:
        """Together they cover the scope; with `symmetric`, up to renumbering. Draw them with a budget in force.

        The `shortcuts` cover nothing that the others do not, but may find a counterexample sooner.
        """
        options = self.options
        if not self.of_items:
            yield partial(UnknownThresholds, self.agents, self.items, self.with_envy)
            return
        choices: list[Weights] = [options.weights]
        if options.weighted:
            # Fixed weights are linear, so where they give a counterexample it is found far sooner.
            firsts = ((*each, *[each[-1]] * self.agents)[: self.agents] for each in _WEIGHTS_TRIED_FIRST)
            choices = [*(each for each in firsts if shortcuts and len(set(each)) > 1), "unknown"]
        family, most, base = (
            options.family,
            options.max_value,
            Constraints(self.agents, self.items, graph=options.graph),
        )
        items_alike = symmetric and family.symmetric
        for weights in choices:
            agents_alike = items_alike and (weights == "unknown" or len(set(weights or ())) <= 1)
            for constraints in structures(base, options.kinds, items_alike, agents_alike, for_allocator):
                if constraints:
                    yield partial(ConstrainedItems, constraints, family, most=most, weights=weights)
                else:
                    yield partial(UnknownItems, self.agents, self.items, family, most=most, weights=weights)


def require_traceable(subject: Subject, scope: Scope) -> None:
    if not scope.of_items or not subject.traceable:
        raise NotApplicable(
            f"an allocator can be proved for indivisible items, on any input form but {', '.join(FLOAT_FORMS)}"
        )
    if "budgets" in scope.options.kinds:
        raise NotApplicable(
            "an allocator cannot be proved for all budgets, since it sees the sizes; `test` and `hunt` try them"
        )


def _check_items(options: InstanceOptions, agents: int, items: int) -> None:
    family = options.family
    if (
        options.max_value is not None and not family.by_user
    ):  # refuses a bound that leaves the family no member
        space_for("indivisible", InstanceOptions(1, 1, family.name, options.max_value, False))
    if agents * (items if family.additive else 2 ** min(items, 60)) > _MOST_UNKNOWNS:
        raise InputError(
            f"that size has over {_MOST_UNKNOWNS:,} unknown values, far beyond what can be proved"
        )


def _check_thresholds(options: InstanceOptions, agents: int, goods: int) -> None:
    if (family := options.values or "thresholds") != "thresholds":
        raise InputError(
            f"prove has no divisible family {family!r}{suggestion(str(family), ['thresholds'])}; there are: thresholds"
        )
    if options.max_value is not None or options.structure_text:
        raise NotApplicable(
            "in a proof, a largest value, weights, constraints and graphs are for indivisible items only"
        )
    if agents * goods > _MOST_UNKNOWNS:
        raise InputError(
            f"that size has over {_MOST_UNKNOWNS:,} unknown values, far beyond what can be proved"
        )
