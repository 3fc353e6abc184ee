import itertools
import json
import math
from fractions import Fraction
from importlib.resources import files

import pytest
import z3
from hypothesis import given, settings
from hypothesis import strategies as st

import fairverify as fv
from fairverify import strategies as fs
from fairverify.model.instance import Allocation
from tests.brute import indivisible as brute
from tests.helpers import problem_of, spliddit_like

CORPUS = files("fairverify.counterexamples")
CLIFF = fv.Divisible([[1], [{"threshold": "3/5", "value": 1}]])
NAMES = [
    "EF",
    "EF1",
    "EFX",
    "EFX+",
    "PROP",
    "PROP1",
    "PROPX",
    "MMS",
    "PO",
    "leximin",
    "max-welfare",
    "contiguous",
]


def published(name):
    return fv.load_case(CORPUS / f"{name}.json").instance


def tiny(*families, weighted=False):
    return st.one_of(
        fs.indivisible_instances(max_agents=3, max_items=4, values=family, weighted=weighted, max_value=cap)
        for family in families
        for cap in (3, 10**17)
    )


def all_allocations(instance, partial):
    for owners in itertools.product(range(instance.n_agents + partial), repeat=instance.n_items):
        yield [[item for item, owner in enumerate(owners) if owner == agent] for agent in instance.agents]


def pairwise_ratio(instance, bundles):
    """Whether PMMS holds, and its ratio, from the definition."""
    pairs = []
    for agent, other in itertools.permutations(instance.agents, 2):
        pool = bundles[agent] + bundles[other]
        halves = (half for size in range(len(pool) + 1) for half in itertools.combinations(pool, size))
        share = max(min(instance.value(agent, h), instance.value(agent, set(pool) - set(h))) for h in halves)
        pairs.append((instance.value(agent, bundles[agent]), share))
    pick = max if instance.kind == "chores" else min
    ratios = [Fraction(has, share) for has, share in pairs if (share < 0 if pick is max else share > 0)]
    return all(has >= share for has, share in pairs), pick(ratios, default=None)


@given(st.data(), tiny("goods", "chores", "mixed", "monotone"))
def test_pmms_agrees_with_its_definition(data, instance):
    bundles = data.draw(fs.allocations(instance, partial=data.draw(st.booleans())))
    verdict = fv.check(instance, bundles, "PMMS")
    assert (bool(verdict), verdict.ratio) == pairwise_ratio(instance, bundles)


@settings(max_examples=120)
@given(
    st.data(),
    st.lists(st.sampled_from(NAMES), max_size=2, unique=True),
    st.sampled_from([False, False, True]),
)
def test_counts_and_existence_agree_with_brute_force(data, names, partial):
    weighted = "MMS" not in names and data.draw(st.booleans())
    instance = data.draw(tiny("goods", "identical", "chores", "mixed", "monotone", weighted=weighted))
    problem = problem_of(instance)
    expected = sum(
        all(brute.holds(problem, each, name) for name in names) for each in all_allocations(instance, partial)
    )
    assert fv.solve(instance, *names, count=True, partial=partial).count == expected
    for engine in [None, "z3"] if instance.additive else [None]:
        solution = fv.solve(instance, *names, partial=partial, engine=engine)
        assert bool(solution) == bool(expected)
        assert not solution or all(brute.holds(problem, solution.allocation, name) for name in names)


@pytest.mark.parametrize("objective", ["MMS", "PMMS", "EFX", "welfare", "nash"])
@settings(max_examples=40)
@given(data=st.data(), names=st.sampled_from([[], ["EF1"], ["PO"]]))
def test_optima_agree_with_brute_force(objective, data, names):
    instance = data.draw(tiny("goods", "identical", "monotone", *["chores"] * (objective != "nash")))
    problem, chores = problem_of(instance), instance.kind == "chores"

    def rank(bundles):
        """A key to maximise, and the figure to report."""
        values = instance.utilities(bundles)
        if objective == "welfare":
            return sum(values), sum(values)
        if objective == "nash":
            product = math.prod(filter(None, values))
            return (sum(map(bool, values)), product), product
        ratio = (
            pairwise_ratio(instance, bundles)[1]
            if objective == "PMMS"
            else brute.best_ratio(problem, bundles, objective)
        )
        if ratio is None and chores:
            return (0, 0) if fv.check(instance, bundles, objective) else (-math.inf, None)
        return (math.inf if ratio is None else -ratio if chores else ratio), ratio

    candidates = [
        each for each in all_allocations(instance, False) if all(brute.holds(problem, each, n) for n in names)
    ]
    expected = max(map(rank, candidates), key=lambda pair: pair[0])[1]
    for engine in [None, "enumeration"] + ["z3"] * (instance.additive and objective not in ("PMMS", "nash")):
        solution = fv.solve(instance, *names, maximize=objective, engine=engine)
        assert solution.optimum == expected == rank(solution.allocation)[1]


def test_large_instances_go_to_z3():
    instance = spliddit_like(3, 20, seed=0)
    assert fv.solve(instance, "EFX", "MMS") and fv.solve(instance, "EF1", "PO")
    one_prize = fv.Indivisible([[1000, *row[1:]] for row in instance.matrix()])
    assert (fv.solve(one_prize, "EF").status, fv.solve(one_prize, "EF").basis) == ("violated", "z3")


