"""Statements about all the allocations of indivisible items."""

import random
import shutil
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import pytest

import fairverify as fv
from fairverify.certifiers.registry import parse_claim
from fairverify.verifier import effort
from fairverify.verifier.case.claims import Claim
from fairverify.verifier.case.instances import read_instance
from fairverify.verifier.searches.enumeration import ignores_numbering
from tests.brute import constraints, indivisible
from tests.verifier.statements import confirmed_mutants, recheck, solved, with_twins

WITH_RATIO = ["EF", "EF1", "EFX", "EFX+", "PROP", "PROP1", "PROPX", "PROPX+", "MMS", "PMMS", "max-welfare"]
PLAIN = [*WITH_RATIO, "contiguous", "PO", "max-nash", "leximin", "complete"]
UNDER_CONSTRAINTS = ["EF", "EF1", "EFX", "MMS", "PO", "max-welfare", "leximin", "complete"]
UNDEFINED = ("need", "defined", "no share", "cannot honour", "no one whole")
OF_ALLOCATIONS = [
    each.name
    for each in fv.properties()
    if "indivisible" in each.certifiers and not (each.about_allocators or each.takes_lotteries)
] + ["1-out-of-3-MMS", "pairwise-PO", "groupwise-max-welfare", "pairwise-contiguous", "epistemic-PROP1"]


def answers(case, properties, partial=False, min_utilities=(), min_welfare=None, epsilon=0, **_):
    """By brute force."""
    problem = constraints.problem_of(case)
    problem.matrix = case.get("values") and [list(map(Fraction, row)) for row in case["values"]]

    def has(bundles, text):
        ratio, _, name = text.partition("-") if text[0].isdigit() else (1, "", text)
        if constraints.constrained(case, problem):
            return constraints.holds(case | {"allocation": bundles}, name)
        return indivisible.holds(problem, bundles, name, ratio, epsilon if name == "PO" else 0)

    for bundles in constraints.allocations(case):
        values = indivisible.values(problem, bundles)
        enough = all(value >= Fraction(floor) for value, floor in zip(values, min_utilities, strict=False))
        enough = enough and (min_welfare is None or sum(values) >= Fraction(min_welfare))
        if enough and all(has(bundles, name) for name in ["complete"] * (not partial) + properties):
            yield bundles


def question(rng, case, names):
    n = len(case.get("values") or case["tables"])
    asked = {"properties": rng.sample(names, rng.choice([0, 1, 1, 2])), "partial": rng.random() < 0.3}
    if rng.random() < 0.25:
        asked["min_utilities"] = [rng.choice([-3, 0, 1, 2]) for _ in range(n)]
    if rng.random() < 0.2:
        asked["min_welfare"] = rng.choice([-5, "5/2", 6])
    return asked


@pytest.mark.parametrize(("constrained", "cases"), [(False, 300), (True, 120)])
def test_counts_and_absences_agree_with_brute_force(constrained, cases):
    rng, seen = random.Random(1), []
    names = (
        UNDER_CONSTRAINTS
        if constrained
        else PLAIN + [f"{r}-{p}" for r in ("3/4", "5/4") for p in WITH_RATIO[1:9:3]]
    )
    for _ in range(cases):
        case = with_twins(rng, constrained)
        asked = question(rng, case, names) | {"epsilon": rng.choice([0, 0, "1/2"]) * (not constrained)}
        asked["epsilon"] = Fraction(asked["epsilon"] or 0)
        try:
            count = len(list(answers(case, **asked)))
        except ValueError:
            continue
        verdicts = [recheck(case, "count", count=count + more, **asked) for more in (0, 1)]
        verdicts.append(recheck(case, "no-allocation", **asked))
        if count == 0 and any(word in verdicts[0].reason for word in UNDEFINED):
            continue  # the brute force met no allocation to refuse the property for
        expected = ["confirmed", "refused", "refused" if count else "confirmed"]
        assert [each.status for each in verdicts] == expected, (case, asked, verdicts)
        seen.append(count > 0)
    assert min(seen.count(True), seen.count(False)) > cases // 8


def what_solve_answers(rng, cases, constrained):
    aims = ["welfare", "nash", *(name for name in OF_ALLOCATIONS if parse_claim(name).property.takes_ratio)]
    for _ in range(cases):
        case = with_twins(rng, constrained)
        asked = question(rng, case, OF_ALLOCATIONS)
        names = asked.pop("properties")
        if any(parse_claim(name).property.takes_epsilon for name in names):
            asked["epsilon"] = rng.choice([0, "1/2"])
        try:
            yield (
                case,
                *solved(case, *names, count=rng.random() < 0.5, maximize=rng.choice([None, *aims]), **asked),
            )
        except fv.InputError:
            continue


