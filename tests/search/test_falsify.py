"""`falsify` and `replay` on allocators that misbehave in every way."""

import ctypes
import importlib
import itertools
import os
import random
import sys
import time

import pytest

import fairverify as fv
from fairverify.allocators import envy_cycle_elimination, maximum_nash_welfare, round_robin
from fairverify.strategies.indivisible import FAMILIES
from tests.helpers import GREEDY


def falsify(allocator, *properties, **options):
    return fv.falsify(
        allocator, *(properties or ["EF1"]), **{"seed": 0, "cases": 100, "corpus": False} | options
    )


def when_three_items(misbehave):
    return lambda values: misbehave(values) if len(values[0]) >= 3 else round_robin(values)


def all_to_first(instance):
    return [0] * (instance.n_items if isinstance(instance, fv.Indivisible) else len(instance[0]))


@pytest.mark.parametrize("seed", range(8))
def test_least_so_far_shrinks_to_the_minimum(seed):
    found = falsify(GREEDY, seed=seed).counterexample
    assert found.instance.n_agents == 2 and found.instance.n_items <= 3
    assert max(map(max, found.instance.matrix())) <= 9
    assert not fv.check(found.instance, found.outcome, "EF1")


@pytest.mark.parametrize(
    ("allocator", "properties", "values"),
    [
        (round_robin, ["EF1", "PROP1", "1/4-MMS"], "goods"),
        (round_robin, ["EF1", "2-MMS"], "chores"),
        (envy_cycle_elimination, ["EF1"], "goods"),
        (envy_cycle_elimination, ["EF1"], "monotone"),
        (maximum_nash_welfare, ["EF1", "PO"], "goods"),
    ],
)
def test_reference_allocators_keep_their_guarantees(allocator, properties, values):
    run = falsify(allocator, *properties, values=values, cases=200, items=(1, 7))
    assert [(result.status, result.cases) for result in run.results] == [("holds", 200)] * len(properties)
    assert not run.notes


def test_each_property_gets_its_own_result():
    efx, ef1, po = falsify(round_robin, "EFX", "EF1", "PO", cases=200).results
    assert [efx.status, ef1.status, po.status] == ["violated", "holds", "violated"]
    assert ef1.cases == 200 and po.counterexample.instance.n_items == 1


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.slow
def test_shrinking_stays_within_the_request(family):
    instance = falsify(all_to_first, values=family, agents=3, items=(3, 5)).counterexample.instance
    assert (instance.n_agents, instance.n_items) == (3, 3)
    assert FAMILIES[family].admits(instance.valuations)


def test_a_bug_that_needs_large_values_keeps_them():
    def through_floats(values):
        return [max(range(len(values)), key=lambda i: float(values[i][g])) for g in range(len(values[0]))]

    instance = falsify(through_floats, "max-welfare", cases=1000).counterexample.instance
    (low,), (high,) = instance.matrix()
    assert high - low == 1 and high > 2**53


@pytest.mark.parametrize(
    ("misbehave", "failure", "phrase"),
    [
        (lambda values: 1 / 0, "crash", "ZeroDivisionError"),
        (lambda values: sys.exit(0), "crash", "sys.exit(0)"),
        (lambda values: os._exit(0), "crash", "exited with code 0"),
        (lambda values: ctypes.string_at(0), "crash", "signal 11"),
        (lambda values: (1 / 0 for _ in values), "crash", "ZeroDivisionError"),
        (lambda values: time.sleep(60), "hang", "0.3 s"),
        (lambda values: sum(itertools.repeat(1)), "hang", "0.3 s"),
        (lambda values: None, "malformed", "not None"),
        (lambda values: [[99] for _ in values], "malformed", "no item 99"),
        (lambda values: [[0] for _ in values], "infeasible", "Item 0 is given to agent 0 and to agent 1"),
    ],
)
@pytest.mark.slow
def test_misbehaviour_is_a_shrunk_finding(misbehave, failure, phrase, tmp_path):
    allocator = when_three_items(misbehave)
    run = falsify(allocator, timeout=0.3, save=tmp_path)
    found = run.counterexample
    assert (run.status, found.failure) == ("violated", failure) and phrase in found.message
    assert found.instance.matrix() == [[0, 0, 0]] * 2
    assert fv.replay(found.path, allocator).counterexample.failure == failure


def test_a_crash_does_not_hide_a_violation():
    unfair, crash = falsify(lambda values: all_to_first(values) if values[0][0] else 1 / 0).results
    assert (unfair.counterexample.failure, crash.property, crash.counterexample.failure) == (
        "violation",
        "answers",
        "crash",
    )


def test_a_hang_says_where():
    def stuck_in_c(values):
        return sum(itertools.repeat(1))

    assert "in stuck_in_c" in fv.replay(fv.Indivisible([[1]]), stuck_in_c, timeout=0.2).counterexample.details


