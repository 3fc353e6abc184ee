"""Statements about all the allocations of divisible goods or of an uncertain supply."""

import random
from fractions import Fraction

import pytest
import z3

import fairverify as fv
from tests.brute import curves
from tests.verifier.statements import confirmed_mutants, recheck, solved

CLIFF = {"setting": "divisible", "curves": [[1], [{"threshold": "3/5", "value": 1}]]}
LATE = {"setting": "divisible", "curves": [[1], [{"points": [[0, 0], ["1/2", 0], [1, 1]]}]]}
NAMES = ["EF", "PROP", "3/2-EF", "complete", "PO", "EF-PO", "PROP-PO", "max-welfare", "max-EF-welfare"]


def curve(rng):
    if rng.random() < 0.2:
        return rng.randint(0, 3)
    if rng.random() < 0.4:
        return {"threshold": f"{rng.randint(1, 7)}/6", "value": rng.randint(1, 3)}
    xs, ys = sorted(rng.randint(1, 6) for _ in range(2)), sorted(rng.randint(0, 3) for _ in range(2))
    return {"points": [[0, 0], *([f"{x}/6", y] for x, y in zip(xs, ys, strict=True))]}


def instance(rng):
    n, m = rng.choice([(1, 1), (2, 1), (2, 1), (2, 1), (3, 1), (2, 2)])
    weights = {"weights": [rng.randint(1, 2) for _ in range(n)]} if rng.random() < 0.2 else {}
    if rng.random() < 0.25:
        events = [[f"{rng.randint(0, 6)}/4", f"1/{m}"] for _ in range(m)]
        return {"setting": "uncertain", "events": events, "curves": [curve(rng) for _ in range(n)]} | weights
    return {"setting": "divisible", "curves": [[curve(rng) for _ in range(m)] for _ in range(n)]} | weights


def exists(case, properties, min_welfare=None, complete_rivals=False, welfare_above=None, **_):
    """One quantified formula, from the definitions."""
    n, supplies = len(case["curves"]), curves.everything(case)
    weights = list(map(curves.real, curves.weights(case, n)))
    totals = [curves.real(curves.value(case, i, supplies)) for i in range(n)]

    def allocation(label):
        bundles = [[z3.Real(f"{label}{i}_{g}") for g in range(len(supplies))] for i in range(n)]
        whole = [sum(each[g] for each in bundles) == supply for g, supply in enumerate(supplies)]
        values = [curves.value_terms(case, i, bundles) for i in range(n)]
        return (
            bundles,
            curves.feasibility(bundles, supplies),
            whole,
            values,
            sum(values[i][i] for i in range(n)),
        )

    _, rules, whole, ours, welfare = allocation("x")
    rival, fits, rival_is_whole, theirs, their_welfare = allocation("y")
    for text in properties:
        ratio, name = (Fraction(3, 2), "ef") if text == "3/2-EF" else (1, text.lower())
        if name == "complete":
            rules += whole
        elif name in curves.FAIRNESS:
            rules += curves.conditions(name, ours, totals, weights, curves.real(ratio))
        else:
            rules += curves.conditions(curves.EFFICIENCY[name], ours, totals, weights)
            wins = (
                fits
                + curves.conditions(curves.EFFICIENCY[name], theirs, totals, weights)
                + rival_is_whole * complete_rivals
            )
            wins += [theirs[i][i] >= ours[i][i] for i in range(n) if "welfare" not in name]
            rules.append(
                z3.ForAll([y for each in rival for y in each], z3.Not(z3.And(*wins, their_welfare > welfare)))
            )
    rules += [welfare >= curves.real(curves.number(min_welfare))] if min_welfare is not None else []
    rules += [welfare > curves.real(curves.number(welfare_above))] if welfare_above is not None else []
    solver = z3.SolverFor("LRA")
    solver.add(rules)
    answer = solver.check()
    assert answer != z3.unknown
    return answer == z3.sat


