"""A finding's certificate proves the thing that is claimed."""

import pytest

import fairverify as fv
from fairverify.claims import Effort, exhibited
from fairverify.claims.audit import entries_for
from fairverify.claims.findings import finding_from
from fairverify.runtime.budget import Budget
from tests.verifier.statements import recheck

ONE_GOOD = "no allocation of this one divisible good among 2 agents is "
GAP = "the welfare of this allocation is more than 1/4 below that of some EF allocation"
PROVES = {
    "cake/lemma-8": ["EF holds", GAP] * 2,
    "lotteries/theorem-2": ["ex-ante-EF holds", "ex-ante-EF-PO violated"] * 2,
    "lotteries/theorem-3": ["ex-ante-EF violated"],
    "nonlinear/lemma-4.5": ["feasible violated"],
    "nonlinear/lemma-4.6": ["EF-PO violated"],
    "nonlinear/theorem-4.7": [
        "EF-PO violated",
        ONE_GOOD + "EF-PO",
        "even if rivals must give out everything",
    ],
    "nonlinear/sentence-before-4.8": [
        *("feasible violated", "EF holds", "PO holds", "complete holds", "feasible violated"),
        *(ONE_GOOD + "worth at least (3/4, 1/2)", ONE_GOOD + "EF and PO"),
    ],
    "queries/lemma-4.4": ["yet this allocation into runs has it in the first or the last run"],
    "queries/theorem-4.5": ["EF1 violated"] * 4,
    "nonlinear/theorem-3.4": [
        line for n in (2, 3, 4) for line in ("feasible holds", f"best MMS ratio is 1/{n}")
    ],
}
SLOW = {"lotteries/theorem-2", "queries/theorem-4.5", "queries/lemma-4.4"}


def assert_proves(finding, endings):
    verification = fv.verify(finding.certificate)
    assert verification, verification
    lines = [each.statement or f"{each.property} {each.recorded}" for each in verification.results]
    assert all(line.endswith(ending) for line, ending in zip(lines, endings, strict=True)), lines


def test_every_refutation_is_listed_here():
    assert {entry.id for entry in entries_for() if entry.recorded == "refuted"} <= PROVES.keys()


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[pytest.mark.slow] * (name in SLOW)) for name in PROVES]
)
def test_the_audit_certifies(name):
    (entry,) = entries_for(name)
    assert_proves(entry.run(Effort(False, Budget(300))), PROVES[name])


def test_what_solve_prove_and_hunt_find_is_certified():
    size, none = {"agents": 2, "items": 1, "workers": 1}, "is EF"
    assert_proves(finding_from(fv.solve(fv.Indivisible([[1], [1]]), "EF")), [none])
    assert_proves(exhibited(fv.prove(None, "EF", exists=True, **size)), [none])
    assert_proves(
        finding_from(fv.prove(None, "EF", given="EF1", **size)),
        ["EF1 holds", "complete holds", "EF violated"],
    )
    found = finding_from(fv.hunt(None, "EF", "PO", seed=1, first=True, **size))
    assert found.refutes == "statement"
    assert_proves(found, ["is EF and PO"])


def test_a_gap_needs_an_envy_free_rival_that_gains_more():
    case = {"values": [[2, 1], [1, 2]], "allocation": [[1], [0]]}
    assert recheck(case, "welfare-gap", gap=1, allocation=[[0], [1]]).status == "confirmed"
    for gap, rival in (2, [[0], [1]]), (0, [[0, 1], []]), (0, [[0, 1], [0, 1]]):
        assert recheck(case, "welfare-gap", gap=gap, allocation=rival).status == "refused"


@pytest.mark.parametrize(
    ("bundles", "item", "status"),
    [
        ([[0, 1], [2], [3, 4]], 1, "confirmed"),
        ([[0, 1], [2], [3, 4]], 2, "refused"),
        ([[0, 1], [2], [3, 4]], 0, "refused"),
        ([[1, 4], [2, 3], [0]], 1, "refused"),
        ([[0], [2], [3, 4]], 1, "refused"),
    ],
)
def test_a_central_item_must_be_central_and_in_an_outer_run(bundles, item, status):
    case = {"values": [[1, 0, 1, 0, 1]] * 3, "allocation": bundles}
    assert recheck(case, "central-item", item=item, share="1/3").status == status


def test_an_instance_without_an_allocation_is_exhibited_by_solve():
    none, some = (exhibited(fv.solve(fv.Indivisible([[1], [1]]), name)) for name in ("EF", "EF1"))
    assert (none.outcome, none.refutes, some.outcome, some.refutes) == (
        "reproduced",
        None,
        "refuted",
        "statement",
    )
    assert fv.verify(none.certificate) and fv.verify(some.certificate)


def test_a_refutation_that_nobody_recorded_is_marked(fairverify, write):
    write(
        "mine.py",
        "from fairverify.claims import claim, refuted\n"
        'one = claim("p/one", "It holds.", method="none")(lambda effort: refuted("statement", "No."))\n',
    )
    assert "p/one: refuted (the statement), which was not expected" in fairverify("audit", "mine.py").out
