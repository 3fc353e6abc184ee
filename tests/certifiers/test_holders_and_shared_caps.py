"""`min_holders` and `shared_caps` in every command."""

import random
from itertools import combinations

import pytest

import fairverify as fv
from fairverify.formats.cases import Case
from fairverify.formats.certificates import save_certificate
from fairverify.harness.inputs import argument_for, as_seen
from fairverify.model.constraints import Constraints
from fairverify.proving.structures import structures
from fairverify.solving.results import outcome_of
from tests.brute import constraints as brute
from tests.model.test_constraints import random_case

KINDS = ["min_holders", "shared_caps"]


def cases(seed, count):
    """Each with its feasible allocations, of which there are some."""
    rng = random.Random(seed)
    for _ in range(count):
        case = random_case(rng, least=rng.choice([0, 0, -3]))
        if (
            any(map(case.get, KINDS))
            and fv.Indivisible(**case).constrained
            and (every := brute.allocations(case))
        ):
            yield rng, case, every


def is_wasteful(case, bundles):
    problem = brute.problem_of(case)
    moves = (
        brute.moved(bundles, g, giver, taker)
        for g in problem.items
        for giver in [None, *(i for i in problem.agents if g in bundles[i])]
        for taker in problem.agents
    )
    return any(brute.feasible(case, each) and brute.dominates(problem, each, bundles) for each in moves)


@pytest.mark.parametrize("name", ["PO", "max-welfare", "leximin", "MMS", "non-wasteful"])
def test_verdicts_agree_with_the_brute_force(name):
    seen = set()
    for rng, case, every in cases(name, 40):
        instance, bundles = fv.Indivisible(**case), rng.choice(every)
        try:
            whole = {**case, "allocation": bundles}
            expected = not is_wasteful(case, bundles) if name == "non-wasteful" else brute.holds(whole, name)
        except ValueError:
            with pytest.raises(fv.NotApplicable):
                fv.check(instance, bundles, name)
            continue
        assert bool(fv.check(instance, bundles, name)) == expected, whole
        seen.add(expected)
    assert seen == {True, False}


@pytest.mark.parametrize("partial", [False, True])
def test_both_engines_agree_with_the_brute_force(partial):
    for _, case, every in cases(partial, 30):
        instance, names = fv.Indivisible(**case), ["EF1", *["complete"] * (not partial)]
        found = [
            each for each in every if all(brute.holds({**case, "allocation": each}, name) for name in names)
        ]
        assert fv.solve(instance, "EF1", count=True, partial=partial).count == len(found)
        best = fv.solve(instance, "EF1", maximize="welfare", partial=partial, engine="z3")
        assert best.optimum == max(map(instance.welfare, found), default=None)


def test_lotteries_keep_to_them():
    instance = fv.Indivisible(
        [[1, 3, 2]] * 2, min_holders=[1, 0, 0], shared_caps=[{"items": [0, 1], "capacity": 1}]
    )
    lottery = outcome_of(fv.solve(instance, "ex-ante-EF"))
    assert all(sorted(first + second) == [0, 2] for _, (first, second) in lottery.draws)
    assert fv.check(instance, fv.Lottery([("1/2", [[0], [2]]), ("1/2", [[2], []])]), "feasible").violated


def test_limits_that_nothing_meets_leave_no_solution():
    instance = fv.Indivisible([[1, 1]] * 2, min_holders=1, shared_caps=[{"items": [0, 1], "capacity": 1}])
    assert fv.solve(instance, "EF1").status == fv.solve(instance, "EF1", engine="z3").status == "violated"


def nothing(instance):
    return [[] for _ in instance.agents]


@pytest.mark.parametrize(
    ("allocator", "kind"), [(nothing, "min-holders"), (fv.allocators.round_robin, "shared-caps")]
)
def test_an_allocator_that_ignores_them_is_caught_and_shrunk(allocator, kind):
    found = fv.falsify(allocator, "feasible", constraints=kind, partial=True, seed=0).counterexample
    assert found.instance.n_items == 1 and list(found.instance.limits) == [kind.replace("-", "_")]


@pytest.mark.parametrize("form", ["matrix", "oracle", "fairpyx"])
@pytest.mark.parametrize(
    "limit", [{"min_holders": 1}, {"shared_caps": [{"items": [0], "capacity": 1}]}], ids=KINDS
)
def test_forms_that_cannot_show_them_refuse(form, limit):
    with pytest.raises(
        fv.InputError, match="cannot show the constraints" if form == "matrix" else next(iter(limit))
    ):
        argument_for(as_seen(fv.Indivisible([[1]] * 2, **limit), form), form)


@pytest.mark.parametrize("limit", [{"min_holders": 1}, {"shared_caps": [{"items": [0], "capacity": 1}]}])
def test_verify_does_not_vouch_for_them(limit, tmp_path):
    case = Case(instance := fv.Indivisible([[1]] * 2, **limit), instance.allocation([[0], []]))
    save_certificate(tmp_path / "out.json", case, [fv.check(instance, case.outcome, "EF1")])
    assert fv.verify(tmp_path / "out.json").status == "holds"


def test_a_proof_covers_every_pattern_of_shared_caps():
    # Without copies, they describe the families of sets that are closed under subsets: 19 for three items.
    found = list(structures(Constraints(2, 3), ["shared_caps"], False, False))
    assert len({frozenset(each.allocations()) for each in found}) == len(found) == 19
    # Four items need more caps than `test` draws.
    cycle = {frozenset(pair) for pair in combinations(range(4), 2)} - {frozenset([0, 1]), frozenset([2, 3])}
    longer = structures(Constraints(1, 4), ["shared_caps"], False, False, for_allocator=True)
    assert any({frozenset(cap.items) for cap in each.shared_caps} == cycle for each in longer)


@pytest.mark.parametrize("kind", KINDS)
def test_prove_and_hunt_take_them(kind):
    size = {"agents": 2, "items": 2, "constraints": kind}
    assert fv.prove(None, "EF1", exists=True, **size).status == "holds"
    assert fv.hunt(None, "EF", seed=0, **size).status == "violated"
