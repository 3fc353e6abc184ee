"""`prove --certificate`."""

import json

import pytest

import fairverify as fv
from fairverify.proving import statement_proofs
from fairverify.proving.certificates import clause_log, refutation
from fairverify.runtime.interrupts import Interrupted
from tests.helpers import EXAMPLES, GREEDY, TAKE_TURNS


@pytest.fixture
def certified(tmp_path):
    def run(*properties, allocator=None, agents=2, items=3, **options):
        path = tmp_path / "proof.json"
        exists = allocator is None and "given" not in options
        options |= {"agents": agents, "items": items, "exists": exists, "workers": 1}
        proof = fv.prove(allocator, *properties, certificate=path, **options)
        return proof, fv.verify(path), json.loads(path.read_text())

    return run


@pytest.mark.parametrize(
    ("names", "options"),
    [
        ("EFX", {"agents": 3, "items": 5}),
        ("EFX", {"values": "mixed"}),
        ("EFX+,PO", {}),
        ("PROPX", {"values": "chores", "agents": 3, "items": 4}),
        ("PROPm,PROPavg", {"agents": 3, "items": 4}),
        ("WEF1", {"weights": "2,1", "items": 4}),
        ("EF", {"partial": True}),
        ("MMS", {"agents": 3, "items": 4, "values": "bivalued", "max_value": 9}),
        ("EF1", {"agents": 1, "items": 1}),
        ("1/3-MMS", {"given": "EF1", "agents": 3, "items": 4}),
        ("PROP1,1/2-MMS", {"given": "EF1", "values": "descending"}),
        ("PROP", {"given": "EF,PO", "values": "lexicographic-mixed"}),
    ],
)
def test_proofs_from_the_verifiers_own_definitions(certified, names, options):
    proof, verification, document = certified(names, **options)
    assert proof and all("with a certificate:" in each.message for each in proof.results)
    assert verification.status == "holds"
    assert {each["statement"] for each in document["results"]} <= {"always-exists", "implies"}


@pytest.mark.parametrize(
    ("names", "options"),
    [
        ("EFX", {"values": "monotone"}),
        ("EQ1", {}),
        ("APS", {"given": "PROP"}),
        ("envy-freeable", {}),
        ("MMS", {"graph": "path"}),
        ("EF1", {"constraints": "capacities", "partial": True}),
        ("1/2-MMS", {"values": "thresholds", "items": 2}),
    ],
)
def test_other_proofs_carry_their_formula_and_say_so(certified, names, options):
    proof, verification, document = certified(names, **options)
    assert proof and "with a certificate for its formula" in proof.results[0].message
    assert verification.status == "holds" and "for the formula in the certificate only" in str(verification)
    assert all(len(case["sources"]) == len(case["premises"]) for case in document["results"][0]["cases"])


def test_a_notion_of_ones_own_from_the_command_line(fairverify):
    options = "--agents", 3, "--items", 4, "--load", EXAMPLES / "my_notions.py", "--certificate", "p.json"
    assert fairverify("prove", "--given", "EFX", "-p", "EFR", *options).code == 0
    output = fairverify("verify", "p.json")
    assert output.code == 0 and "formula in the certificate only" in output.out and "is EFR" in output.out


def test_products_and_code_stay_on_z3s_word(certified):
    proof, verification, _ = certified("EF1,fPO")
    assert proof and "on z3's word" in proof.results[0].message and "only linear" in proof.results[0].message
    assert verification.exit_code == 3 and "z3's word" in str(verification)
    proof, verification, _ = certified("EF1", allocator=TAKE_TURNS)
    assert proof and verification.exit_code == 3 and "z3's word" in str(verification)


def test_a_proof_that_is_too_long_stays_on_z3s_word(certified, monkeypatch):
    monkeypatch.setattr(clause_log, "MOST_CONFLICTS", 5)
    proof, verification, _ = certified("EFX", agents=3, items=5)
    assert proof and "on z3's word" in proof.results[0].message and "than 5 steps" in proof.results[0].message
    assert verification.exit_code == 3


