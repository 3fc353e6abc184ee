import json
import random
from collections import Counter
from fractions import Fraction
from itertools import combinations, product

import pytest
from hypothesis import given, settings

import fairverify as fv
from fairverify import strategies as fs
from fairverify.certifiers.efficiency import constrained
from fairverify.certifiers.evaluation import ByDefinition
from fairverify.certifiers.notions import forget_notion
from fairverify.certifiers.question import Question
from fairverify.certifiers.registry import parse_claim
from fairverify.formats.cases import Case, case_from, load_case, save_case
from fairverify.harness.inputs import argument_for
from fairverify.report.tables import limit_text
from fairverify.runtime.budget import Budget, OutOfBudget
from tests.brute import constraints as brute
from tests.brute import notions


def random_case(seed, signs=(0, 0, -1, -5)):
    """It has a graph, budgets or both, and now and then another constraint."""
    rng = random.Random(seed)
    n, m = rng.choice([(1, 3), (2, 1), (2, 4), (2, 5), (3, 2), (3, 4), (3, 4)])
    least, pairs = rng.choice(signs), [list(pair) for pair in combinations(range(m), 2)]
    case = {"values": [[least + rng.randint(0, 5) for _ in range(m)] for _ in range(n)]}
    if seed % 3:
        case["graph"] = rng.choice(
            ["path", "cycle", "star", *[rng.sample(pairs, rng.randint(0, len(pairs)))] * 2]
        )
    if seed % 3 < 2:
        case["sizes"] = [Fraction(rng.randint(0, 5), 2) for _ in range(m)]
        case["budgets"] = [Fraction(rng.randint(0, 12), 3) for _ in range(n)]
    others = {
        "copies": [rng.randint(0, 2) for _ in range(m)],
        "max_items": 2,
        "min_items": [rng.randint(0, 1) for _ in range(n)],
        "conflicts": pairs[:1],
        "forbidden": [[0, m - 1]],
        "required": [[n - 1, 0]] * (m > 1),
    }
    return case | {key: value for key, value in others.items() if rng.random() < 0.12}


def maximal_ones(case, feasible):
    n, m = len(case["values"]), len(case["values"][0])
    return [
        each
        for each in feasible
        if not any(
            list(map(sorted, brute.moved(each, g, None, i))) in feasible for i in range(n) for g in range(m)
        )
    ]


def as_lists(allocations):
    return sorted([list(bundle) for bundle in each] for each in allocations)


@pytest.mark.parametrize("function", [None, lambda bundles: hash(tuple(map(tuple, bundles))) % 3 > 0])
def test_the_allocations_are_listed_once_each(function):
    for seed in range(150):
        case = random_case(seed)
        constraints = fv.Indivisible(**case, feasibility=function).constraints
        feasible = [each for each in brute.allocations(case) if function is None or function(each)]
        assert as_lists(constraints.allocations()) == sorted(feasible), case
        assert as_lists(constraints.allocations(maximal=True)) == sorted(maximal_ones(case, feasible)), case


@pytest.mark.parametrize(
    ("keys", "count"),
    [
        ({"graph": "cycle"}, 2 + 12 * 11),
        ({"graph": "star"}, 2 * 12),
        ({"graph": [[g, g + 1] for g in range(11)]}, 2 * 12),
        ({"sizes": 1, "budgets": [1, 11]}, 12),
    ],
)
def test_many_items_are_listed_too(keys, count):
    constraints = fv.Indivisible([[1] * 12] * 2, **keys).constraints
    assert len(set(constraints.allocations(maximal=True))) == count


def test_the_budget_stops_a_listing():
    constraints = fv.Indivisible([[1] * 60] * 5, graph="star").constraints
    with pytest.raises(OutOfBudget), Budget(0).in_force():
        list(constraints.allocations(maximal=True))


def test_feasible_and_may_hold_agree():
    seen = Counter()
    for seed in range(150):
        case, rng = random_case(seed), random.Random(seed)
        instance = case_from(case).instance
        for _ in range(5):
            owners = [rng.randint(0, instance.n_agents) for _ in instance.everything]
            bundles = [[g for g, owner in enumerate(owners) if owner == i] for i in instance.agents]
            verdict = fv.check(instance, bundles, "feasible")
            assert bool(verdict) == brute.feasible(case, bundles) == instance.constraints.allows(bundles)
            seen[(verdict.witness or {}).get("constraint")] += 1
            if "copies" not in case:
                assert instance.constraints.may_hold(0, bundles[0]) == brute.within_limits(
                    case, 0, bundles[0]
                )
    assert min(seen[None], seen["graph"], seen["budgets"]) > 20


