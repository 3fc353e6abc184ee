"""Statements about all valuations, and the formulas that they rest on."""

import json
import os
import signal
import subprocess
import sys
import time
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fairverify as fv
from fairverify import gadgets
from fairverify import strategies as fs
from fairverify.certifiers.encoding import formula_of
from fairverify.certifiers.registry import parse_claim
from fairverify.families.registry import registered
from fairverify.families.unknown_values import UnknownItems
from fairverify.proving.smt_session import SmtSession
from fairverify.proving.unknown_thresholds import UnknownThresholds
from fairverify.runtime.budget import Budget
from fairverify.search.engine.simpler_indivisible import numbers_of
from fairverify.solvers.formulas import Polynomial, equal, negated
from tests.helpers import GREEDY, TAKE_TURNS

PROVABLE = [
    each.name
    for each in fv.properties()
    if each.logic and "indivisible" in each.certifiers and not each.takes_lotteries
]


FAMILIES = {
    "goods": fv.Indivisible([[1, 2]] * 2),
    "binary": fv.Indivisible([[1, 0]] * 2),
    "monotone": fv.Indivisible(tables=[[0, 1, 1, 3]] * 2),
    "chores": fv.Indivisible([[-1, -2]] * 2),
    "mixed": fv.Indivisible([[1, -2]] * 2),
}


def is_defined(name, family):
    try:
        return fv.check(FAMILIES[family], [[0], [1]], name) is not None
    except fv.NotApplicable:
        return False


def pinned(symbolic, numbers):
    session = SmtSession(symbolic)
    for at, number in enumerate(numbers):
        session.assume(equal(Polynomial.variable(at), number))
    return session


def pinned_items(instance, family):
    symbolic = UnknownItems(instance.n_agents, instance.n_items, family, Budget())
    return symbolic, pinned(
        symbolic, [x for row in numbers_of(instance) for x in row[not instance.additive :]]
    )


@pytest.mark.parametrize("name", [*PROVABLE, "complete", "2/3-EFX", "3/2-PROP1", "3/4-MMS"])
@settings(max_examples=20)
@given(data=st.data())
def test_formulas_agree_with_the_certifiers(name, data):
    family = data.draw(st.sampled_from([each for each in FAMILIES if is_defined(name, each)]))
    instance = data.draw(fs.indivisible_instances(max_agents=3, max_items=3, values=family, max_value=4))
    allocation = instance.allocation(data.draw(fs.allocations(instance, partial=data.draw(st.booleans()))))
    symbolic, session = pinned_items(instance, family)
    formula = formula_of(parse_claim(name), symbolic, allocation)
    holds = bool(fv.check(instance, allocation, name))
    assert (session.point([formula]) is not None, session.point([negated(formula)]) is None) == (holds, holds)


@pytest.mark.parametrize("family", [each.name for each in registered()])
@settings(max_examples=15)
@given(data=st.data())
def test_a_proof_covers_everything_that_its_family_generates(family, data):
    instance = data.draw(fs.indivisible_instances(max_agents=2, max_items=3, values=family))
    assert pinned_items(instance, family)[1].point() is not None


@pytest.mark.parametrize("name", ["EF", "PROP", "MMS", "PO", "EF-PO"])
@settings(max_examples=12)
@given(data=st.data(), instance=fs.divisible_instances(max_agents=2, max_goods=2, values="thresholds"))
def test_threshold_formulas_agree_with_the_certifiers(name, data, instance):
    symbolic = UnknownThresholds(2, instance.n_goods, "EF" in name, Budget())
    steps = [curve.threshold for row in instance.curves for curve in row]
    session = pinned(symbolic, [value for _, value in steps] + [need for need, _ in steps])
    fits, bundles = data.draw(st.sampled_from(list(symbolic.allocations(partial=True))))
    point = session.point()
    assert symbolic.instance_at(point) == instance
    holds = session.point([fits, formula_of(parse_claim(name), symbolic, bundles)]) is not None
    assert holds == bool(fv.check(instance, symbolic.allocation_at(point, bundles), name))


def exists(*names, **options):
    return fv.prove(None, *names, exists=True, **options)


