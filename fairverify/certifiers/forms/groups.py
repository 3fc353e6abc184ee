"""`pairwise-P` and `groupwise-P`: P among some of the agents, over the items that they hold."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import combinations
from typing import Any

from fairverify.certifiers.accelerator import Accelerator, Local
from fairverify.certifiers.encoding import Encoding, view_of
from fairverify.certifiers.improvements import joined
from fairverify.certifiers.question import Question
from fairverify.certifiers.ratios import ratio_figures, ratio_in, unknown_ratio, why_unknown
from fairverify.certifiers.registry import Property
from fairverify.certifiers.sources import SURVEY
from fairverify.certifiers.verdict import Basis, Status, Verdict
from fairverify.language.conditions import Condition
from fairverify.language.symbolic import SymbolicInstance
from fairverify.language.view import Bundles, View, condition_of
from fairverify.model.errors import InputError, NotApplicable
from fairverify.model.indivisible import Indivisible
from fairverify.model.instance import Allocation, Kind
from fairverify.model.roster import Roster
from fairverify.runtime.budget import Budget
from fairverify.solvers.formulas import Term


@cache
def within(pairs_only: bool, inner: Property) -> Property:
    form, groups = ("pairwise", "two agents") if pairs_only else ("groupwise", "group of agents")
    if inner.takes_lotteries:
        raise InputError(f"{inner.name} has no {form} form")
    inner.certifier("indivisible")
    accelerator, logic = Within(inner, pairs_only), inner.logic

    def in_every_group(v: View, bundles: Bundles) -> Iterator[Condition]:
        assert logic is not None
        for group in _groups(len(v.agents), pairs_only):
            part = _Group(v._symbolic, group, bundles)
            yield condition_of(logic.for_formulas, view_of(part, part.allocation, v.epsilon))

    return replace(
        inner,
        name=f"{form}-{inner.name}",
        definition=f"{inner.name} for each {groups}, over the items that they hold.",
        certifiers={"indivisible": accelerator},
        aliases=(),
        source=SURVEY,
        takes_constraints=False,
        logic=logic and Encoding(in_every_group, accelerator, logic.symmetric, logic.by_user),
    )


def _groups(n_agents: int, pairs_only: bool) -> Iterator[tuple[int, ...]]:
    for size in range(2, 3 if pairs_only else n_agents + 1):
        yield from combinations(range(n_agents), size)


def _labelled(roster: Roster, indices: Sequence[int], label: bool) -> Roster:
    """Messages about the smaller instance keep the numbers of the whole one."""
    names = tuple(roster.label(at) if label else str(roster.keys[at]) for at in indices)
    return Roster(roster.noun, len(indices), names)


def _restricted(
    question: Question[Indivisible], group: Sequence[int]
) -> tuple[Question[Indivisible], list[int]]:
    instance = question.instance
    items = sorted(item for agent in group for item in question.outcome[agent])
    smaller = instance.among(group, items)
    vars(smaller).update(
        kind=instance.kind,
        agent_roster=_labelled(instance.agent_roster, group, label=True),
        item_roster=_labelled(instance.item_roster, items, label=False),
    )
    position = {item: at for at, item in enumerate(items)}
    bundles = Allocation(tuple(position[item] for item in question.outcome[agent]) for agent in group)
    return replace(question, instance=smaller, outcome=bundles), items


def _renumbered(
    witness: Mapping[str, Any], group: Sequence[int], items: Sequence[int], n_items: int
) -> dict[str, Any]:
    try:
        return _in_the_whole(witness, group, items, n_items)
    except (TypeError, LookupError):  # a user's keys need not mean what ours do
        return {"group": list(group), "violation": witness}


def _in_the_whole(
    witness: Mapping[str, Any], group: Sequence[int], items: Sequence[int], n_items: int
) -> dict[str, Any]:
    found: dict[str, Any] = {"group": list(group)}
    for key, value in witness.items():
        if key in ("agent", "other"):
            found[key] = group[value]
        elif key == "item":
            found[key] = items[value]
        elif key == "items":
            found[key] = [items[at] for at in value]
        elif key in ("partition", "allocation"):
            found[key] = [[items[at] for at in part] for part in value]
        elif key == "bundles":
            found[key] = [each | {"items": [items[at] for at in each["items"]]} for each in value]
        elif key == "cycle":
            found[key] = [group[at] for at in value]
        elif key == "fractions":
            places = {item: at for at, item in enumerate(items)}
            found[key] = [[row[places[g]] if g in places else 0 for g in range(n_items)] for row in value]
        elif not isinstance(value, list) or key.endswith("utilities"):
            found[key] = value
    if len(group) == 2 and "agent" in found:
        found.setdefault("other", sum(group) - found["agent"])
    return found


@dataclass(frozen=True)
class Within(Accelerator):
    """Puts each group's own instance to the inner property's certifier."""

    inner: Property
    pairs_only: bool
    about_pairs = True

    def __post_init__(self) -> None:
        fast = self.inner.logic.accelerator if self.inner.logic else Accelerator()
        vars(self).update(is_light=self.pairs_only and fast.is_light)

    def certify(self, question: Question[Indivisible]) -> Verdict:
        return self.inner.certifier("indivisible")(question)

    def local(self, instance: Indivisible, budget: Budget) -> Local | None:
        logic = self.inner.logic
        if not self.pairs_only or logic is None or logic.local(instance, budget) is None:
            return None

        @cache
        def among(pair: tuple[int, int], items: tuple[int, ...]) -> Any:
            smaller = instance.among(pair, items)
            vars(smaller)["kind"] = instance.kind
            return logic.local(smaller, budget)

        def condition(bundles: Sequence[Any], agent: int, other: Any) -> Condition:
            pair, items = tuple(sorted((agent, other))), tuple(sorted(bundles[agent] + bundles[other]))
            own, held = pair.index(agent), [tuple(map(items.index, bundles[each])) for each in pair]
            found: Condition = among(pair, items)(held, own, 1 - own if logic.about_pairs else None)
            return found

        return condition

    def __call__(self, question: Question[Indivisible]) -> Verdict:
        agents, verdicts = question.instance.agent_roster, []
        figures = partial(self._figures, question)
        for group in _groups(question.instance.n_agents, self.pairs_only):
            question.budget.check()
            smaller, items = _restricted(question, group)
            verdict = self.certify(smaller)
            renumbered = ", all counted from 0" * bool((verdict.witness or {}).get("variables"))
            members = joined([agents.label(i) for i in group])
            verdict = replace(
                verdict, message=f"Among {members} and their items{renumbered}: {verdict.message}"
            )
            if verdict.violated:
                witness = _renumbered(verdict.witness or {}, group, items, question.instance.n_items)
                return replace(verdict, witness=witness).with_figures(figures)
            verdicts.append(verdict)
        if doubts := [verdict for verdict in verdicts if verdict.status is Status.UNDECIDED]:
            return Verdict.undecided(doubts[0].message)
        basis = Basis.Z3 if any(verdict.basis is Basis.Z3 for verdict in verdicts) else Basis.SEARCH
        holds = Verdict.holds(f"It holds within every {'pair' if self.pairs_only else 'group'}.", basis=basis)
        shortfall = max((each.shortfall or 0 for each in verdicts), default=0)
        return question.forgiving(holds, shortfall).with_figures(figures)

    def _figures(self, question: Question[Indivisible], budget: Budget) -> dict[str, Any]:
        """The worst of the groups' ratios, if all could be had."""
        chores, ratios = question.instance.kind is Kind.CHORES, []
        for group in _groups(question.instance.n_agents, self.pairs_only):
            if budget.spent:
                return unknown_ratio("The budget ran out before the ratio was known.")
            try:
                smaller = replace(_restricted(question, group)[0], budget=budget, tolerance=0)
                verdict = self.certify(smaller).measured(budget)
            except NotApplicable as reason:  # a group after the one that settled the verdict
                return unknown_ratio(f"For some group, {reason}.")
            if (ratio := ratio_in(verdict.figures)) is not None and not verdict.undecided:
                ratios.append(ratio)
            elif why := verdict.message if verdict.undecided else why_unknown(verdict.figures):
                return unknown_ratio(why)
            elif chores and not verdict:
                return {"ratio": None}
        return ratio_figures((max if chores else min)(ratios, default=None))


