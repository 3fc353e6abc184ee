"""That no lottery has some properties, or none a greater welfare."""

import random
from fractions import Fraction

import pytest

import fairverify as fv
from tests.brute.lottery_existence import exists
from tests.verifier.statements import confirmed_mutants, recheck, solved, with_twins

FSV = {"values": [[1, 2], [1, 3]]}
EX_ANTE = [
    "ex-ante-EF",
    "ex-ante-PROP",
    "SD-EF",
    "ex-ante-5/4-EF",
    "ex-ante-max-welfare",
    "ex-ante-max-EF-welfare",
]
EFFICIENT = ["ex-ante-PO", "ex-ante-EF-PO", "ex-ante-PROP-PO", "SD-efficient"]
EX_POST = ["ex-post-EF", "ex-post-EF1", "ex-post-EFX", "ex-post-PO", "ex-post-fPO", "ex-post-contiguous"]


@pytest.mark.parametrize("cases", [200, pytest.param(3000, marks=pytest.mark.slow)])
def test_what_solve_answers_is_confirmed_and_no_other_figure(cases):
    rng, kinds = random.Random(cases), set()
    for _ in range(cases):
        case = with_twins(rng, rng.random() < 0.15)
        if rng.random() < 0.5:  # with so many ties, efficiency seldom needs cases
            sign, (n, m) = rng.choice([1, 1, -1]), rng.choice([(2, 2), (2, 3), (2, 4), (3, 3)])
            case = {"values": [[sign * rng.randint(1, 9) for _ in range(m)] for _ in range(n)]}
        names = [
            rng.choice(EX_ANTE),
            *rng.sample(EFFICIENT, rng.random() < 0.8),
            *rng.sample(EX_POST, rng.randint(0, 1)),
        ]
        options = {
            "partial": rng.random() < 0.2,
            "maximize": "welfare",
            "min_welfare": rng.choice([None, None, 3]),
        }
        try:
            solution, document = solved(case, *names[rng.random() < 0.3 and len(names) > 1 :], **options)
        except fv.InputError:
            continue
        (result,) = (each for each in document["results"] if "steps" in each)
        outcome = fv.verify(document | {"results": [result]})
        assert outcome, (case, result, outcome)
        kinds.add((result["statement"], len(result["steps"]) > 1))
        if solution.optimum is not None:
            lower = result | {"optimum": str(solution.optimum - Fraction(1, 999))}
            for wrong in lower, result | {"statement": "no-lottery"}:
                assert not fv.verify(document | {"results": [wrong]})
        assert not fv.verify(document | {"results": [result | {"steps": result["steps"][:-1]}]})
    assert len(kinds) == 4


@pytest.mark.parametrize(
    ("case", "names", "options"),
    [
        (FSV, ["ex-ante-PROP", "ex-post-EF1", "ex-post-fPO"], {}),
        (FSV, ["SD-EF", "ex-ante-PO"], {}),
        (FSV, ["ex-post-EF1", "ex-ante-EF-PO"], {}),
        (FSV, ["ex-post-EF1", "ex-ante-max-EF-welfare"], {}),
        (FSV, ["ex-ante-EF"], {"maximize": "welfare"}),
        ({"tables": [[0, 1, 2, 3], [0, 1, 3, 4]]}, ["ex-ante-EF", "ex-post-EF1", "ex-ante-PO"], {}),
    ],
)
def test_no_edit_gets_a_false_statement_confirmed(case, names, options):
    _, document = solved(case, *names, **options)
    assert "steps" in document["results"][-1] and fv.verify(document)
    survivors = list(
        confirmed_mutants(random.Random(6), document, ["ex-ante-EF", "ex-post-EF1", "ex-post-PO"], 250)
    )
    assert len(survivors) < 200
    for edited, result in survivors:
        asked = edited, result["properties"], result.get("partial", False)
        optimum = Fraction(result["optimum"]) if "optimum" in result else None
        assert not exists(*asked, welfare_above=optimum), (edited, result)
        assert optimum is None or exists(*asked, min_welfare=optimum)


def test_a_condition_must_be_one_that_was_asked_for():
    condition = {"terms": [{"agent": 0, "holder": 0, "factor": 1}], "at_least": 4, "multiplier": 1}
    steps = [{"conditions": [condition]}]
    asked = {"properties": ["ex-ante-PROP"], "steps": steps}
    assert recheck(FSV, "no-lottery", **asked).reason == "a condition is not asked for"
    result = recheck(FSV, "no-lottery", **asked, min_utilities=[4, 0])
    assert result.status == "confirmed" and result.statement == (
        "no lottery over the complete allocations of these 2 additive goods among 2 agents is ex-ante-PROP"
        " and worth at least (4, 0) in expectation"
    )
    assert recheck(FSV, "no-lottery", properties=["ex-ante-PROP"]).status == "not-rechecked"


def test_a_change_proves_nothing_against_a_property_that_forgives_small_gains():
    _, document = solved(FSV, "SD-EF", "ex-ante-PO")
    assert fv.verify(document | {"epsilon": "1/2"}).status == "violated"