@pytest.mark.parametrize("cases", [60, pytest.param(1500, marks=pytest.mark.slow)])
def test_absence_agrees_with_a_quantified_formula(cases):
    rng, seen = random.Random(cases), []
    for _ in range(cases):
        case, asked = (
            instance(rng),
            {"properties": rng.sample(NAMES, 2), "complete_rivals": rng.random() < 0.2},
        )
        asked |= {"min_welfare": rng.randint(1, 4)} if rng.random() < 0.3 else {}
        seen.append(exists(case, **asked))
        result = recheck(case, "no-allocation", **asked)
        assert result.status == ("refused" if seen[-1] else "confirmed"), (case, asked, result)
    assert min(seen.count(True), seen.count(False)) > cases // 6


@pytest.mark.parametrize("cases", [40, pytest.param(1000, marks=pytest.mark.slow)])
def test_what_solve_answers_is_confirmed_and_no_other_figure(cases):
    rng, confirmed = random.Random(cases), 0
    for _ in range(cases):
        case = instance(rng)
        timed = ["ex-post-EF", "ex-post-PROP", "ex-ante-EF"] if case["setting"] == "uncertain" else ["MMS"]
        names, aim = (
            rng.sample([*NAMES, *timed, "eps-EF"], rng.randint(0, 2)),
            rng.choice(["welfare", "MMS", "PROP", "max-welfare"]),
        )
        epsilon = rng.choice([0, "1/4"]) if {"PO", "EF-PO", "eps-EF"} & set(names) else 0
        try:
            solution, document = solved(case, *names, maximize=aim, epsilon=epsilon, budget=5)
        except fv.InputError:
            continue
        result = document["results"][-1]
        if solution.status == "undecided" or result.get("optimum") == "unbounded":
            continue
        outcome = fv.verify(document | {"results": [result]})
        assert outcome or outcome.results[0].reason.endswith("steps"), (case, result, outcome)
        confirmed += bool(outcome)
        if solution.optimum is not None:
            edits = [
                {"optimum": str(solution.optimum + step)} for step in (Fraction(1, 999), Fraction(-1, 999))
            ]
            for edit in [*edits, {"attained": not solution.attained}]:
                assert not fv.verify(document | {"results": [result | edit]}), (case, result, edit)
    assert confirmed > cases // 2


@pytest.mark.parametrize(
    ("case", "names", "options"),
    [(CLIFF, ["EF-PO"], {}), (LATE, ["EF", "PO"], {}), (CLIFF, ["EF"], {"maximize": "welfare"})],
)
def test_no_edit_gets_a_false_statement_confirmed(case, names, options):
    _, document = solved(case, *names, **options)
    survivors = list(confirmed_mutants(random.Random(5), document, ["EF", "PO", "PROP-PO"], 120))
    assert fv.verify(document) and 0 < len(survivors) < 100
    for edited, result in survivors:
        assert not exists(edited, **result, welfare_above=result.get("optimum"))
        if "optimum" in result:
            assert exists(edited, **result, welfare_above=Fraction(result["optimum"]) - Fraction(1, 10**12))


def test_a_share_that_is_understated_or_overstated_proves_no_best_ratio(tmp_path):
    fv.solve(fv.gadgets.mms_bound_instance(2), maximize="MMS", certificate=tmp_path / "c.json")
    assert fv.verify(tmp_path / "c.json").results[-1].statement.endswith("the best MMS ratio is 1/2")
    half, whole = {"threshold": "1/2", "value": 1}, {"threshold": 1, "value": 1}
    case = {"setting": "divisible", "curves": [[half, half], [whole, whole]], "allocation": [[1, 0], [0, 1]]}
    one_each, asked = [[1, 0], [0, 1]], {"properties": [], "maximize": "MMS"}
    understated = recheck(case, "optimum", **asked, optimum=1, partitions=[one_each] * 2)
    assert understated.status == "refused" and "not her best" in understated.reason
    too_much = [[["1/2", "1/2"]] * 2, [[1, 1]] * 2]
    assert recheck(case, "no-allocation", properties=["1/2-MMS"], partitions=too_much).status == "refused"
    assert recheck(case, "no-allocation", properties=["MMS"]).status == "not-rechecked"


def test_a_nash_product_of_amounts_is_not_rechecked():
    _, document = solved({"setting": "divisible", "curves": [[1], [1]]}, maximize="nash")
    assert fv.verify(document).results[-1].status == "not-rechecked"
