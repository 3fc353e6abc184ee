"""The verifier's own decisions, against brute force."""

import random
from fractions import Fraction

import pytest

import fairverify as fv
from fairverify.model.errors import NotApplicable
from fairverify.verifier import effort
from fairverify.verifier.case.allocations import allocations
from fairverify.verifier.case.claims import Claim
from fairverify.verifier.case.instances import read_instance
from fairverify.verifier.definitions.decisions import holds
from fairverify.verifier.definitions.maximin import Maximin
from fairverify.verifier.reading import NotRechecked, Refused
from tests.brute import constraints, curves, indivisible, notions
from tests.verifier import samples

NAMES = [each.name for each in fv.properties() if not (each.about_allocators or each.takes_lotteries)]
NAMES += [
    "complete",
    "EF3",
    "1-out-of-2-MMS",
    "1-out-of-5-MMS",
    "pairwise-PO",
    "groupwise-EF1",
    "epistemic-EFX+",
]
NAMES += ["3/4-MMS", "3/2-WMMS", "1/2-APS", "2/3-EQ1", "1/2-feasible-EFX", "9/10-max-nash", "2-pairwise-PROP"]


@pytest.mark.parametrize("constrained", [False, True])
def test_the_feasible_allocations_are_listed_once_each(constrained):
    for seed in range(100):
        case = samples.instance(random.Random(seed), constrained)
        instance, feasible = read_instance(case), sorted(constraints.allocations(case))
        assert sorted(allocations(instance)) == feasible, case
        least = {item: random.Random(seed + item).choice([0, 1, 1, 2, 3]) for item in instance.everything}
        enough = [each for each in feasible if all(constraints.holders(each, g) >= least[g] for g in least)]
        assert sorted(allocations(instance, least)) == enough, (case, least)


@pytest.mark.parametrize("constrained", [False, True])
@pytest.mark.parametrize("seeds", [range(60), pytest.param(range(60, 600), marks=pytest.mark.slow)], ids=str)
def test_decisions_agree_with_brute_force(constrained, seeds):
    seen = set()
    for seed in seeds:
        rng = random.Random(seed)
        case = samples.instance(rng, constrained)
        # One instance for several allocations, so that what it remembers is put to use.
        instance = read_instance(case)
        for _ in range(2):
            case["allocation"] = samples.allocation(rng, case)
            for name in rng.sample(NAMES, 25):
                try:
                    decided = holds(Claim(instance, case["allocation"]).named(name))
                except Refused:
                    continue
                assert samples.truth(case, name) in (decided, None), (name, case)
                seen.add(decided)
    assert seen == {True, False}


ONE_KIND_OF_LIMIT = [
    {"copies": [2, 1, 2, 1]},
    {"copies": 2, "min_holders": [2, 0, 1, 0], "max_items": 3},
    {"max_items": [1, 2]},
    {"min_items": [2, 1], "required": [[1, 0]]},
    {"sizes": [2, 1, 1, 1], "budgets": [2, 4]},
    {"conflicts": [[0, 1], [0, 2]], "forbidden": [[1, 3]]},
    {"graph": "path", "forbidden": [[1, 2]]},
    {"categories": [{"items": [0, 1, 2], "capacity": [1, 2]}]},
    {"shared_caps": [{"items": [0, 1], "capacity": 1}, {"items": [1, 2], "capacity": 1}]},
]


@pytest.mark.parametrize("limits", ONE_KIND_OF_LIMIT, ids=lambda limits: "+".join(limits))
@pytest.mark.parametrize(
    "values", [[[3, 2, 2, 3], [1, 0, 2, 4]], [[2, -1, 0, -2], [1, 1, -3, -1]]], ids=["goods", "mixed"]
)
def test_what_constraints_change_is_decided_as_check_decides_it_for_every_allocation(values, limits):
    case = {"values": values, **limits}
    ours, theirs = read_instance(case), fv.Indivisible(**case)
    for name in [
        "complete",
        "non-wasteful",
        "PO",
        "fPO",
        "EF-PO",
        "leximin",
        "MMS",
        "feasible-EF",
        "feasible-EFX",
        "EF[1,1]",
    ]:
        for allocation in constraints.allocations(case)[::2]:
            try:
                expected = bool(fv.check(theirs, allocation, name))
            except NotApplicable:
                with pytest.raises(Refused):
                    holds(Claim(ours, allocation).named(name))
                break
            assert holds(Claim(ours, allocation).named(name)) == expected, (name, allocation)


