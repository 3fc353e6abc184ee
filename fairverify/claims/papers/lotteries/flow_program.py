"""Theorem 2, and the variants of its program in §6."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction

from hypothesis import strategies as st

from fairverify.allocators.flow_lotteries import (
    envy_free_flow_lottery,
    leximin_flow_lottery,
    normalised_flow_lottery,
    proportional_flow_lottery,
    steps_for,
)
from fairverify.certifiers.checking import check
from fairverify.claims import Effort, Finding, claim, refuted, tested
from fairverify.claims.findings import figure_text
from fairverify.claims.trials import breach, trials
from fairverify.formats.cases import Case
from fairverify.formats.certificates import certificate_document, together
from fairverify.harness.oracles import CurveOracle, oracle_for
from fairverify.model.divisible import Divisible
from fairverify.model.numbers import Exact, quotient
from fairverify.model.outcomes import Lottery, expected_utilities, read_outcome

HALF = Fraction(1, 2)
# The paper cuts each good into 1/ε pieces, so 1/ε is an integer.
EPSILON = Fraction(1, 4)
# Agents, goods, and the largest such ε below 1/(mn), where the grid is coarsest.
_SIZES = [(agents, goods, Fraction(1, agents * goods + 1)) for agents, goods in ((2, 1), (3, 1), (2, 2))]


def lipschitz_constant(instance: Divisible) -> Exact:
    return max(piece.slope for row in instance.curves for curve in row for piece in curve.pieces)


def hidden_partners(steps: int) -> Divisible:
    """Two agents with small values can share the good, but not on this grid. No slope is above 2.

    On the grid only one of the three is ever served, so without envy the third is served a third of the time.
    Off the grid she can have the good half of the time.
    """
    offset, ramp = (0 if steps % 2 else Fraction(1, 2 * steps)), Fraction(1, 4 * steps)
    small = [[[(0, 0), (need - ramp, 0), (need, 2 * ramp)]] for need in (HALF - offset, HALF + offset)]
    return Divisible([*small, [[(0, 0), (HALF, 0), (1, 1)]]])


def _partners_trace(instance: Divisible, steps: int, lottery: Lottery, effort: Effort) -> list[str]:
    curves = [row[0] for row in instance.curves]
    least = [next(k for k in range(steps + 1) if curve(Fraction(k, steps))) for curve in curves]
    needs = [curve.cut(curve(1)) or 0 for curve in curves]
    rival = Lottery([(HALF, [[needs[0]], [needs[1]], [0]]), (HALF, [[0], [0], [needs[2]]])])
    ours, theirs = (expected_utilities(instance, read_outcome(instance, each)) for each in (lottery, rival))
    factor = min(map(quotient, theirs, ours))
    if not (
        sum(sorted(least)[:2]) > steps
        and all(need <= Fraction(least[2], steps) for need in needs[:2])
        and ours == [quotient(curve(1), 3) for curve in curves]
        and check(instance, rival, "ex-ante-EF", budget=effort.seconds)
        and factor > 1 + EPSILON
    ):
        raise ArithmeticError("the trace of Theorem 2 does not fit the run")
    shapes = "; ".join(
        f"agent {agent} has 0 up to {curve.breakpoints[1]}, rising straight to {curve(1)} at {need}"
        for agent, (curve, need) in enumerate(zip(curves, needs, strict=True))
    )
    return [
        f"One good: {shapes}. So C = {lipschitz_constant(instance)}, and ε = {EPSILON} gives {steps} pieces.",
        f"To get any value the agents need {figure_text(least)} pieces, so an outcome serves at most one of them.",
        "Whatever serves agent 2 is worth as much as the whole good to the others, so without envy each is served"
        " at least as often as she is.",
        f"The program's optimum serves each a third of the time, for the values {figure_text(ours)}.",
        f"Off the grid, toss a coin between the amounts {figure_text([*needs[:2], 0])} and"
        f" {figure_text([0, 0, needs[2]])}."
        f" That is ex-ante EF, with the values {figure_text(theirs)}.",
        f"Everyone gains the factor {factor}, which exceeds 1 + ε = {1 + EPSILON}.",
    ]


@claim(
    "lotteries/theorem-2",
    "For Lipschitz curves and ε < 1/(mn), the flow program finds, with O(mn/ε²) queries, an ex-ante EF lottery"
    " that no ex-ante EF lottery beats by the factor 1 + ε.",
    method="The program on the proof's grid of ε²/C and on the printed grid of ε, compared exactly with all EF"
    " lotteries",
    recorded="refuted",
)
def theorem_2(effort: Effort) -> Finding:
    instance = hidden_partners(steps_for(EPSILON, 2))
    steepest = lipschitz_constant(instance)
    steps = steps_for(EPSILON, steepest)
    documents = []
    for grid in EPSILON.denominator, steps:
        lottery = envy_free_flow_lottery(instance, grid)
        if verdict := check(instance, lottery, "ex-ante-EF-PO", epsilon=EPSILON, budget=effort.seconds):
            return tested(f"One instance in which agents' values differ in scale, with {grid} steps")
        # With the lottery envy-free, it can only be a rival that makes the second verdict fail.
        verdicts = [check(instance, lottery, "ex-ante-EF"), verdict]
        documents.append(certificate_document(Case(instance, lottery), verdicts, epsilon=EPSILON))
    finding = refuted(
        "wording",
        "The theorem needs a hypothesis that the paper does not state, though its proof and §6 suggest that the"
        " authors meant it: that each agent values everything at 1. Rounding an EF lottery to the grid can create"
        f" envy, which the proof does not treat. With 3 agents, 1 good, C = {steepest}, ε = {EPSILON} and"
        f" {EPSILON.denominator} or {steps} steps, two agents with small values can share the good only off the"
        f" grid. {verdict.message} With the hypothesis no counterexample is known; see"
        " lotteries/theorem-2-normalised.",
        Case(instance, lottery),
        trace=_partners_trace(instance, steps, lottery, effort),
    )
    return replace(finding, certificate=together(documents))


@st.composite
def _normalised_instances(draw: st.DrawFn, agents: int, goods: int) -> Divisible:
    """Curves that are flat but for one or two climbs, with corners that rarely lie on the program's grid."""

    def curve(height: Fraction) -> list[tuple[Exact, Exact]]:
        climb = draw(st.integers(24, 60))
        first = draw(st.integers(0, climb))
        wait, rest = sorted(draw(st.integers(0, 60 - climb)) for _ in range(2))
        corners = [(0, 0), (wait, 0), (wait + first, first), (rest + first, first), (rest + climb, climb)]
        return [(Fraction(x, 60), height * Fraction(y, climb)) for x, y in corners]

    odds = [[draw(st.integers(1, 3)) for _ in range(goods)] for _ in range(agents)]
    return Divisible([[curve(Fraction(each, sum(row))) for each in row] for row in odds])