@pytest.mark.parametrize(
    ("names", "agents", "items", "values", "expected"),
    [
        ("EFX", 3, 5, "goods", True),
        ("EFX", 2, 6, "goods", True),
        ("EFX", 2, 3, "monotone", True),
        ("EFX", 2, 4, "chores", True),
        ("EF1,PO", 2, 3, "goods", True),
        ("EF1,PO", 3, 4, "chores", True),
        ("EF1,PO", 2, 3, "mixed", True),
        ("EF1,PO", 2, 3, "monotone", False),
        ("EF1,contiguous", 2, 4, "goods", True),
        ("EFX,PO", 2, 3, "positive", True),
        ("MMS", 2, 4, "goods", True),
        ("1/2-MMS", 2, 2, "thresholds", True),
        ("EFX,PO", 2, 3, "goods", False),
        ("EFX,contiguous", 2, 3, "identical", False),
        ("EF", 2, 2, "binary", False),
        ("MMS", 2, 4, "monotone", False),
        ("0.51-MMS", 2, 2, "thresholds", False),
        ("EF,PO", 2, 1, "thresholds", False),
    ],
)
def test_existence(names, agents, items, values, expected):
    proof = exists(names, agents=agents, items=items, values=values)
    assert bool(proof) == expected
    if not expected:
        instance = proof.counterexample.instance
        assert not fv.solve(instance, names)
        assert values == "thresholds" or all(
            type(x) is int and x < 10 for row in numbers_of(instance) for x in row
        )


@pytest.mark.parametrize(
    ("premises", "name", "agents", "items", "values", "expected"),
    [
        ("EFX", "EF1", 3, 4, "mixed", True),
        ("EFX", "2/3-MMS", 2, 5, "goods", True),
        ("EF1", "1/3-MMS", 3, 5, "goods", True),
        ("PMMS", "EFX+", 3, 4, "goods", True),
        ("EF", "PROP", 2, 3, "subadditive", True),
        ("max-nash", "EF1", 2, 2, "goods", True),
        ("EFX", "MMS", 2, 5, "goods", False),
        ("EF1", "0.34-MMS", 3, 5, "goods", False),
        ("EF", "PROP", 2, 2, "monotone", False),
        ("EF1,PO", "EFX", 2, 3, "positive", False),
        ("EF", "PROP", 2, 1, "thresholds", False),
    ],
)
def test_implication(premises, name, agents, items, values, expected):
    proof = fv.prove(None, name, given=premises, agents=agents, items=items, values=values)
    assert bool(proof) == expected
    if not expected:
        found = proof.counterexample
        assert all(fv.check_all(found.instance, found.outcome, premises))
        assert not fv.check(found.instance, found.outcome, name)


def test_partial_allocations_count_only_on_request():
    assert exists("EF", agents=2, items=1, partial=True)
    assert not fv.prove(None, "PROP", given="EF", agents=2, items=2, partial=True)


def test_the_command(fairverify, tmp_path):
    size = "--agents", 2, "--items", 3
    output = fairverify("prove", "--exists", "-p", "EFX,PO", *size, "--json")
    assert output.code == 1 and all("values" in each["counterexample"] for each in output.json["results"])
    output = fairverify("prove", TAKE_TURNS, "-p", "EF1", *size, "--smtlib", "q.smt2")
    assert output.code == 0 and "Proved for all valuations with 2 agents and 3 items" in output.out
    assert ":status unsat" in (tmp_path / "q.smt2").read_text()
    saved = fairverify("prove", GREEDY, "-p", "EF1", *size, "--json").json["results"][0]["saved"]
    assert fairverify("replay", saved, GREEDY).code == 1
    assert fairverify("prove", "--exists", "-p", "EFX", *size, "--budget", 0).code == 3
    assert fairverify("prove", "-p", "EFX", *size).is_one_line_complaint("prove one thing")
    assert fairverify("prove", "--exists", "-p", "SD-EF", *size).is_one_line_complaint("no formula")


# While the allocator is still being loaded, there is no result to report.
ANNOUNCING_THE_SEARCH = """
import sys, fairverify.cli

def announce(frame, event, argument):
    if frame.f_code.co_name == "finish" and frame.f_back.f_code.co_name == "finish_or_report":
        sys.setprofile(None)
        print(file=sys.stderr, flush=True)

sys.setprofile(announce)
fairverify.cli.main()
"""


