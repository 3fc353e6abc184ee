"""Ratios on max-welfare and max-nash, in every command."""

import json
import random
from fractions import Fraction

import pytest

import fairverify as fv
from fairverify.certifiers.encoding import formula_of
from fairverify.certifiers.evaluation import ByDefinition
from fairverify.certifiers.known import KnownInstance
from fairverify.certifiers.ratios import ratio_in
from fairverify.certifiers.registry import forget_notion, parse_claim
from fairverify.families.unknown_values import UnknownItems
from fairverify.formats.certificates import certificate_document
from fairverify.model.bundles import owned_by
from fairverify.model.roots import Root, root
from fairverify.proving.smt_session import SmtSession
from fairverify.runtime.budget import Budget
from fairverify.solvers.formulas import Polynomial, equal, is_true_at
from fairverify.verifier import verify
from tests.brute import indivisible as brute
from tests.brute import notions
from tests.helpers import TAKE_TURNS, document, problem_of

RATIOS = [Fraction(each) for each in ("1/2", "69/100", "7/8", "1", "9/8", "3/2")]
KINDS = [("max-welfare", "goods"), ("max-welfare", "chores"), ("max-nash", "goods")]


def random_cases(family, count, most_items=4):
    rng, sign = random.Random(family), -1 if family == "chores" else 1
    for _ in range(count):
        agents, items = rng.randint(1, 3), rng.randint(0, most_items)
        rows = [[sign * rng.choice([0, 0, 1, 2, 3, 5]) for _ in range(items)] for _ in range(agents)]
        weights = [rng.randint(1, 2) for _ in rows] if rng.random() < 0.4 else None
        owners = [None if rng.random() < 0.1 else rng.randrange(agents) for _ in range(items)]
        yield fv.Indivisible(rows, weights=weights), owned_by(owners, agents), rng.choice(RATIOS)


def best_ratio(problem, bundles, name):
    if name == "max-nash":
        power, degree = brute.nash_ratio(problem, bundles)
        return root(power, degree) if degree else None
    best = max(brute.welfare_score(problem, rival) for rival in brute.rivals(problem, bundles))
    return brute.welfare_score(problem, bundles) / best if best else None


def formula_says(name, symbolic, instance, bundles):
    formula, numbers = (
        formula_of(parse_claim(name), symbolic, bundles),
        [x for row in instance.rows for x in row],
    )
    pins = [equal(Polynomial.variable(at), number) for at, number in enumerate(numbers)]
    point = SmtSession(symbolic).point(pins)  # which has the variables that are defined from the values
    return is_true_at(formula, point)


def rechecked(instance, outcome, verdict, renamed=None, **terms):
    certificate = certificate_document(fv.Case(instance, outcome), [verdict], **terms)
    certificate["results"][0]["property"] = renamed or verdict.property
    return verify(json.loads(json.dumps(certificate))).results[0].status


@pytest.mark.parametrize(("name", "family"), KINDS)
def test_certifier_definition_formula_and_verifier_agree_with_the_brute_force(name, family):
    seen = set()
    for instance, bundles, ratio in random_cases(family, 60, most_items=3 if name == "max-nash" else 4):
        problem, claim = problem_of(instance), parse_claim(f"{ratio}-{name}")
        expected, verdict = (
            brute.holds(problem, bundles, name, ratio),
            fv.check(instance, bundles, claim.text),
        )
        defined = ByDefinition(claim.property.logic.definition, True)(fv.Question(instance, bundles, ratio))
        assert bool(verdict) == bool(defined) == expected
        assert ratio_in(verdict.figures) == best_ratio(problem, bundles, name)
        assert ratio_in(verdict.figures) in (ratio_in(defined.figures), None)

        symbolic = UnknownItems(instance.n_agents, instance.n_items, family, Budget())
        symbolic.weights = instance.weights
        assert formula_says(claim.text, symbolic, instance, bundles) == expected

        assert rechecked(instance, bundles, verdict) == "confirmed"
        for other in RATIOS:
            if brute.holds(problem, bundles, name, other) != expected:
                assert rechecked(instance, bundles, verdict, f"{other}-{name}") != "confirmed"

        for form in ("pairwise", "groupwise"):
            within = notions.holds(document(instance, bundles), f"{form}-{name}", ratio)
            assert bool(fv.check(instance, bundles, f"{form}-{claim.text}")) == within
            assert formula_says(f"{form}-{claim.text}", symbolic, instance, bundles) == within
        seen.add(expected)
    assert seen == {True, False}