def test_a_slow_answer_is_not_shrunk_into_a_hang(monkeypatch):
    monkeypatch.setattr("fairverify.search.engine.shrinking._SECONDS_FOR_HANGS", 600)

    def slow_then_stuck(values):
        time.sleep(60 if len(values[0]) >= 3 else 0.3 * (len(values[0]) == 2))
        return round_robin(values)

    found = falsify(slow_then_stuck, timeout=1.5, agents=2, items=(1, 4), values="binary").counterexample
    assert found.failure == "hang" and found.instance.n_items >= 3


def test_allocating_nothing_is_caught_unless_partial():
    def nothing(values):
        return [[] for _ in values]

    assert [(r.property, r.status) for r in falsify(nothing).results] == [
        ("EF1", "holds"),
        ("complete", "violated"),
    ]
    assert falsify(nothing, partial=True).status == "holds"


def test_mutation_cannot_hide_a_violation():
    def wipes(values):
        for row in values:
            row[:] = [0] * len(row)
        return all_to_first(values)

    run = falsify(wipes)
    assert run.status == "violated" and "mutates" in run.notes[0]


@pytest.mark.parametrize(
    "say", [lambda: print("hello"), lambda: os.write(1, b"hello"), lambda: ctypes.CDLL(None).puts(b"hello")]
)
def test_printing_is_noted_and_contained(say, capfd):
    run = falsify(lambda values: (say(), round_robin(values))[1], cases=5)
    assert run.status == "holds" and "'hello'" in run.notes[0]
    assert capfd.readouterr().out == ""


def test_flaky_answers_are_noted():
    def random_order(values):
        order = random.sample(range(len(values)), len(values))
        return dict(zip(order, round_robin([values[agent] for agent in order]), strict=True))

    run = falsify(random_order)
    assert run.status == "holds" and "flaky" in run.notes[0]


def test_a_failure_that_happens_once_is_still_reported():
    calls = itertools.count()
    run = falsify(lambda values: 1 / 0 if next(calls) == 30 else round_robin(values))
    assert run.counterexample.failure == "crash" and any("did not happen again" in note for note in run.notes)


def test_the_same_seed_gives_the_same_run():
    def rarely_unfair(values):
        return all_to_first(values) if random.random() < 0.1 else round_robin(values)

    first, again, other = (falsify(rarely_unfair, seed=seed) for seed in (5, 5, 6))
    assert first == again and first.counterexample.case != other.counterexample.case


def test_saved_cases_are_tried_first(tmp_path):
    first = falsify(GREEDY, save=tmp_path).counterexample
    (tmp_path / "greedy-broken.json").write_text("{")
    run = falsify(GREEDY, save=tmp_path, cases=1, seed=99)
    assert run.counterexample.case is None and run.counterexample.path == first.path
    assert "skipped" in run.notes[0] and len(list(tmp_path.iterdir())) == 2
    assert falsify(GREEDY, save=tmp_path, values="identical").status == "holds"


def test_a_spent_budget_is_undecided_and_no_hang():
    run = falsify(lambda values: time.sleep(60), budget=0.3)
    assert (run.status, run.counterexample) == ("undecided", None)
    with pytest.raises(TypeError):
        bool(run)


def test_an_undecided_case_is_not_a_pass():
    run = fv.replay(fv.Indivisible([[3, 2], [4, 1]]), round_robin, "PO", budget=0)
    assert run.status == "undecided"


def test_a_small_space_reports_its_true_count():
    assert falsify(round_robin, values="binary", agents=2, items=1).results[0].cases == 4


def test_weights_reach_the_allocator():
    found = falsify(round_robin, weighted=True).counterexample
    assert found.failure == "violation" and found.instance.weighted


def test_an_allocator_of_lotteries_is_searched_to_the_end():
    def coin(values):
        agents, items = range(len(values)), list(range(len(values[0])))
        share = f"1/{len(values)}"
        return fv.Lottery([(share, [items * (agent == lucky) for agent in agents]) for lucky in agents])

    (result,) = falsify(coin, "ex-ante-EF", cases=600).results
    assert (result.status, result.cases) == ("holds", 600)


def test_a_long_search_does_not_depend_on_the_number_of_workers(monkeypatch):
    monkeypatch.setattr(importlib.import_module("fairverify.search.falsify"), "_CASES_PER_JOB", 40)
    alone, shared = (falsify(GREEDY, "EF1", "complete", workers=workers).results for workers in (1, 2))
    assert [(each.status, each.cases) for each in alone] == [(each.status, each.cases) for each in shared]
    assert [each.status for each in alone] == ["violated", "holds"] and alone[1].cases >= 100
    assert alone[0].counterexample.instance == shared[0].counterexample.instance