class _Group(SymbolicInstance):
    """Some agents and their items, numbered from 0 as in the instance that a certifier would get."""

    def __init__(self, whole: SymbolicInstance, group: Sequence[int], bundles: Bundles) -> None:
        super().__init__([whole.weights[agent] for agent in group], whole.variables)
        self._whole, self._group, self.additive = whole, group, whole.additive
        self._items = sorted(item for agent in group for item in bundles[agent])
        self.everything, self.numbers = range(len(self._items)), [whole.numbers[agent] for agent in group]
        self.allocation = [[self._items.index(item) for item in bundles[agent]] for agent in group]

    @property
    def kind(self) -> Kind:
        return self._whole.kind

    def _in_whole(self, agent: int, bundle: Any) -> tuple[int, list[int]]:
        return self._group[agent], [self._items[at] for at in bundle]

    def value(self, agent: int, bundle: Any) -> Term:
        return self._whole.value(*self._in_whole(agent, bundle))

    def maximin(self, agent: int, bundle: Any, parts: int) -> Term:
        return self._whole.maximin(*self._in_whole(agent, bundle), parts)

    def share_among(self, agent: int, bundle: Any, holders: Sequence[int]) -> Term:
        return self._whole.share_among(
            *self._in_whole(agent, bundle), [self._group[each] for each in holders]
        )