@pytest.mark.parametrize("partial", [False, True])
@pytest.mark.parametrize(("name", "family"), KINDS)
def test_solve_agrees_with_the_brute_force(name, family, partial):
    seen = set()
    for instance, _, ratio in random_cases(family, 30, most_items=4 - partial):
        problem, text = problem_of(instance), f"{ratio}-{name}"
        everything = brute.allocations(problem, () if partial else problem.items)
        fair = [each for each in everything if brute.holds(problem, each, "EF1")]
        count = sum(brute.holds(problem, each, name, ratio) for each in fair)
        assert fv.solve(instance, "EF1", text, count=True, partial=partial).count == count
        for engine in (None, "z3"):
            assert bool(fv.solve(instance, "EF1", text, partial=partial, engine=engine)) == bool(count)
        ratios = [best_ratio(problem, each, name) for each in fair]
        if ratios and None not in ratios:
            best = (min if instance.kind == "chores" else max)(ratios)
            found = fv.solve(instance, "EF1", maximize=name, partial=partial)
            expected = (None, best.bounds) if isinstance(best, Root) else (best, None)
            assert (found.optimum, found.optimum_bounds) == expected
        seen.add(bool(count))
    assert seen == {True, False} or (partial and family == "chores")  # nobody need take a chore


@pytest.mark.parametrize("name", ["max-welfare", "max-nash"])
def test_under_constraints_the_optimum_is_the_feasible_one(name):
    instance = fv.Indivisible([[4, 4, 1], [1, 1, 4]], max_items=1)
    best = {"max-welfare": Fraction(1, 4), "max-nash": Fraction(1, 4)}[name]
    assert fv.check(instance, [[2], [0]], name).ratio == best
    assert fv.check(instance, [[2], [0]], f"1/4-{name}") and not fv.check(
        instance, [[2], [0]], f"0.26-{name}"
    )
    assert fv.solve(instance, f"1/4-{name}", count=True).count == 6
    assert fv.solve(instance, f"0.7-{name}", count=True).count == 2
    assert fv.solve(instance, maximize=name).optimum == 1


def test_an_irrational_ratio_is_not_rounded(fairverify, write):
    values = [[2, 1], [1, 1]]
    verdict = fv.check(fv.Indivisible(values), [[1], [0]], "0.7-max-nash")
    assert verdict.holds and verdict.ratio is None
    assert verdict.figures["ratio_root"] == {"power": Fraction(1, 2), "degree": 2}
    low, high = verdict.figures["ratio_bounds"]
    assert [fv.check(fv.Indivisible(values), [[1], [0]], f"{x}-max-nash").holds for x in (low, high)] == [
        True,
        False,
    ]
    pairwise = fv.check(fv.Indivisible(values), [[1], [0]], "pairwise-max-nash")
    assert pairwise.figures["ratio_bounds"] == [low, high]
    case = write("case.json", {"values": values, "allocation": [[1], [0]]})
    assert (
        "(1/2)^(1/2), between 0.707106781186 and 0.707106781187"
        in fairverify("check", case, "-p", "max-nash").out
    )
    best = fairverify("solve", case, "--min-utilities", "0,0", "--maximize", "max-nash", "--json").json
    assert best["optimum"] == 1 and "optimum_bounds" not in best
    lopsided = fv.solve(fv.Indivisible([[1, 1, 1, 1]] * 2), maximize="max-nash", min_utilities=[3, 0])
    assert lopsided.optimum is None and "(3/4)^(1/2)" in lopsided.message


def test_roots_are_exact():
    rng = random.Random(0)
    for _ in range(200):
        base, degree = (
            Fraction(rng.randint(1, 10 ** rng.randint(1, 40)), rng.randint(1, 99)),
            rng.randint(2, 60),
        )
        assert root(base**degree, degree) == base and not isinstance(root(base**degree, degree), Root)
        above = root(base**degree * (1 + Fraction(1, 10**50)), degree)
        assert base < above < float("inf") and above.bounds[0] < above < above.bounds[1]
    assert Root(2, 2) == Root(4, 4) < Root(3, 3)


def test_whoever_could_be_served_must_be():
    instance = fv.Indivisible([[4, 1], [1, 4], [0, 0]])
    assert fv.check(instance, [[1], [0], []], "max-nash").ratio == Fraction(1, 4)
    starved = fv.check(instance, [[0, 1], [], []], "1/100-max-nash")
    assert starved.violated and starved.ratio == 0