def on_grid(instance, steps):
    per_pool = [
        [
            [pool.supply * Fraction(k, steps) for k in split]
            for split in itertools.product(range(steps + 1), repeat=2)
            if sum(split) <= steps
        ]
        for pool in instance.pools
    ]
    return (list(zip(*columns, strict=True)) for columns in itertools.product(*per_pool))


@st.composite
def stepped(draw):
    """Thresholds on a grid of thirds, so that trying the grid is trying everything."""
    step = st.fixed_dictionaries(
        {"threshold": st.sampled_from(["1/3", "2/3", 1]), "value": st.integers(0, 3)}
    )
    row = st.lists(step, min_size=2, max_size=2)
    return fv.Divisible([draw(row), draw(row)])


@settings(max_examples=30)
@given(
    stepped(),
    st.sampled_from(
        ["EF", "PROP", "MMS", "EF,PO", "EF-PO", "MMS,PO", "EF,max-welfare", "PROP,max-EF-welfare"]
    ),
)
def test_amounts_agree_with_a_grid(instance, names):
    found = [
        each
        for each in on_grid(instance, 3)
        if all(fv.check(instance, each, name) for name in names.split(","))
    ]
    assert bool(fv.solve(instance, names)) == bool(found)
    if found:
        assert fv.solve(instance, names, maximize="welfare").optimum == max(map(instance.welfare, found))
        scores = [(sum(map(bool, u)), math.prod(filter(None, u))) for u in map(instance.utilities, found)]
        assert fv.solve(instance, names, maximize="nash").optimum == max(scores)[1]
        ratios = [fv.check(instance, each, "MMS").ratio for each in found]
        assert fv.solve(instance, names, maximize="MMS").optimum == (None if None in ratios else max(ratios))


def test_no_allocation_is_ef_and_undominated_among_ef():
    """Against Theorem 4.7 of Aziz, He, Lu and Zhou."""
    assert (fv.solve(CLIFF, "EF-PO").status, fv.solve(CLIFF, "max-EF-welfare").status) == (
        "violated",
        "violated",
    )
    assert fv.solve(CLIFF, "EF") and fv.solve(CLIFF, "PO") and fv.solve(CLIFF, "EF-PO", epsilon="1/100")
    best = fv.solve(CLIFF, "EF", maximize="welfare")
    assert (best.status, best.optimum, best.attained) == ("holds", Fraction(3, 5), False)


def test_the_papers_examples():
    assert fv.solve(published("nonlinear-example-3.2"), maximize="MMS").optimum == Fraction(4, 5)
    solar = published("uncertain-example-1.1")
    optima = [
        fv.solve(solar, *names, maximize="welfare").optimum for names in ([], ["ex-ante-EF"], ["ex-post-EF"])
    ]
    assert optima == [Fraction(73, 18), Fraction(37, 12), Fraction(26, 9)]


def test_nash_with_sloping_curves():
    """Agent 0 gets a fraction x of good 0, and 3x(3 - 2x) is greatest at x = 3/4."""
    assert fv.solve(fv.Divisible([[3, 1], [2, 1]]), maximize="nash").optimum == Fraction(27, 8)


def test_a_spent_budget_says_what_was_covered():
    solution = fv.solve(spliddit_like(4, 16, seed=0), "EF1", count=True, budget=0.3)
    assert (solution.status, solution.count) == ("undecided", None) and "examined" in solution.message
    with pytest.raises(fv.Undecided):
        bool(solution)
    assert fv.solve(CLIFF, "EF-PO", budget=0).status == "undecided"


def test_the_command(fairverify, tmp_path):
    case = CORPUS / "mms-39-40.json"
    output = fairverify("solve", case, "--maximize", "MMS", "--json")
    assert (output.code, output.json["optimum"], len(output.json["allocation"])) == (0, "39/40", 3)
    output = fairverify("solve", case, "-p", "MMS", "--count", "--json")
    assert (output.code, output.json["count"], output.json["results"][0]["status"]) == (1, 0, "violated")
    assert fairverify("solve", case, "-p", "MMS", "--budget", 0).code == 3
    assert fairverify("solve", case, "--maximize", "PO").is_one_line_complaint("cannot maximize")
    assert (
        fairverify("solve", case, "-p", "MMS", "--smtlib", "q.smt2", "--certificate", "none.json").code == 1
    )
    second = z3.Solver()
    second.from_file("q.smt2")
    assert second.check() == z3.unsat and ":status unsat" in (tmp_path / "q.smt2").read_text()
    assert fairverify("solve", case, "-p", "EFX", "--certificate", "some.json").code == 0
    assert json.loads((tmp_path / "some.json").read_text())["results"][0]["property"] == "EFX"
    assert [fairverify("verify", name).code for name in ("some.json", "none.json")] == [0, 0]


def test_an_incomplete_answer_of_an_engine_is_never_reported(monkeypatch):
    def careless(self):
        self._progress.offer(Allocation([(), ()]), None)

    monkeypatch.setattr("fairverify.solving.item_solver.ItemSolver.run", careless)
    with pytest.raises(ArithmeticError, match="fails its certifiers"):
        fv.solve(fv.Indivisible([[1], [1]]), "EF", engine="z3")
    assert fv.solve(fv.Indivisible([[1], [1]]), "EF", engine="z3", partial=True)
