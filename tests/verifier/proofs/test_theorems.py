"""No edit of a claim gets a false statement confirmed, and stored proofs stay valid."""

import json
import random
import shutil
import subprocess
import sys
from collections import Counter
from pathlib import Path

import pytest

import fairverify as fv
from fairverify import verifier
from fairverify.proving.certificates.refutation import refutation_of
from fairverify.proving.certificates.theorems import _allocations_by_case
from fairverify.runtime.budget import Budget
from fairverify.verifier.proofs.conditions import Conditions
from fairverify.verifier.proofs.theorems import Theorem
from fairverify.verifier.proofs.values import FAMILIES
from tests.helpers import ROOT

STORED = ROOT / "tests" / "fixtures" / "proofs-1.json"
# EFX exists at 2 × 3, and for two agents and five goods EFX implies 2/3-MMS.
EXISTS, IMPLIES = json.loads(STORED.read_text())["results"][:2]


def recheck(result):
    (found,) = fv.verify({"format": "fairverify-certificate/1", "results": [result]}).results
    return found


def test_stored_proofs_are_confirmed():
    verification = fv.verify(STORED)
    assert verification.status == "holds" and len(verification.results) == 7
    assert str(verification).splitlines()[:2] == [
        "confirmed      for all additive values (goods) of 2 agents for 3 items, some complete allocation is EFX",
        "confirmed      for all additive values (goods) of 2 agents for 5 items,"
        " every complete allocation that is EFX is 2/3-MMS",
    ]


@pytest.mark.parametrize(
    ("result", "change"),
    [
        (EXISTS, {"properties": ["EF"]}),
        (EXISTS, {"properties": ["PROP"]}),
        (EXISTS, {"properties": ["EFX", "PO"]}),
        (EXISTS, {"properties": ["1.01-EFX"]}),
        (EXISTS, {"properties": ["EFX", "2-MMS"]}),
        (EXISTS, {"items": 4, "weights": [2, 3]}),
        (EXISTS, {"status": "violated"}),
        (EXISTS, {"statement": "implies", "given": ["EF1"]}),
        (IMPLIES, {"properties": ["0.67-MMS"]}),
        (IMPLIES, {"properties": ["2/3-MMS", "EF"]}),
        (IMPLIES, {"given": ["EF1"]}),
        (IMPLIES, {"partial": True}),
        (IMPLIES, {"values": "chores"}),
        (IMPLIES, {"given": ["PROP1"]}),
        (IMPLIES, {"status": "violated"}),
    ],
)
def test_a_proof_does_not_serve_for_a_false_statement(result, change):
    edited = result | change
    options = {key: edited.get(key) for key in ("agents", "items", "values", "weights", "partial", "given")}
    truth = fv.prove(None, *edited["properties"], exists=not options["given"], workers=1, **options)
    assert truth.status != edited["status"]
    assert recheck(edited).status == "refused"


def test_the_premises_can_be_refuted_exactly_if_the_statement_is_true():
    """So no proof of a false statement exists, however it is made."""
    rng, seen = random.Random(4), Counter()
    names = [
        "EF",
        "PROP",
        "MMS",
        "EFX",
        "EFX+",
        "PO",
        "PROPX",
        "PROPX+",
        "EF1",
        "PROP1",
    ]  # the stronger first
    for _ in range(100):
        agents, properties = rng.randint(2, 3), rng.sample(names, rng.randint(1, 2))
        options = {"agents": agents, "items": rng.randint(2, 6 - agents), "partial": rng.random() < 0.2}
        options["values"] = rng.choice(["goods", "chores", "mixed", *FAMILIES])
        if "MMS" not in properties and rng.random() < 0.3:
            options["weights"] = [1] * (agents - 1) + [2]
        if len(properties) == 2 and rng.random() < 0.7:
            options["given"] = [min(properties, key=names.index)]
            properties.remove(options["given"][0])
        exists = "given" not in options
        stated = options | {"statement": "always-exists" if exists else "implies", "properties": properties}
        refutable, theorem = True, Theorem(stated)
        for allocations in _allocations_by_case(stated):
            conditions = Conditions()
            premises = [each for each, _ in theorem.premises(theorem.values(conditions), allocations)]
            refutable = refutable and refutation_of(conditions, premises, Budget()) is not None
        assert refutable == bool(fv.prove(None, *properties, exists=exists, workers=1, **options)), stated
        seen[exists, refutable] += 1
    assert len(seen) == 4 and min(seen.values()) >= 5


def test_the_cases_must_cover_all_allocations():
    cases = IMPLIES["cases"]
    assert len(cases) == 3
    for at in range(3):
        for stand_in in ([], [cases[at - 1]]):
            edited = IMPLIES | {"cases": [*cases[:at], *stand_in, *cases[at + 1 :]]}
            assert "do not cover" in recheck(edited).reason
        relabelled = [
            each | {"allocations": cases[at]["allocations"]} for each in cases[:at] + cases[at + 1 :]
        ]
        assert recheck(IMPLIES | {"cases": [*relabelled, *cases]}).status == "refused"
    together = cases[0] | {"allocations": [each["allocations"][0] for each in cases]}
    assert "one allocation" in recheck(IMPLIES | {"cases": [together]}).reason
    assert "no cases" in recheck(IMPLIES | {"cases": []}).reason