@pytest.mark.parametrize(
    "arguments",
    [
        "prove --exists -p EFX --agents 4 --items 8",
        f"prove {TAKE_TURNS} -p EF1 --agents 4 --items 8",
        "solve big.json -p EF1 --count",
    ],
    ids=["exists", "allocator", "solve"],
)
@pytest.mark.slow
def test_ctrl_c_ends_a_search_undecided(arguments, tmp_path):
    (tmp_path / "big.json").write_text(
        json.dumps({"values": [[(i * g) % 97 for g in range(1, 20)] for i in range(1, 5)]})
    )
    with subprocess.Popen(
        [sys.executable, "-c", ANNOUNCING_THE_SEARCH, *arguments.split(), "--json"],
        cwd=tmp_path,
        env=os.environ | {"PYTHONHASHSEED": "0"},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        process.stderr.readline()
        time.sleep(1)
        process.send_signal(signal.SIGINT)
        try:
            output = json.loads(process.communicate(timeout=60)[0])
        finally:
            process.kill()
    assert (process.returncode, output["status"]) == (3, "undecided")
    assert "Interrupted" in output["results"][0]["message"]


@pytest.mark.parametrize("agents", [2, 3, 4, 5, 6])
def test_the_one_over_n_bound(agents):
    verdict = gadgets.check_mms_bound(agents)
    assert verdict and (verdict.ratio, verdict.basis) == (Fraction(1, agents), "z3")


def test_a_wrong_bound_is_caught(monkeypatch):
    monkeypatch.setattr(gadgets, "mms_bound_instance", lambda n: fv.Divisible([[1] * n] * n))
    assert not gadgets.check_mms_bound(2)


REDUCTIONS = [name for name in gadgets.__all__ if name.isupper()]


@pytest.mark.parametrize("name", REDUCTIONS)
@pytest.mark.slow
def test_shipped_reductions(name):
    result = gadgets.check_reduction(getattr(gadgets, name), cases=3)
    assert result and result.yes and result.no


@pytest.mark.parametrize(
    ("name", "damage"),
    [
        ("PARTITION_TO_EF", lambda built: fv.Indivisible([built.rows[0], built.rows[0][::-1]])),
        ("PARTITION_TO_MMS", lambda built: fv.Indivisible([row[1:] for row in built.rows])),
        ("PARTITION_TO_EF_AND_PO", lambda built: fv.Divisible([row[:2] for row in built.curves])),
        ("THREE_PARTITION_TO_EF_WELFARE", lambda built: (built[0], built[1] * Fraction(9, 10))),
    ],
)
def test_a_gadget_broken_on_purpose_is_caught(name, damage):
    sound = getattr(gadgets, name)
    broken = gadgets.Reduction(
        sound.source, lambda x: damage(sound.gadget(x)), sound.question, sound.small_inputs
    )
    result = gadgets.check_reduction(broken)
    assert not result and sound.source(result.input) != bool(sound.question(broken.gadget(result.input), 60))


def test_generated_inputs_are_shrunk_and_a_spent_budget_is_undecided():
    off_when_large = gadgets.Reduction(
        lambda x: x % 2 == 0, lambda x: min(x, 50), lambda x, _: x % 2 == 0, inputs=st.integers
    )
    assert gadgets.check_reduction(off_when_large).input == 51
    assert gadgets.check_reduction(gadgets.PARTITION_TO_EF, budget=0).status == "undecided"


@pytest.mark.parametrize("partial", [False, True])
@pytest.mark.parametrize("values", ["goods", "chores"])
def test_a_property_follows_from_the_one_that_is_declared_to_imply_it(values, partial):
    logics = {each.name: each.logic for each in fv.properties() if each.logic}
    stronger = {
        name: logic.accelerator.implied_by for name, logic in logics.items() if logic.accelerator.implied_by
    }
    assert stronger
    for name, premise in stronger.items():
        assert fv.prove(
            None, name, given=premise, agents=2, items=3, values=values, partial=partial, workers=1
        )


def test_a_stronger_property_that_fails_refutes_nothing():
    size = {"agents": 2, "items": 3, "values": "positive", "workers": 1}
    assert not exists("EFX,fPO", **size) and exists("EFX,PO", **size)


def test_pareto_optimality_is_proved_without_listing_rivals(monkeypatch):
    monkeypatch.setattr("fairverify.proving.existence._counterexample", None)
    assert exists("EF1,PO", agents=3, items=4, values="chores", workers=1)