@pytest.mark.parametrize("constrained", [False, True])
@pytest.mark.parametrize("cases", [150, pytest.param(4000, marks=pytest.mark.slow)])
def test_what_solve_answers_is_confirmed_and_no_other_figure(constrained, cases):
    confirmed = 0
    for case, solution, document in what_solve_answers(random.Random(cases), cases, constrained):
        for result, outcome in zip(document["results"], fv.verify(document).results, strict=True):
            if "statement" not in result or solution.status == "undecided":
                continue
            if outcome.status == "not-rechecked":
                # The search met no allocation to refuse the property for.
                assert solution.status == "violated" and any(word in outcome.reason for word in UNDEFINED)
                continue
            assert outcome.status == "confirmed", (case, result, outcome)
            confirmed += 1
            if result["statement"] == "optimum":
                near = [
                    (solution.optimum or 1) + step for step in (Fraction(1, 10**12), Fraction(-1, 10**12))
                ]
                for other in [*map(str, near), 0, "unbounded", "infinite"]:
                    wrong = document | {"results": [result | {"optimum": other}]}
                    assert other == result["optimum"] or not fv.verify(wrong), (case, result, other)
    assert confirmed > cases // 8


def test_an_allocation_is_not_passed_off_as_the_best_at_its_own_ratio():
    rng, outcomes = random.Random(2), set()
    for _ in range(150):
        case, name = with_twins(rng), rng.choice(WITH_RATIO[:9])
        problem = constraints.problem_of(case)
        if problem.kind == "mixed" or "weights" in case:
            continue
        ratios = [(indivisible.best_ratio(problem, each, name.lower()), each) for each in answers(case, [])]
        finite = [each for each in ratios if each[0] is not None]
        if len(finite) == len(ratios):
            best = (max if problem.kind == "goods" else min)(finite)[0]
            ratio, bundles = rng.choice(finite)
            outcome = recheck(
                case | {"allocation": bundles}, "optimum", properties=[], maximize=name, optimum=ratio
            )
            assert outcome.status == ("confirmed" if ratio == best else "refused"), (case, name, bundles)
            outcomes.add(outcome.status)
    assert len(outcomes) == 2


def test_an_irrational_nash_ratio_is_rechecked_exactly():
    solution, document = solved({"values": [[5, 3, 1], [3, 2, 2]]}, "max-welfare", maximize="max-nash")
    assert solution.optimum is None and fv.verify(document)
    assert fv.verify(document).results[-1].statement.endswith("the best max-nash ratio is (4/5)^(1/2)")
    document["results"][-1]["optimum"]["degree"] = 3
    assert fv.verify(document).status == "violated"


@pytest.mark.parametrize("name", OF_ALLOCATIONS)
def test_nothing_is_merged_under_a_property_that_depends_on_numbering(name):
    claim = Claim(read_instance({"values": [[1], [1]]}), [[], []]).named(name)
    assert ignores_numbering(claim) == parse_claim(name).property.logic.symmetric


@pytest.mark.parametrize(
    ("case", "asked", "count"),
    [
        ({"values": [[1, 2, 1]] * 2}, {"properties": ["contiguous", "EF"]}, 0),
        ({"values": [[1, 2, 2, 1]] * 2}, {"properties": ["contiguous", "EF"]}, 2),
        ({"values": [[1, 1, 1]] * 2, "weights": [1, 2]}, {"properties": ["EF"]}, 3),
        ({"values": [[1, 1, 1]] * 2}, {"properties": [], "min_utilities": [0, 3]}, 1),
        ({"values": [[1, 1]] * 2, "forbidden": [[0, 0]]}, {"properties": ["EF"]}, 1),
        ({"tables": [[0, 1, 1, 1, 1, 2, 1, 2]] * 2}, {"properties": ["EF"]}, 4),
    ],
)
def test_what_tells_items_or_agents_apart_is_heeded(case, asked, count):
    assert len(list(answers(case, **asked))) == count
    assert recheck(case, "count", count=count, **asked).status == "confirmed"


def is_true(case, result):
    found, problem = list(answers(case, **result)), constraints.problem_of(case)
    if result["statement"] != "optimum":
        return len(found) == Fraction(result["count"] if result["statement"] == "count" else 0)
    if result["maximize"] == "welfare":
        return Fraction(result["optimum"]) == max(sum(indivisible.values(problem, each)) for each in found)
    ratios = [indivisible.best_ratio(problem, each, result["maximize"].lower()) for each in found]
    return Fraction(result["optimum"]) == (max if problem.kind == "goods" else min)(ratios)