@st.composite
def _snug_instances(draw: st.DrawFn, agents: int, goods: int) -> Divisible:
    """Two or three agents who all gain from amounts near thirds that exactly use up a good.

    Random curves seldom punish a coarse grid, since the grid passes if just one agent cannot gain. The
    denominator is a prime, so that these amounts miss the proof's grid too.
    """

    def column() -> list[list[tuple[Exact, Exact]]]:
        one, two = (Fraction(draw(st.integers(19, 21)), 61) for _ in range(2))
        top = Fraction(1, goods)
        if agents == 3:
            # The late climb leaves room to gain even for an agent who is always served.
            plateau = top * Fraction(3, 5)
            return [
                [(0, 0), (need, plateau), (Fraction(3, 4), plateau), (1, top)]
                for need in (one, two, 1 - one - two)
            ]
        # Each takes the larger amount half of the time, and halves are no better than the smaller amount.
        return [
            [(0, 0), (small, top / 2), (HALF, top / 2), (1 - others, top)]
            for small, others in ((one, two), (two, one))
        ]

    return Divisible(list(zip(*(column() for _ in range(goods)), strict=True)))


def on_the_proofs_grid(
    allocator: Callable[[CurveOracle, int], Lottery],
    fairness: str,
    efficiency: str,
    cases: int,
    effort: Effort,
) -> Iterator[Finding]:
    """The fairness must be exact; only the efficiency is allowed the factor 1 + ε."""
    for agents, goods, epsilon in _SIZES:

        def fault(instance: Divisible, epsilon: Fraction = epsilon) -> Finding | None:
            steps, oracle = steps_for(epsilon, lipschitz_constant(instance)), oracle_for(instance)
            lottery = allocator(oracle, steps)
            if oracle.queries > instance.n_agents * instance.n_goods * steps:
                return refuted("algorithm", f"It asks {oracle.queries} queries.", Case(instance, lottery))
            return breach(instance, lottery, fairness, effort=effort) or breach(
                instance, lottery, efficiency, epsilon=epsilon, effort=effort
            )

        size = f"n = {agents}, m = {goods}, ε = {epsilon}"
        snug = _snug_instances(agents, goods)
        yield trials(snug, fault, effort.pick(2, 9), effort, f"{size}, curves made to punish a coarse grid")
        scope = f"{size}, random curves with slopes up to 5/2"
        yield trials(_normalised_instances(agents, goods), fault, cases, effort, scope)


@claim(
    "lotteries/theorem-2-normalised",
    "Theorem 2 holds if each agent values everything at 1, with mn⌈C/ε²⌉ queries.",
    method="Search, against all EF lotteries. The proof compares with those on the grid only, and so leaves this open",
    recorded="tested",
)
def theorem_2_normalised(effort: Effort) -> Iterator[Finding]:
    return on_the_proofs_grid(
        normalised_flow_lottery, "ex-ante-EF", "ex-ante-EF-PO", effort.pick(30, 300), effort
    )


@claim(
    "lotteries/section-6-proportional",
    "For normalised values, the program with proportionality in place of envy-freeness is ε-Pareto optimal"
    " among ex-ante proportional lotteries.",
    method="Search, against all proportional lotteries",
    recorded="tested",
)
def proportional_variant(effort: Effort) -> Iterator[Finding]:
    return on_the_proofs_grid(
        proportional_flow_lottery, "ex-ante-PROP", "ex-ante-PROP-PO", effort.pick(12, 120), effort
    )


@claim(
    "lotteries/section-6-leximin",
    "For normalised values, the leximin lottery on the grid is ex-ante proportional and ε-Pareto optimal.",
    method="Search, against all lotteries",
    recorded="tested",
)
def leximin_variant(effort: Effort) -> Iterator[Finding]:
    return on_the_proofs_grid(
        leximin_flow_lottery, "ex-ante-PROP", "ex-ante-PO", effort.pick(12, 120), effort
    )