def by_definition(instance, bundles, name):
    claim = parse_claim(name)
    question = Question(instance, instance.allocation(bundles), claim.ratio)
    return ByDefinition(claim.property.logic.definition)(question)


@pytest.mark.parametrize(
    ("name", "by_z3"),
    [
        *product(["MMS", "PO", "max-welfare"], [False, True]),
        *product(["complete", "leximin", "max-nash", "non-wasteful"], [False]),
    ],
)
def test_verdicts_agree(name, by_z3, monkeypatch):
    monkeypatch.setattr(constrained, "_MOST_TO_SEARCH", -1 if by_z3 else 10**6)
    seen = set()
    for seed in range(60):
        case = random_case(seed, [0]) if name == "max-nash" else random_case(seed)
        instance, feasible = case_from(case).instance, brute.allocations(case)
        pool = maximal_ones(case, feasible) if seed % 4 else feasible
        for bundles in random.Random(seed).sample(pool, min(2, len(pool))):
            try:
                oracle = notions if name == "non-wasteful" else brute
                expected = oracle.holds(case | {"allocation": bundles}, name)
            except ValueError:
                with pytest.raises(fv.NotApplicable):
                    fv.check(instance, bundles, name)
                continue
            verdict = fv.check(instance, bundles, name)
            assert bool(verdict) == expected, (case, bundles)
            assert by_z3 or bool(by_definition(instance, bundles, name)) == expected, (case, bundles)
            witness = verdict.witness or {}
            assert brute.feasible(case, witness.get("allocation", witness.get("partition", bundles)))
            seen.add(expected)
    assert seen == {True, False}


@pytest.mark.parametrize("name", ["feasible-EF", "feasible-EF1", "feasible-EFX"])
@pytest.mark.parametrize("ratio", ["1", "1/2", "3/2"])
def test_feasible_envy_agrees(name, ratio):
    seen = set()
    for seed in range(90):
        case = random_case(seed, [0])
        instance, feasible = case_from(case).instance, brute.allocations(case)
        for bundles in random.Random(seed).sample(feasible, min(4, len(feasible))):
            expected = notions.holds(case | {"allocation": bundles}, name, ratio)
            assert bool(fv.check(instance, bundles, f"{ratio}-{name}")) == expected, (case, bundles)
            assert bool(by_definition(instance, bundles, f"{ratio}-{name}")) == expected, (case, bundles)
            seen.add(expected)
    assert seen == {True, False}


def test_feasible_ef1_removes_the_item_before_choosing_the_part():
    instance = fv.Indivisible([[1, 4, 4]] * 2, sizes=1, budgets=[1, 2])
    assert fv.check(instance, [[0], [1, 2]], "feasible-EF1").ratio == Fraction(1, 4)


@pytest.mark.parametrize("name", ["feasible", "EF", "EF2", "MMS", "PO", "feasible-EF1"])
def test_solve_agrees_on_both_engines(name):
    seen = set()
    for seed in range(36):
        case, partial = random_case(seed, [0] if "-" in name else [0, 0, -1, -5]), seed % 4 == 0
        instance, feasible = case_from(case).instance, brute.allocations(case)
        oracle = notions if name in ("EF2", "feasible-EF1") else brute
        try:
            pool = feasible if partial else maximal_ones(case, feasible)
            if name in ("MMS", "PO") and len(pool) > 40:  # too slow for the brute force
                continue
            found = [each for each in pool if oracle.holds(case | {"allocation": each}, name)]
        except ValueError:
            with pytest.raises(fv.NotApplicable, match=name):
                fv.solve(instance, name, partial=partial)
            continue
        if not feasible:
            continue
        assert fv.solve(instance, name, count=True, partial=partial).count == len(found), case
        for engine in ("enumeration", "z3"):
            best = fv.solve(instance, name, maximize="welfare", partial=partial, engine=engine)
            assert best.optimum == max(map(instance.welfare, found), default=None), (case, engine)
        seen.add(bool(found))
    assert True in seen and (name != "EF" or False in seen)