@pytest.mark.parametrize(
    ("case", "names", "options"),
    [
        ({"values": [[2, 1, 0], [2, 0, 1]]}, ["EFX", "max-welfare"], {"min_utilities": [2, 2]}),
        ({"values": [[1, 1, 1]] * 2, "weights": [1, 1]}, ["EF"], {}),
        ({"values": [[-2, -1, -1], [-2, -1, -1]]}, ["EF1"], {"count": True}),
        ({"values": [[3, 1, 1], [2, 2, 1]]}, [], {"maximize": "PROP"}),
        ({"values": [[3, 2, 2], [1, 1, 1]]}, ["EF1"], {"maximize": "welfare"}),
    ],
)
def test_no_edit_gets_a_false_statement_confirmed(case, names, options):
    _, document = solved(case, *names, **options)
    assert fv.verify(document)
    survivors = list(
        confirmed_mutants(random.Random(3), document, ["EF", "PROP", "PO", "count", "no-allocation"], 250)
    )
    assert 0 < len(survivors) < 200 and all(is_true(*each) for each in survivors)


def test_the_sentence_comes_from_what_is_checked():
    case = {"values": [[-1, -1, -1]] * 2}
    result = recheck(case, "no-allocation", properties=["EF"], property="solve: no allocation is EF1")
    assert (result.property, result.status) == ("no-allocation", "confirmed")
    assert result.statement == "no complete allocation of these 3 additive chores among 2 agents is EF"
    assert recheck(case, "no-allocation", properties=["EF"], status="violated").status == "refused"
    assert recheck(case, "no-allocation", properties=["EF", "my-notion"]).status == "not-rechecked"


@pytest.mark.parametrize(
    ("case", "name"),
    [
        ({"values": [[1, -1, 5]] * 2}, "2-EF"),
        ({"values": [[1, 1]] * 2, "weights": [1, 2]}, "2-MMS"),
        ({"values": [[1, 1]] * 2, "weights": [1, 2]}, "2-PMMS"),
        ({"values": [[-1, -1]] * 2}, "2-max-nash"),
    ],
)
def test_a_property_that_is_not_defined_is_not_said_to_fail(case, name):
    assert recheck(case, "no-allocation", properties=[name]).status != "confirmed"


def test_a_limit_is_named(monkeypatch):
    rng = random.Random(4)
    large = {"values": [[rng.randint(1, 999) for _ in range(40)] for _ in range(8)]}
    result = recheck(large, "no-allocation", properties=["EF"])
    assert result.status == "not-rechecked" and "1,000,000,000 allocations" in result.reason
    monkeypatch.setattr(effort, "MOST_STEPS", 1000)
    result = recheck(
        {"values": [row[:8] for row in large["values"][:3]]}, "count", properties=["EF1"], count=0
    )
    assert result.status == "not-rechecked" and "1,000 steps" in result.reason


def test_a_released_certificate_without_evidence_still_opens():
    result = {"property": "solve: No complete allocation is EF.", "status": "violated", "witness": None}
    document = {"format": "fairverify-certificate/1", "case": {"values": [[1], [1]]}, "results": [result]}
    assert fv.verify(document).exit_code == 3


@pytest.mark.parametrize(
    ("name", "names", "options", "ending"),
    [
        (
            "no-efx-chores",
            ["EFX"],
            {},
            "no complete allocation of these 13 additive chores among 4 agents is EFX",
        ),
        ("no-efx-monotone", ["EFX"], {}, "8 goods, valued by set functions, among 3 agents is EFX"),
        ("no-efx-ten-chores", ["EFX"], {}, "10 additive chores among 4 agents is EFX"),
        ("no-efx-po-bivalued-chores", ["EFX", "PO"], {}, "is EFX and PO"),
        ("no-efx-po-positive", ["EFX", "PO"], {}, "is EFX and PO"),
        ("no-pmms", ["PMMS"], {}, "is PMMS"),
        ("mms-39-40", ["MMS"], {}, "is MMS"),
        ("mms-39-40", [], {"maximize": "MMS"}, "the best MMS ratio is 39/40"),
        ("mms-20-21", ["MMS"], {}, "is MMS"),
        ("mms-20-21", [], {"maximize": "MMS"}, "the best MMS ratio is 20/21"),
        (
            "partial-efx-undominated",
            ["EFX"],
            {"min_utilities": [16, 15, 10]},
            "and worth at least (16, 15, 10)",
        ),
        (
            "efx-count-chores",
            ["EFX"],
            {"count": True},
            "exactly 64 complete allocations of these 7 additive chores",
        ),
    ],
)
def test_a_copy_of_the_folder_confirms_the_corpus(tmp_path, name, names, options, ending):
    shutil.copytree(Path(fv.verifier.__file__).parent, tmp_path / "verifier")
    fv.solve(fv.counterexamples.load(name).instance, *names, **options, certificate=tmp_path / "c.json")
    command = [sys.executable, "-S", "-E", "-m", "verifier", "c.json"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=60)
    assert done.returncode == 0 and ending in done.stdout.splitlines()[-1]