@pytest.mark.parametrize(
    ("instance", "outcome", "timing"),
    [
        (fv.Indivisible([[3, 1], [1, 1]]), [[1], [0]], ""),
        (fv.Divisible([[3], [1]]), [["1/4"], ["3/4"]], ""),
        (fv.Cake([[[0, 1, 3]], [[0, 1, 1]]]), [[[0, "1/4"]], [["1/4", 1]]], ""),
        (fv.Indivisible([[3], [0]]), fv.Lottery([("1/2", [[0], []]), ("1/2", [[], [0]])]), "ex-ante-"),
        (fv.Indivisible([[2], [1]]), fv.Lottery([("1/2", [[0], []]), ("1/2", [[], [0]])]), "ex-post-"),
    ],
)
def test_other_settings_and_lotteries(instance, outcome, timing):
    half = Fraction(1, 2)
    outcome = outcome if timing else instance.allocation(outcome)
    met, missed = (f"{timing}{ratio}-max-welfare" for ratio in (half, half + Fraction(1, 100)))
    holds, violated = fv.check(instance, outcome, met), fv.check(instance, outcome, missed)
    assert holds.holds and violated.violated
    assert holds.ratio == violated.ratio == (None if timing == "ex-post-" else half)
    assert rechecked(instance, outcome, holds) == rechecked(instance, outcome, violated) == "confirmed"
    assert (
        rechecked(instance, outcome, holds, missed)
        == rechecked(instance, outcome, violated, met)
        == "refused"
    )
    # The tolerance is in units of the outcome's own welfare.
    shortfall = fv.check(instance, outcome, missed, tolerance=1).shortfall
    forgiven = fv.check(instance, outcome, missed, tolerance=shortfall)
    assert (
        forgiven.holds
        and fv.check(instance, outcome, missed, tolerance=shortfall * Fraction(99, 100)).violated
    )
    assert rechecked(instance, outcome, forgiven, tolerance=shortfall) == "confirmed"
    assert rechecked(instance, outcome, forgiven, tolerance=shortfall * Fraction(99, 100)) == "refused"


def test_solve_for_amounts():
    instance = fv.Divisible([[3], [1]])
    assert fv.solve(instance, "EF", maximize="max-welfare").optimum == Fraction(2, 3)
    assert fv.solve(instance, "EF", "2/3-max-welfare") and not fv.solve(instance, "EF", "0.67-max-welfare")

    @fv.notion("everyone-served")
    def served(v, bundles):
        yield from (v(i, bundles[i]) > 0 for i in v.agents)

    try:
        assert fv.solve(instance, "everyone-served", "0.99-max-welfare")
        assert not fv.solve(instance, "everyone-served", "max-welfare")
    finally:
        forget_notion("everyone-served")


def test_what_takes_no_ratio_is_refused():
    mixed = fv.Indivisible([[1, -1], [2, -2]])
    assert fv.check(mixed, [[1], [0]], "max-welfare").ratio is None
    with pytest.raises(fv.NotApplicable):
        fv.check(mixed, [[1], [0]], "1/2-max-welfare")
    assert (
        rechecked(mixed, [[1], [0]], fv.check(mixed, [[1], [0]], "max-welfare"), "1/2-max-welfare")
        == "refused"
    )
    with pytest.raises(fv.NotApplicable):
        fv.solve(mixed, maximize="max-welfare")
    with pytest.raises(fv.NotApplicable):
        fv.solve(fv.Indivisible([[-1], [-1]]), maximize="max-nash")
    with pytest.raises(fv.InputError, match="takes no ratio"):
        fv.check(mixed, [[1], [0]], "1/2-max-EF-welfare")


@pytest.mark.parametrize("items", [3, 4, 5])
def test_the_price_of_ef1_for_two_agents_is_8_7(items):
    def exists(ratio):
        names = f"EF1,{ratio}-max-welfare"
        return fv.prove(None, names, exists=True, agents=2, items=items, values="points", workers=1)

    assert exists("7/8")
    instance = exists("0.88").counterexample.instance
    assert Fraction(7, 8) <= fv.solve(instance, "EF1", maximize="max-welfare").optimum < Fraction(88, 100)


@pytest.mark.parametrize("name", ["max-welfare", "max-nash"])
def test_an_allocator_is_tested_and_hunted(name):
    sizes = {"agents": 2, "items": 3, "seed": 0}
    found = fv.falsify(TAKE_TURNS, f"0.9-{name}", **sizes).counterexample
    hunted = fv.hunt(TAKE_TURNS, f"0.9-{name}", **sizes, workers=1, first=True, budget=600).counterexample
    for each in (found, hunted):
        assert not brute.holds(problem_of(each.instance), each.outcome, name, Fraction(9, 10))


def test_the_formula_follows_restricted_rivals():
    instance = fv.Indivisible([[4, 4], [1, 1]], max_items=1)
    assert formula_of(parse_claim("max-welfare"), KnownInstance(instance, Budget()), [[0], [1]]) is True
