"""The maximin share, and how much of it any number of agents can have."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import chain
from typing import Any

from fairverify import counterexamples
from fairverify.allocators.large_goods_first import divide_large_goods, large_goods_then_bags, share_targets
from fairverify.allocators.share_approximation import approximate_maximin_share
from fairverify.allocators.threshold_goods import exact_share
from fairverify.certifiers.checking import check
from fairverify.claims import Effort, Finding, claim, refuted, reproduced, undecided
from fairverify.claims.papers.nonlinear.sampling import (
    even_instances,
    guarantee,
    step,
    sweep,
    threshold_instances,
)
from fairverify.formats.cases import Case
from fairverify.formats.certificates import together
from fairverify.gadgets import check_mms_bound, mms_bound_instance
from fairverify.model.curves import Curve
from fairverify.model.divisible import Divisible
from fairverify.search.falsify import falsify
from fairverify.solving.certificates import certificate_of
from fairverify.solving.solve import solve


@claim(
    "nonlinear/example-3.2",
    "In this instance with three agents and five goods every share is 1, and the given allocation is 4/5-MMS.",
    method="Exact shares, and a search of all allocations for a better ratio",
    recorded="reproduced",
)
def worked_example(effort: Effort) -> Finding:
    case, four_fifths = counterexamples.load("nonlinear-example-3.2"), Fraction(4, 5)
    verdict = check(case.instance, case.outcome, "MMS", budget=effort.seconds).measured(effort.budget)
    best = solve(case.instance, maximize="MMS", budget=effort.seconds)
    if verdict.shares is None or best.optimum is None:
        return undecided("The budget ran out.")
    finding = reproduced(
        shares=(list(verdict.shares), [1, 1, 1]),
        values=(case.instance.utilities(case.outcome), [1, four_fifths, four_fifths]),
        ratio=(verdict.ratio, four_fifths),
        best_ratio=(best.optimum, four_fifths),
    )
    return replace(finding, certificate=certificate_of(best))


@claim(
    "nonlinear/theorem-3.3",
    "For a fixed number of agents with thresholds, a share can be computed to within (1 − ε)² in polynomial time.",
    method="The paper omits its scheme, so one of ours is compared with the exact share and with its bound on states",
    recorded="tested",
)
def share_can_be_approximated(effort: Effort) -> Finding:
    def fault(instance: Divisible) -> Finding | None:
        parts, goods = instance.n_agents, instance.n_goods
        # Unequal values, so that the rounding loses something.
        curves = [
            step(curve.threshold[0], curve(1) * Fraction(17 + good, 17))
            for good, curve in enumerate(instance.curves[0])
            if curve.threshold
        ]
        twins, share = Divisible([curves] * parts), exact_share(curves, parts, effort.budget)
        for epsilon in (Fraction(1, 2), Fraction(1, 10), Fraction(1, 100)):
            found, ratio = approximate_maximin_share(curves, parts, epsilon), (1 - epsilon) ** 2
            attained = found.value == min(twins.value(0, part) for part in found.partition)
            sound = attained and check(twins, found.partition, "feasible") and ratio * share <= found.value
            if not sound or found.states > (goods**2 / (1 - ratio) + 2) ** parts:
                return refuted(
                    "algorithm", f"Our scheme fails with ε = {epsilon}.", Case(twins, found.partition)
                )
        return None

    sampled = (threshold_instances(n, (1, 7), effort.pick(20, 300)) for n in (2, 3, 4))
    # Many crumbs beside one large good for each part: too coarse a rounding loses them all.
    crumbs = (Divisible([[step(1, 10)] * n + [step(1, 1)] * (9 - n)] * n) for n in (2, 3))
    instances = chain(*sampled, crumbs)
    scope = "Our scheme keeps the guarantee on {} valuations with 2-4 agents and 1-9 goods, for ε = 1/2, 1/10, 1/100"
    return sweep(instances, fault, scope, effort)


@claim(
    "nonlinear/theorem-3.4",
    "For n agents with thresholds, there are instances in which no allocation is better than 1/n-MMS.",
    method="z3, on an instance of ours for each n, since the paper omits its own",
    recorded="reproduced",
)
def no_better_than_one_nth(effort: Effort) -> Finding:
    figures, documents = {}, []
    for agents in range(2, effort.pick(4, 5) + 1):
        verdict = check_mms_bound(agents, budget=effort.seconds)
        if not verdict:
            return refuted(
                "statement", f"Our instance for {agents} agents does not show it: {verdict.message}"
            )
        figures[f"best_ratio_for_{agents}_agents"] = (verdict.ratio, Fraction(1, agents))
        documents.append(
            certificate_of(solve(mms_bound_instance(agents), maximize="MMS", budget=effort.seconds))
        )
    return replace(reproduced(**figures), certificate=together(documents))


def _ratio(agents: int) -> str:
    return f"1/{2 * agents - 1}-MMS"


@claim(
    "nonlinear/theorem-3.5",
    "Algorithm 1 gives n agents a 1/(2n − 1)-MMS allocation, whatever their non-decreasing valuations.",
    method="Search over piecewise-linear curves with jumps. What the algorithm leaves over stays unallocated",
    recorded="tested",
)
def algorithm_1(effort: Effort) -> list[Any]:
    cases = effort.pick(15, 500)
    runs = [
        falsify(large_goods_then_bags, _ratio(n), agents=n, cases=cases, seed=0, budget=effort.seconds)
        for n in (2, 3)
    ]
    larger = threshold_instances(4, (1, 8), effort.pick(40, 1000))
    return [
        *runs,
        guarantee(large_goods_then_bags, larger, _ratio(4), "with 4 agents and 1-8 threshold goods", effort),
    ]


def _with_small_goods(agents: int, effort: Effort) -> Iterator[Divisible]:
    """Thresholds, and the same with each jump smoothed into a ramp."""
    for instance in even_instances(agents, (4 * agents, 5 * agents), effort.pick(20, 300)):
        yield instance
        yield Divisible(
            [Curve([(0, 0), curve.threshold or (1, 0)]) for curve in row] for row in instance.curves
        )


def _with_a_large_good(agents: int, effort: Effort) -> Iterator[Divisible]:
    """One more good, large for the first agent, and for the second at times."""
    for at, instance in enumerate(_with_small_goods(agents, effort)):
        extra = [step("1/2", 50), step("3/5", 50 if at % 3 == 0 else 1), *[Curve(1)] * (agents - 2)]
        if all(curve.threshold for curve in instance.curves[0]):
            extra[2:] = [step("1/3", 1)] * (agents - 2)
        else:
            extra[:2] = [Curve(curve(1)) for curve in extra[:2]]
        yield Divisible([*row, curve] for row, curve in zip(instance.curves, extra, strict=True))


def _left_for_bags(instance: Divisible) -> int:
    return len(divide_large_goods(instance, share_targets(instance)).agents)


@claim(
    "nonlinear/lemma-3.6",
    "Algorithm 1 is 1/(2n − 1)-MMS when every good is worth less than that part of each agent's share.",
    method="Search over thresholds and concave curves, among instances with no large good",
    recorded="tested",
)
def bags_alone(effort: Effort) -> list[Finding]:
    return [
        guarantee(
            large_goods_then_bags,
            (each for each in _with_small_goods(agents, effort) if _left_for_bags(each) == agents),
            _ratio(agents),
            f"with {agents} agents and {4 * agents}-{5 * agents} small goods",
            effort,
        )
        for agents in (2, 3)
    ]


@claim(
    "nonlinear/lemma-3.7",
    "After Algorithm 1 has divided at least one large good, those served have 1/(2n − 1) of their shares. To each of"
    " the k others every good left is small, and her share of these among k is at least 2k/(2n − 1) of the original.",
    method="Search over thresholds and concave curves, with exact shares before and after",
    recorded="tested",
)
def after_the_large_goods(effort: Effort) -> Finding:
    def fault(instance: Divisible) -> Finding | None:
        targets = share_targets(instance)
        amounts, agents, goods = divide_large_goods(instance, targets)
        for agent, target in enumerate(targets):
            left = [instance.pools[good].curves[agent] for good in goods]
            if agent not in agents:
                holds = instance.value(agent, amounts[agent]) >= target
            else:
                share = exact_share(left, len(agents), effort.budget)
                holds = all(curve(1) < target for curve in left) and share >= 2 * len(agents) * target
            if not holds or not check(instance, amounts, "feasible"):
                return refuted("statement", f"It fails for agent {agent}.", Case(instance, amounts))
        return None

    def partly_served(instance: Divisible) -> bool:
        return 0 < _left_for_bags(instance) < instance.n_agents

    few_goods = (threshold_instances(n, (2, 6), effort.pick(40, 500)) for n in (2, 3, 4))
    instances = filter(partly_served, chain(*few_goods, _with_a_large_good(3, effort)))
    return sweep(
        instances, fault, "{} instances with 2-4 agents, in which large goods serve some but not all", effort
    )


@claim(
    "nonlinear/lemma-3.8",
    "The bags of Algorithm 1 give the agents who are left 1/(2n − 1) of their original shares.",
    method="Search over thresholds and concave curves, among instances in which both phases have work to do",
    recorded="tested",
)
def bags_after_large_goods(effort: Effort) -> Finding:
    instances = (each for each in _with_a_large_good(3, effort) if _left_for_bags(each) == 2)
    kind = "with 3 agents and 13-16 goods, where two agents are left for the bags"
    return guarantee(large_goods_then_bags, instances, _ratio(3), kind, effort)