def test_refutations_are_certified(certified):
    proof, verification, _ = certified("EFX,PO")
    assert (
        proof.status == "violated" and verification.status == "holds" and "no complete" in str(verification)
    )
    proof, verification, _ = certified("PROP", partial=True)
    assert proof.status == "violated" and verification.status == "holds" and "or partial" in str(verification)
    proof, verification, _ = certified("EF1", allocator=GREEDY)
    assert proof.status == "violated" and str(verification).split() == ["confirmed", "EF1", "violated"]


def test_a_crash_is_not_worded_as_the_claim_that_it_refutes(certified):
    proof, verification, _ = certified(
        "EF1", allocator=f"{EXAMPLES / 'percent_alloc.py'}:by_percent", items=2
    )
    assert proof.status == "violated" and verification.status == "undecided"
    assert "fails on one of the valuations" in str(verification) and "is EF1" not in str(verification)


def test_several_counterexamples_and_a_proof_share_a_file(certified):
    proof, verification, document = certified("EF", "EF1", "MMS", given="EFX", items=5)
    assert [each.status for each in proof.results] == ["violated", "holds", "violated"]
    assert verification.status == "holds"
    assert [(each.property, each.recorded, each.reason) for each in verification.results] == [
        ("EFX", "holds", "on case 1"),
        ("complete", "holds", "on case 1"),
        ("EF", "violated", "on case 1"),
        ("EFX", "holds", "on case 2"),
        ("complete", "holds", "on case 2"),
        ("MMS", "violated", "on case 2"),
        ("EF1", "holds", ""),
    ]
    document["results"][5]["case"] = {"values": [[1, 0], [0, 1]], "allocation": [[0], [1]]}
    assert fv.verify(document).status == "violated"


def test_an_unfinished_run_replaces_an_older_certificate(certified, tmp_path, monkeypatch):
    assert certified("EFX")[1].status == "holds"
    proof, verification, _ = certified("EFX", budget=0)
    assert proof.status == verification.status == "undecided"

    def interrupt(*_):
        raise KeyboardInterrupt

    assert certified("EFX")[1].status == "holds"
    monkeypatch.setattr(refutation, "derivation", interrupt)
    with pytest.raises(Interrupted) as caught:
        certified("EFX")
    assert caught.value.result.status == "holds" and "no proof" in caught.value.result.results[0].message
    assert fv.verify(tmp_path / "proof.json").status == "undecided"


def test_a_slip_in_our_own_encoding_is_caught(fairverify, monkeypatch, tmp_path):
    monkeypatch.setattr(statement_proofs, "instance_without", lambda *_: None)
    command = "prove", "--exists", "-p", "EF", "--agents", 2, "--items", 3
    assert fairverify(*command).code == 0
    output = fairverify(*command, "--certificate", "p.json")
    assert output.code == 4 and "the verifier's definitions" in output.err
    assert not (tmp_path / "p.json").exists()


def test_a_path_that_cannot_be_written_is_refused_first(tmp_path):
    with pytest.raises(fv.InputError, match="cannot write"):
        fv.prove(None, "EFX", exists=True, agents=4, items=9, certificate=tmp_path)


def test_the_answer_survives_a_failure_to_write(fairverify, monkeypatch):
    def disk_full(*_):
        raise fv.InputError("cannot write p.json: No space left on device")

    monkeypatch.setattr("fairverify.proving.certificates.document.write_certificate", disk_full)
    output = fairverify(
        "prove", "--exists", "-p", "EFX", "--agents", 2, "--items", 3, "--certificate", "p.json"
    )
    assert output.code == 2 and "proved" in output.out and "No space left" in output.err


@pytest.mark.slow
def test_workers_make_the_same_certificate(tmp_path, monkeypatch):
    monkeypatch.setattr(statement_proofs, "SECONDS_BEFORE_SHARING", -1)
    for name in ("1/3-MMS", "1/3-PMMS"):
        for workers in (1, 2):
            path = tmp_path / f"{workers}.json"
            assert fv.prove(None, name, given="EF1", agents=3, items=4, workers=workers, certificate=path)
        assert path.read_text() == (tmp_path / "1.json").read_text() and fv.verify(path)