def test_the_bound_on_the_nash_product_loses_no_rival():
    rng = random.Random(0)
    for _ in range(25):
        weights = rng.choice([[1, 1], [1, 3], [1, 1, 1]])
        case = {"values": [[rng.randint(1, 9) for _ in range(4)] for _ in weights], "weights": weights}
        problem, instance = constraints.problem_of(case), read_instance(case)
        ranked = sorted(constraints.allocations(case), key=lambda each: indivisible.nash_score(problem, each))
        for allocation in ranked[-4:]:
            is_best = indivisible.nash_score(problem, allocation) == indivisible.nash_score(
                problem, ranked[-1]
            )
            assert holds(Claim(instance, allocation).named("max-nash")) == is_best, (case, allocation)


def test_the_search_for_a_maximin_share_agrees_with_brute_force():
    rng = random.Random(0)
    for _ in range(60):
        low, high = rng.choice([(0, 9), (-9, 0), (-9, 9)])
        weights = rng.choice([[1, 1], [1, 1, 1], [1, 2], [3, 2, 1]])
        case = {"values": [[rng.randint(low, high) for _ in range(5)]] * len(weights), "weights": weights}
        instance = read_instance(case)
        assert Maximin(instance, 0, instance.weights).exactly() == notions.share(case, "wmms", 0), case


@pytest.mark.parametrize("setting", ["divisible", "uncertain"])
def test_step_curves_are_decided_as_z3_decides_them(setting):
    def curve():
        first, second, low = rng.choice(["1/4", "1/3", "1/2"]), rng.choice(["2/3", 1]), rng.randint(0, 2)
        steps = {"points": [[0, 0], [first, 0], [first, low], [second, low], [second, low + 1]]}
        return rng.choice([steps, {"threshold": rng.choice([first, second]), "value": low + 1}])

    rng, seen = random.Random(0), set()
    for _ in range(20):
        case = {"setting": setting, "curves": [[curve(), curve()], [curve(), curve()]]}
        if setting == "uncertain":
            case |= {"curves": [curve(), curve()], "events": [[1, "1/3"], ["5/4", "2/3"]]}
        firsts = [Fraction(rng.choice([0, 3, 4, 6, 8, 12]), 12) for _ in range(2)]
        case["allocation"] = [firsts, [1 - x for x in firsts]]
        for name in ["PO", "EF-PO", "PROP-PO", "max-welfare", "max-EF-welfare"] + ["MMS"] * (
            "events" not in case
        ):
            decided = holds(Claim(read_instance(case), case["allocation"]).named(name))
            assert decided == curves.holds(case, name), (name, case)
            seen.add(decided)
    assert seen == {True, False}


def roughly_equal(n, m, **more):
    rng = random.Random(0)
    row = [rng.randrange(10**9, 2 * 10**9) for _ in range(m)]
    return {"values": [row] * n, "allocation": [list(range(agent, m, n)) for agent in range(n)], **more}


TOO_LARGE = [
    (roughly_equal(5, 60), "max-welfare"),
    (roughly_equal(5, 60), "PO"),
    (roughly_equal(5, 60), "APS"),
    (roughly_equal(5, 60, max_items=12), "PO"),
    (roughly_equal(5, 60, graph="path", allocation=[[]] * 5), "WMMS"),
    (roughly_equal(40, 400), "fPO"),
    (roughly_equal(40, 40, values=[[1] * 40] * 40), "groupwise-EF"),
    (roughly_equal(3, 60, allocation=[[], [], []]), "MXS"),
    (roughly_equal(3, 11, values=[[f"1/{10**3000 + item}" for item in range(11)]] * 3), "leximin"),
    (roughly_equal(2000, 1), "max-welfare"),
]


@pytest.mark.parametrize("steps", [20_000, pytest.param(effort.MOST_STEPS, marks=pytest.mark.slow)])
@pytest.mark.parametrize(("case", "name"), TOO_LARGE)
def test_a_search_that_is_too_large_names_its_limit(case, name, steps, monkeypatch):
    monkeypatch.setattr(effort, "MOST_STEPS", steps)
    with pytest.raises(NotRechecked, match=r"more than [\d,]+ (steps|cases)"):
        holds(Claim(read_instance(case), case["allocation"]).named(name))