@pytest.mark.parametrize(
    ("allocation", "phrase"),
    [([[0, 1, 2], [0]], "twice"), ([[0], [1]], "leaves an item out"), ([[0, 1], [3]], "out of range")],
)
def test_only_real_allocations_may_be_assumed_to_fail(allocation, phrase):
    (case,) = EXISTS["cases"]
    edited = case | {"allocations": [*case["allocations"], allocation]}
    assert phrase in recheck(EXISTS | {"cases": [edited]}).reason


@pytest.mark.parametrize(
    ("change", "phrase"),
    [
        ({"properties": ["MMS"], "weights": [2, 1]}, "equal weights"),
        ({"properties": ["1/2-EFX"], "values": "mixed"}, "goods alone or chores alone"),
        ({"properties": ["0-EFX"]}, "a ratio"),
        ({"properties": ["1/2-PO"]}, "not allowed"),
        ({"properties": ["PROPm"], "values": "mixed"}, "for goods and for chores"),
    ],
)
def test_what_is_not_defined_is_refused(change, phrase):
    assert phrase in recheck(EXISTS | change).reason


def test_every_listed_allocation_matters():
    (case,) = EXISTS["cases"]
    for gone in case["allocations"]:
        edited = case | {"allocations": [each for each in case["allocations"] if each != gone]}
        assert "no premise" in recheck(EXISTS | {"cases": [edited]}).reason


def test_the_label_is_ignored_and_a_carried_formula_is_not_passed_off_as_its_description():
    assert recheck(EXISTS | {"property": "EF"}).property == "EFX"
    forged = recheck(EXISTS | {"statement": "formula", "property": "EF", "description": "EF always exists"})
    assert forged.property == "formula"
    assert forged.statement.startswith("for the formula in the certificate only")


@pytest.mark.parametrize(
    ("change", "phrase"),
    [
        ({"agents": 10**9}, "up to 20 agents"),
        ({"items": 10**9}, "40 items"),
        ({"items": 40, "properties": ["MMS"], "cases": [{"allocations": [], "conditions": []}]}, "more than"),
        (
            {"items": 40, "values": "lexicographic", "cases": [{"allocations": [], "conditions": []}]},
            "more than",
        ),
        (
            {
                "items": 30,
                "properties": ["PO"],
                "cases": [{"allocations": [[list(range(30)), []]], "conditions": []}],
            },
            "more than",
        ),
        ({"items": 18, "properties": ["MMS"], "cases": [{"allocations": [], "conditions": []}]}, "more than"),
        ({"values": "monotone"}, "no definition"),
        ({"properties": ["EQ1"]}, "no formula"),
    ],
)
def test_what_is_too_large_or_unknown_is_not_rechecked(change, phrase):
    found = recheck(EXISTS | change)
    assert found.status == "not-rechecked" and phrase in found.reason


@pytest.mark.parametrize("allowance", ["epsilon", "tolerance"])
def test_a_proof_is_not_confirmed_under_an_allowance_that_it_ignores(allowance):
    verification = fv.verify({"format": "fairverify-certificate/1", allowance: 1, "results": [EXISTS]})
    assert verification.status == "undecided"


def test_numbers_of_any_length_can_be_printed():
    assert recheck(EXISTS | {"max_value": "1e5000"}).status == "confirmed"
    assert recheck(EXISTS | {"weights": ["1e5000", 1]}).status == "refused"


def test_a_result_cannot_show_one_case_and_be_checked_on_another():
    fair, unfair = ({"values": [[1, 1], [1, 1]], "allocation": each} for each in ([[0], [1]], [[0, 1], []]))
    result = {"property": "EF", "status": "holds", "case": unfair}
    with pytest.raises(verifier.UnreadableCertificate, match="a case of its own"):
        fv.verify({"format": "fairverify-certificate/1", "case": fair, "results": [result]})


@pytest.mark.parametrize("result", [EXISTS, IMPLIES], ids=["exists", "implies"])
def test_damage_is_refused_and_never_a_crash(result):
    for junk in (None, "x", -1, [], [None], {}, [[]], True):
        for key in result.keys() - {"property"}:
            assert (
                (result[key], key) == (junk, key) or key == "partial" or not_confirmed(result | {key: junk})
            )
        for key in result["cases"][-1]:
            case = result["cases"][-1]
            assert case[key] == junk or not_confirmed(
                result | {"cases": [*result["cases"][:-1], case | {key: junk}]}
            )


def not_confirmed(result):
    return recheck(result).status != "confirmed"


@pytest.mark.slow
def test_a_copy_of_the_folder_confirms_that_efx_exists_for_three_agents_and_six_goods(tmp_path):
    assert fv.prove(None, "EFX", exists=True, agents=3, items=6, certificate=tmp_path / "proof.json")
    shutil.copytree(Path(verifier.__file__).parent, tmp_path / "verifier")
    done = subprocess.run(
        [sys.executable, "-S", "-E", "-m", "verifier", "proof.json"],
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0 and "3 agents for 6 items, some complete allocation is EFX" in done.stdout