def test_z3_finds_exactly_the_maximal_allocations():
    """A notion that nothing meets is shown every candidate."""
    shown = []

    @fv.notion("never")
    def never(v, bundles):
        shown.append(tuple(tuple(sorted(each)) for each in bundles))
        yield False

    try:
        for seed in range(45):
            case = random_case(seed)
            shown.clear()
            assert fv.solve(case_from(case).instance, "never", engine="z3").status == "violated"
            assert as_lists(set(shown)) == sorted(maximal_ones(case, brute.allocations(case))), case
    finally:
        forget_notion("never")


@pytest.mark.parametrize("name", ["feasible-EF1", "MMS"])
def test_the_best_ratio_agrees(name):
    for seed in range(30):
        case = random_case(seed, [0])
        instance, pool = case_from(case).instance, maximal_ones(case, brute.allocations(case))
        if pool and len(pool) < 30:
            ratios = [fv.check(instance, each, name).ratio for each in pool]
            assert fv.solve(instance, maximize=name).optimum == (None if None in ratios else max(ratios)), (
                case
            )


def test_solve_with_a_function_agrees_and_spares_calls():
    calls = []

    def balanced(bundles):
        calls.append(bundles)
        return max(map(len, bundles)) - min(map(len, bundles)) <= 1

    for seed in range(12):
        rng = random.Random(seed)
        case = {"values": [[rng.randint(-2 * (seed % 2), 5) for _ in range(4)] for _ in range(3)]}
        pool = maximal_ones(case, list(filter(balanced, brute.allocations(case))))
        instance = fv.Indivisible(**case, feasibility=balanced)
        for name in ("EF", "EF1", "EFX"):
            expected = sum(brute.holds(case | {"allocation": each}, name) for each in pool)
            assert fv.solve(instance, name, count=True).count == expected
    calls.clear()
    assert fv.solve(fv.Indivisible([[1, 2, 3, 4, 5, 6]] * 3, feasibility=balanced), "EF1")
    assert len(calls) < 3**6 / 10


def test_a_connected_maximin_allocation_need_not_exist_on_a_cycle():
    values = [[1, 4, 4, 1, 3, 2, 2, 3]] * 2 + [[4, 4, 1, 3, 2, 2, 3, 1]] * 2
    assert fv.solve(fv.Indivisible(values, graph="cycle"), "MMS").message == "No maximal allocation is MMS."
    assert fv.solve(fv.Indivisible(values, graph="path"), "MMS", "connected")


def test_solve_points_to_the_graph_only_where_it_would_matter():
    values = [[1, 2, 1]] * 2
    assert "--graph path" in fv.solve(fv.Indivisible(values), "MMS", "connected").message
    assert "--graph path" in fv.solve(fv.Indivisible(values), "leximin", "contiguous").message
    assert fv.solve(fv.Indivisible(values), "EF", "connected").message.endswith("EF and connected.")
    assert "--graph" not in fv.solve(fv.Indivisible([[1]] * 2), "MMS", "EF").message
    assert "--graph" not in fv.solve(fv.Indivisible(values, graph="path"), "MMS", "EF", "connected").message


def test_connected_means_connected_in_the_graph():
    for graph, expected in [(None, False), ("cycle", True), ("star", True), ("path", False), ([], False)]:
        instance = fv.Indivisible([[1, 1, 1]] * 2, graph=graph)
        assert bool(fv.check(instance, [[0, 2], [1]], "connected")) == expected
        assert bool(by_definition(instance, [[0, 2], [1]], "connected")) == expected


def test_feasible_says_what_is_broken():
    instance = fv.Indivisible([[1] * 3] * 2, items=list("abc"), graph="path", sizes=[0.5, 2, 1], budgets=2)
    apart, large = (fv.check(instance, [bundle, []], "feasible") for bundle in (["a", "c"], ["a", "b"]))
    assert "from a to c" in apart.message and apart.witness["components"] == [[0], [2]]
    assert "of size 2.5, over her budget of 2" in large.message and large.witness["constraint"] == "budgets"
    assert limit_text(instance.limits["sizes"]) == "[0.5, 2, 1]"


def test_a_shape_stays_a_shape_and_edges_follow_their_items():
    def graph(given, items):
        return fv.Indivisible([[1] * 5], graph=given).with_items(items).constraints.graph

    assert graph("cycle", [0, 1, 3, 4]) == "cycle" and graph("path", [4, 2, 0]) == "path"
    assert graph("path", [1, 0, 2]) == ((0, 1), (0, 2))
    assert graph([[0, 1], [1, 2], [4, 2]], [0, 2, 4]) == ((1, 2),) and graph([[0, 1]], [0, 2]) == ()


