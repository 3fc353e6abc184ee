"""Theorems 1 and 9 and Lemma 8, which are for any number of agents."""

from dataclasses import replace
from fractions import Fraction
from typing import Any

from hypothesis import strategies as st

from fairverify.allocators.cake import discretised_envy_free_cake, optimal_envy_free_cake, staircase_above
from fairverify.certifiers.checking import check
from fairverify.claims import Effort, Finding, claim, refuted, undecided
from fairverify.claims.papers.cake.welfare import approximation_fault
from fairverify.claims.trials import breach, trials
from fairverify.formats.cases import Case
from fairverify.formats.certificates import certificate_document, statement, together, with_statements
from fairverify.model.cake import Cake, Density
from fairverify.model.numbers import Exact
from fairverify.model.outcomes import outcome_fields
from fairverify.strategies.cake import cake_instances

UNIFORM_TWINS = Cake([[[0, 1, 1]], [[0, 1, 1]]])
OPPOSITES = Cake([[[0, "1/2", 2]], [["1/2", 1, 2]]])


@claim(
    "cake/theorem-1",
    "For piecewise-constant densities, Algorithm 1 finds an EF allocation of the greatest welfare.",
    method="Search, with dual prices that bound all EF allocations. The running time is not checked",
    recorded="tested",
)
def theorem_1(effort: Effort) -> Finding:
    return trials(
        cake_instances(values="piecewise-constant"),
        lambda cake: breach(cake, optimal_envy_free_cake(cake), "max-EF-welfare", effort=effort),
        effort.pick(100, 1500),
        effort,
        "2 to 4 agents with 1 to 4 segments each",
    )


@claim(
    "cake/lemma-8",
    "Let v ≤ v' ≤ v + ε/2, with v' piecewise constant. An allocation that is ε/2-EF under v' is ε-EF under v,"
    " and its welfare is at most ε/2 below the EF optimum.",
    method="The empty allocation, and one of the whole cake, with v' = v and ε = 1/2",
    recorded="refuted",
)
def lemma_8(effort: Effort) -> Finding:
    epsilon, case = Fraction(1, 2), Case(UNIFORM_TWINS, [[], []])
    # The paper lets cake go unallocated, but the lemma should not fall to that alone.
    middle_and_ends: list[Any] = [[("1/4", "3/4")], [(0, "1/4"), ("3/4", 1)]]
    shortfalls, documents = [], []
    for cake, pieces in ((UNIFORM_TWINS, case.outcome), (OPPOSITES, middle_and_ends)):
        rival = cake.allocation(optimal_envy_free_cake(cake))
        welfare, best = cake.welfare(cake.allocation(pieces)), cake.welfare(rival)
        envy_free = check(cake, pieces, "EF", budget=effort.seconds)
        if not envy_free or approximation_fault(cake, pieces, epsilon, epsilon / 2, effort) is None:
            return undecided("A recorded allocation is no counterexample.")
        shortfalls.append(
            f"is EF and has the welfare {welfare}, where the lemma promises {best} − {epsilon / 2}"
        )
        gap = statement(
            "welfare-gap", "an EF allocation has more welfare", gap=epsilon / 2, **outcome_fields(rival)
        )
        documents.append(with_statements(certificate_document(Case(cake, pieces), [envy_free]), [gap]))
    finding = refuted(
        "wording",
        'The word "optimal" is missing for the allocation under v\': an ε/2-EF one may have too little welfare. The'
        " paper applies the lemma to an optimal one only, so nothing else is affected; see cake/lemma-8-optimal.",
        case,
        trace=[
            f"Take ε = {epsilon} and v' = v. Any EF allocation then meets the hypothesis on A'.",
            f"For two uniform agents, giving out nothing {shortfalls[0]}.",
            "Nor is it enough to give out the whole cake. Let agent 0 value only the left half and agent 1 only the"
            " right half, evenly.",
            f"Giving [{', '.join(middle_and_ends[0][0])}] to agent 0 and the rest to agent 1 {shortfalls[1]}.",
        ],
    )
    return replace(finding, certificate=together(documents))


@st.composite
def _cakes_with_staircases(draw: st.DrawFn) -> tuple[Cake, Cake, Fraction]:
    """Each stair lies between the highest density under it and the lowest plus ε/2, often at either limit."""
    epsilon = draw(st.sampled_from([Fraction(1, 2), Fraction(1, 4), Fraction(1, 10)]))
    cake = draw(
        cake_instances(max_agents=3, max_segments=3, values="piecewise-constant")
        if epsilon < Fraction(1, 2)
        else cake_instances(max_agents=3, max_segments=2)
    )

    def staircase(density: Density) -> list[tuple[Exact, Exact, Exact]]:
        lifts = draw(st.lists(st.integers(0, 2), min_size=1, max_size=5))
        stairs: list[tuple[Exact, Exact, Exact]] = []
        cuts = [stair.end for stair in staircase_above(density, epsilon).segments]
        for at, cell in enumerate(cake.cells(cuts)):
            low, high = sorted(density.ends(*cell))
            room = low + epsilon / 2 - high
            assert room >= 0
            stairs.append((*cell, high + room * Fraction(lifts[at % len(lifts)], 2)))
        return stairs

    return cake, Cake([staircase(density) for density in cake.densities]), epsilon


@claim(
    "cake/lemma-8-optimal",
    "Lemma 8 holds for an allocation of the greatest welfare among those that are ε/2-EF under v'.",
    method="Search over densities and staircases above them",
    recorded="tested",
)
def lemma_8_optimal(effort: Effort) -> Finding:
    def fault(example: tuple[Cake, Cake, Fraction]) -> Finding | None:
        cake, rounded, epsilon = example
        pieces = optimal_envy_free_cake(rounded, epsilon / 2)
        found = approximation_fault(cake, pieces, epsilon, epsilon / 2, effort)
        return found and replace(found, refutes="statement")

    scope = "2 or 3 agents; constant segments with ε = 1/10 or 1/4, and linear ones with ε = 1/2"
    return trials(_cakes_with_staircases(), fault, effort.pick(70, 600), effort, scope)


@claim(
    "cake/theorem-9",
    "For piecewise Lipschitz densities, discretising gives an ε-EF allocation whose welfare is at most ε below"
    " the EF optimum.",
    method="Search over piecewise-linear densities, with dual prices. The running time is not checked",
    recorded="tested",
)
def theorem_9(effort: Effort) -> Finding:
    def fault(example: tuple[Cake, Fraction]) -> Finding | None:
        cake, epsilon = example
        return approximation_fault(cake, discretised_envy_free_cake(cake, epsilon), epsilon, epsilon, effort)

    cakes = cake_instances(max_agents=3, max_segments=2)
    epsilons = st.sampled_from([Fraction(1, 3), Fraction(1, 5)])
    scope = "2 or 3 agents with 1 or 2 segments each, ε = 1/3 or 1/5"
    return trials(st.tuples(cakes, epsilons), fault, effort.pick(50, 400), effort, scope)
