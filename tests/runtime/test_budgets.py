"""Every phase heeds the budget and Ctrl-C. Time is counted in Python calls, so load changes nothing."""

import contextlib
import math
import os
import random
import signal
import sys
import time
from fractions import Fraction
from types import SimpleNamespace

import pytest
import scipy.optimize
from hypothesis import strategies as st

import fairverify as fv
from fairverify.certifiers.checking import every_claim
from fairverify.harness.replies import Failure
from fairverify.harness.results import Counterexample
from fairverify.runtime import budget
from fairverify.runtime.budget import Budget, OutOfBudget, heed
from fairverify.runtime.stoppable import in_child
from fairverify.search.engine.generation import explore
from fairverify.search.engine.shrinking import Shrinker
from fairverify.solvers import highs
from fairverify.solvers.formulas import Polynomial, at_least, every
from fairverify.solvers.program import Program
from tests.children import set_everywhere

CALLS_PER_SECOND = 1000


class Overrun(BaseException):
    pass


@contextlib.contextmanager
def ending_within(monkeypatch, calls):
    """The budgets' clock advances with each call. The block fails as soon as it has made too many."""
    made = 0

    def count(frame, event, argument):
        nonlocal made
        made += 1
        if made > calls:
            raise Overrun

    monkeypatch.setattr(budget, "time", SimpleNamespace(monotonic=lambda: made / CALLS_PER_SECOND))
    before = sys.gettrace()
    sys.settrace(count)
    try:
        yield
    except Overrun:
        pytest.fail(f"still running after {calls:,} calls")
    finally:
        sys.settrace(before)


def values(agents, items):
    rng = random.Random(0)
    return [[rng.randint(1, 100) for _ in range(items)] for _ in range(agents)]


def turns(agents, items):
    return [list(range(agent, items, agents)) for agent in range(agents)]


LARGE = {
    "items": lambda: (fv.Indivisible(values(100, 200)), turns(100, 200)),
    "limits": lambda: (fv.Indivisible(values(100, 200), max_items=3), turns(100, 200)),
    "amounts": lambda: (fv.Divisible(values(40, 40)), [[Fraction(1, 40)] * 40] * 40),
    "cake": lambda: (
        fv.Cake(
            [[[Fraction(k, 9), Fraction(k + 1, 9), v] for k, v in enumerate(row)] for row in values(80, 9)]
        ),
        [[(Fraction(k, 80), Fraction(k + 1, 80))] for k in range(80)],
    ),
    "lottery": lambda: (
        fv.Indivisible(values(60, 60)),
        fv.Lottery([(Fraction(1, 10), [[(k + shift) % 60] for k in range(60)]) for shift in range(10)]),
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("kind", LARGE)
def test_every_property_stops_soon_after_its_budget(monkeypatch, kind):
    instance, outcome = LARGE[kind]()
    undecided = 0
    for claim in every_claim():
        with contextlib.suppress(fv.NotApplicable), ending_within(monkeypatch, 500_000):
            undecided += fv.check(instance, outcome, claim.text, budget=100).measured(Budget(0)).undecided
    assert undecided


@pytest.mark.parametrize("limits", [{}, {"copies": 3, "max_items": 7}])
@pytest.mark.parametrize("wish", [{"engine": "z3"}, {"maximize": "MMS"}, {"count": True}])
def test_solve_stops_while_it_builds(monkeypatch, limits, wish):
    instance = fv.Indivisible(values(60, 120), **limits)
    with ending_within(monkeypatch, 200_000):
        assert fv.solve(instance, "EF1", budget=50, **wish).status == "undecided"


@pytest.mark.parametrize(
    "statement",
    [{"exists": True}, {"given": "max-nash"}, {"given": "MXS"}, {"exists": True, "values": "subadditive"}],
)
def test_prove_stops_while_it_builds(monkeypatch, statement):
    fv.prove(None, "EF1", exists=True, agents=1, items=1)  # for its imports
    agents, items = (2, 11) if "values" in statement else (12, 40)
    with ending_within(monkeypatch, 200_000):
        proof = fv.prove(None, "leximin", agents=agents, items=items, budget=20, workers=1, **statement)
    assert proof.status == "undecided"


def test_drawing_stops_though_no_example_is_ever_finished(monkeypatch):
    drawn = []
    monkeypatch.setattr(budget, "time", SimpleNamespace(monotonic=lambda: len(drawn)))
    never = st.integers().map(drawn.append).filter(bool)
    with pytest.raises(OutOfBudget):
        explore(never, bool, 0, 100, Budget(5))
    assert len(drawn) < 10


def test_shrinking_stops_though_no_proposal_is_worth_a_call(monkeypatch):
    instance, made = fv.Indivisible([[1]]), []
    monkeypatch.setattr(budget, "time", SimpleNamespace(monotonic=lambda: len(made)))
    space = SimpleNamespace(simpler=lambda _: (made.append(k) or instance for k in range(20)), complexity=id)
    runner = SimpleNamespace(budget=Budget(5), as_seen=lambda each: each)
    with pytest.raises(OutOfBudget):
        Shrinker(Counterexample(instance, None, Failure.VIOLATION, ""), runner, space, []).shrink()
    assert len(made) == 5


def test_what_solve_finds_is_confirmed_within_the_same_budget(monkeypatch):
    """The search asks each certifier once, which leaves time to confirm one property but not both."""
    now = 0

    def dawdle(question):
        nonlocal now
        now += 6
        question.budget.check()
        return fv.Verdict.holds("")

    monkeypatch.setattr(budget, "time", SimpleNamespace(monotonic=lambda: now))
    for described in fv.properties():
        if described.name in ("EF1", "PROP1"):
            monkeypatch.setitem(described.certifiers, "indivisible", dawdle)
    solution = fv.solve(fv.Indivisible([[1, 1], [1, 1]]), "EF1", "PROP1", engine="z3", budget=20)
    assert solution.status == "undecided" and solution.allocation


def test_figures_that_run_out_of_budget_are_unknown():
    verdict = fv.Verdict.holds("").with_figures(lambda time: time.check())
    assert verdict.measured(Budget(0)).figures == {"ratio": None}


def test_a_budget_is_in_force_only_in_its_block(ctrl_c):
    def build():
        return every(at_least(Polynomial.variable(at), 0) for at in range(5000))

    with pytest.raises(OutOfBudget), Budget(0).in_force():
        build()
    assert len(build().parts) == 5000
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_a_child_does_not_inherit_the_budget_in_force():
    with Budget(0).in_force():
        assert in_child(lambda steps: heed(steps) or "done", 10**6, math.inf) == "done"


@pytest.mark.skipif(os.name != "posix", reason="sends Ctrl-C as a signal")
def test_highs_is_stopped_on_a_large_program(monkeypatch, ctrl_c):
    monkeypatch.setattr(highs, "_FEWEST_ENTRIES_FOR_A_CHILD", 2)
    program, parent = Program([1, 2]), os.getpid()
    program.require({0: 1, 1: 1}, "<=", 1)

    def stuck(*arguments, options, **keywords):
        assert os.getpid() != parent
        if options["time_limit"] == math.inf:
            os.kill(parent, signal.SIGINT)
        time.sleep(600)

    set_everywhere(monkeypatch, scipy.optimize, "milp", stuck)
    assert highs.guess_optimum(program, Budget())  # so that a child is ready, and gets as far as `stuck`
    assert highs.guess_integer_point(program, Budget(0)) is None
    with pytest.raises(KeyboardInterrupt):
        highs.guess_integer_point(program, Budget())
    assert highs.guess_optimum(program, Budget()).point == [0, 1]