def test_the_keys_survive_a_file(tmp_path):
    for seed in range(30):
        case = random_case(seed)
        names = [f"item-{g}" for g in range(len(case["values"][0]))]
        instance = fv.Indivisible(**case, items=names)
        save_case(tmp_path / "case.json", Case(instance))
        assert instance.constrained and load_case(tmp_path / "case.json").instance == instance
        assert eval(repr(instance), {"Indivisible": fv.Indivisible, "Fraction": Fraction}) == instance


NEW_KEYS = [{"graph": []}, {"graph": "path"}, {"sizes": [0, 0], "budgets": 0}]


@pytest.mark.parametrize("keys", NEW_KEYS)
def test_what_cannot_honour_them_refuses(keys):
    instance = fv.Indivisible([[1, 1]] * 2, **keys)
    for name in ("fPO", "APS", "PMMS", "EEF1", "1-out-of-3-MMS", "ex-ante-PO"):
        with pytest.raises(fv.NotApplicable, match=name):
            fv.check(instance, [[0], [1]], name)
    for form in ("matrix", "dict", "fairpyx", *["oracle"] * (keys != {"graph": "path"})):
        with pytest.raises(fv.InputError, match=form):
            argument_for(instance, form)


@pytest.mark.parametrize("keys", NEW_KEYS)
def test_verify_does_not_recheck_them(keys, tmp_path, fairverify):
    case, certificate = tmp_path / "case.json", tmp_path / "certificate.json"
    case.write_text(json.dumps({"values": [[1, 1]] * 2, "allocation": [[0], [1]], **keys}))
    assert fairverify("check", case, "-p", "EF", "--certificate", certificate).code == 0
    assert fairverify("verify", certificate).code == 0


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"graph": "cycel"}, "did you mean 'cycle'"),
        ({"graph": {"0": [1]}}, "or a list of"),
        ({"graph": True}, "or a list of"),
        ({"graph": [0, 1]}, "each entry of graph"),
        ({"graph": [[0, 2]]}, "graph: there is no item 2"),
        ({"graph": [[1, 1]]}, "item 1 to itself"),
        ({"sizes": [1, 1]}, "need each other"),
        ({"budgets": 1}, "need each other"),
        ({"sizes": [1], "budgets": 1}, "sizes must have 2 entries"),
        ({"sizes": [1, -1], "budgets": 1}, "sizes: the number for item 1 must not be negative"),
        ({"sizes": 1, "budgets": [1, "much"]}, "budgets: the number for agent 1"),
    ],
)
def test_bad_input_names_the_cause(keys, message):
    with pytest.raises(fv.InputError, match=message):
        fv.Indivisible([[1, 1]] * 2, **keys)


@settings(max_examples=40)
@given(fs.allocations(fv.Indivisible([[1] * 7] * 2, graph="path")))
def test_drawn_allocations_are_connected_and_complete(bundles):
    assert brute.holds({"values": [[1] * 7] * 2, "graph": "path", "allocation": bundles}, "complete")


def test_an_allocator_that_ignores_them_is_caught_and_shrunk():
    found = fv.falsify(fv.allocators.round_robin, "EF1", constraints="budgets", seed=0).counterexample
    assert (found.failure, found.instance.limits) == ("infeasible", {"sizes": [1], "budgets": 0})
    on_a_cycle = fv.Indivisible([[6, 5, 4, 3, 2, 1]] * 2, graph="cycle")
    found = fv.falsify(fv.allocators.round_robin, "EF1", instances=[on_a_cycle], seed=0).counterexample
    assert found.failure == "infeasible" and found.instance.n_items <= 4


def test_resource_monotonicity_does_not_let_a_shape_close_up():
    def all_to_the_first(instance):
        return [list(instance.everything), []]

    path, cycle = (fv.Indivisible([[1] * 5] * 2, graph=graph) for graph in ("path", "cycle"))
    assert fv.replay(path, all_to_the_first, "resource-monotone").status == "holds"
    with pytest.raises(fv.NotApplicable, match="cycle"):
        fv.replay(cycle, all_to_the_first, "resource-monotone")
