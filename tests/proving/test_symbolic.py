"""Proving allocators, and above all never proving one that is wrong."""

import copy
import heapq
import importlib
import itertools
import json
import math
import operator
import os
import pickle
import random
import struct
import sys
import time
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from types import SimpleNamespace

import numpy as np
import pytest

import fairverify as fv
import fairverify.proving.prove
from fairverify.allocators import envy_cycle_elimination, round_robin
from fairverify.proving.symbolic import purity
from fairverify.runtime.budget import Inconclusive
from tests.helpers import GREEDY

RARE = 7_654_321


def prove(allocator, *properties, agents=2, items=3, **options):
    return fv.prove(allocator, *(properties or ["EF1"]), agents=agents, items=items, **options)


def with_heaps(values):
    heaps = [[(-value, item) for item, value in enumerate(row)] for row in copy.deepcopy(values)]
    for heap in heaps:
        heapq.heapify(heap)
    owners = [None] * len(values[0])
    for turn in range(len(owners)):
        while owners[(item := heapq.heappop(heaps[turn % len(heaps)])[1])] is not None:
            pass
        owners[item] = turn % len(heaps)
    return owners


def with_numpy(values):
    values, owners = np.array(values), {}
    for turn in range(values.shape[1]):
        left = [item for item in range(values.shape[1]) if item not in owners]
        owners[left[np.argmax(values[turn % len(values), left])]] = turn % len(values)
    return [owners[item] for item in range(values.shape[1])]


def cut_and_choose(values):
    """The cutter's most even split; the chooser's better half."""
    items, (cutter, chooser) = range(len(values[0])), values
    halves = [half for size in items for half in itertools.combinations(items, size)]
    half = min(halves, key=lambda half: abs(sum(cutter[g] for g in half) - sum(cutter) / 2))
    taker = int(sum(chooser[g] for g in half) >= Fraction(1, 2) * sum(chooser))
    return [taker if item in half else 1 - taker for item in items]


def highest_bidder(values):
    return [
        sorted(range(len(values)), key=lambda agent: values[agent][item])[-1]
        for item in range(len(values[0]))
    ]


def highest_relative_bidder(values):
    return highest_bidder([[value / (sum(row) or 1) for value in row] for row in values])


def best_product(values):
    def score(owners):
        gains = [sum(row[g] for g, owner in enumerate(owners) if owner == i) for i, row in enumerate(values)]
        return sum(gain > 0 for gain in gains), math.prod(gain for gain in gains if gain)

    return list(max(itertools.product(range(len(values)), repeat=len(values[0])), key=score))


@dataclass
class Tally:
    best: float = -math.inf
    item: int | None = None


def with_a_sentinel(values):
    bundles = [[] for _ in values]
    for turn in range(len(values[0])):
        tally = Tally()
        for item, value in enumerate(values[turn % 2]):
            if value > tally.best and all(item not in bundle for bundle in bundles):
                tally.best, tally.item = value, item
        bundles[turn % 2].append(tally.item)
    return bundles


@pytest.mark.parametrize(
    ("allocator", "properties", "options"),
    [
        (round_robin, "EF1,1/3-MMS", {"agents": 3, "items": 4}),
        (round_robin, "EF1", {"values": "chores", "input": "instance"}),
        (envy_cycle_elimination, "EF1", {"agents": 3}),
        (envy_cycle_elimination, "EF1", {"values": "monotone"}),
        (with_heaps, "EF1", {}),
        (with_numpy, "EF1", {}),
        (with_numpy, "EF1", {"input": "numpy"}),
        (with_a_sentinel, "EF1", {}),
        (cut_and_choose, "MMS", {"input": "fractions"}),
        (cut_and_choose, "MMS", {"max_value": 10**6}),
        (highest_bidder, "PO,max-welfare", {}),
        (highest_relative_bidder, "PO", {"items": 2, "values": "positive"}),
        (best_product, "EF1,PO", {"items": 2}),
    ],
    ids=lambda value: getattr(value, "__name__", None),
)
def test_sound_allocators_are_proved(allocator, properties, options):
    proof = prove(allocator, properties, **options)
    assert proof and proof.paths > 1


def test_paths_are_the_orders_that_matter():
    assert prove(highest_bidder, "PO", items=3).paths == 2**3


def picks_the_worst(values):
    return round_robin([[-value for value in row] for row in values])


def never_rotates(values):
    bundles = [[], []]
    for item in range(len(values[0])):
        envied = sum(values[1][g] for g in bundles[0]) > sum(values[1][g] for g in bundles[1])
        bundles[envied].append(item)
    return bundles


def unfair(values):
    return [0] * len(values[0])


def when(condition):
    """Round robin, except where the condition holds of the first value."""
    return lambda values: unfair(values) if condition(values[0][0]) else round_robin(values)


@pytest.mark.parametrize(
    ("allocator", "name", "failure"),
    [
        (GREEDY, "EF1", "violation"),
        (picks_the_worst, "EF1", "violation"),
        (never_rotates, "EF1", "violation"),
        (round_robin, "0.51-MMS", "violation"),
        (round_robin, "PO", "violation"),
        (when(lambda v: v == RARE), "EF1", "violation"),
        (when(lambda v: 0 < 1000 * v < 1), "EF1", "violation"),
        (when(lambda v: v * v == 1234**2), "EF1", "violation"),
        (when(lambda v: 1 / (v - RARE) == 0), "EF1", "crash"),
        (when(lambda v: v == RARE and sys.exit()), "EF1", "crash"),
        (when(lambda v: v == RARE and sum(itertools.repeat(1))), "EF1", "hang"),
        (lambda values: [[0], [0]], "EF1", "infeasible"),
        (lambda values: [[], []], "EF1", "violation"),
    ],
)
@pytest.mark.slow
def test_wrong_allocators_are_refuted(allocator, name, failure):
    found = prove(allocator, name, items=4, timeout=0.2 if failure == "hang" else 5).counterexample
    assert found.failure == failure
    assert fv.replay(found.instance, allocator, name, timeout=0.5).status == "violated"


def swallowing(condition):
    def swallowed(value):
        try:
            return condition(value)
        except BaseException:
            return False

    return swallowed


KIND, CALLS, TICKS, DICE, BOX = type, [], itertools.count(), np.random.default_rng(), Tally(0)
counter = 0


def counts_globally(value):
    global counter
    counter += 1
    return counter > 10**9


def counts_in_a_closure():
    calls = 0

    def condition(value):
        nonlocal calls
        calls += 1
        return calls > 10**9

    return condition


def counts_in_an_object(value):
    BOX.best += 1
    return BOX.best > 10**9


def imports_randomness(value):
    from random import SystemRandom

    return SystemRandom().getrandbits(60) == 0


def by_matching(value):
    match value:
        case int():
            return value == RARE
    return False


def by_exception(value):
    try:
        int.__neg__(value)
    except TypeError:
        return False
    return value == RARE


# Each is unfair somewhere that no search would stumble on, so only "undecided" or a refutation is right.
TRAPS = {
    "int": lambda v: int(v) == RARE,
    "float": lambda v: float(v) == RARE,
    "round": lambda v: round(v) == RARE,
    "floor": lambda v: math.floor(v) == RARE,
    "sqrt": lambda v: math.sqrt(v) == RARE,
    "isclose": lambda v: math.isclose(v, RARE),
    "index": lambda v: len(range(v)) == RARE,
    "modulo": lambda v: v % (RARE + 1) == RARE,
    "bits": lambda v: v ^ RARE == 0,
    "float arithmetic": lambda v: v + 0.0 == v + 1.0 and v % 1000 == 777,
    "hash": lambda v: hash(v) == RARE,
    "set": lambda v: v in {RARE, -1},
    "dict": lambda v: {RARE: True}.get(v),
    "str": lambda v: str(v) == str(RARE),
    "format": lambda v: f"{v:d}" == str(RARE),
    "repr of a list": lambda v: str(RARE) in repr([v]),
    "json": lambda v: json.dumps(v) == str(RARE),
    "pickle": lambda v: pickle.dumps(v) == pickle.dumps(RARE),
    "struct": lambda v: struct.pack("q", v) == struct.pack("q", RARE),
    "Fraction": lambda v: Fraction(v) == RARE,
    "Decimal": lambda v: Decimal(v) == RARE,
    "numpy": lambda v: np.array([v], dtype=float)[0] == RARE,
    "dtype": lambda v: np.array([v]).dtype != object and v == RARE,
    "attribute": lambda v: getattr(v, "numerator", 0) == RARE,
    "isinstance": lambda v: isinstance(v, int) and v == RARE,
    "type": lambda v: type(v) is int and v == RARE,
    "type without a branch": lambda v: v * (KIND(v) in (int, Fraction)) == RARE,
    "class by name": lambda v: v * (operator.attrgetter("__class__")(v) in (int, Fraction)) == RARE,
    "match": by_matching,
    "exception": by_exception,
    "is": lambda v, small=213: v is small,
    "operator.is_": lambda v: operator.is_(v, 213),
    "random": lambda v: random.random() < 1e-15,
    "own generator": lambda v: DICE.integers(10**15) == 0,
    "numpy random": lambda v: np.random.rand() < 1e-15,
    "local import": imports_randomness,
    "urandom": lambda v: os.urandom(8) == bytes(8),
    "clock": lambda v: time.time() > 10**11,
    "global": counts_globally,
    "closure": counts_in_a_closure(),
    "list": lambda v: CALLS.append(0) or len(CALLS) > 10**9,
    "iterator": lambda v: next(TICKS) > 10**9,
    "object": counts_in_an_object,
}


@pytest.mark.parametrize("name", TRAPS)
@pytest.mark.slow
def test_what_cannot_be_followed_is_never_proved(name, monkeypatch):
    monkeypatch.setattr(fairverify.proving.prove, "_CASES_WHEN_STUCK", 3)
    for condition in (TRAPS[name], swallowing(TRAPS[name])):
        (result,) = prove(when(condition), items=2).results
        assert result.counterexample or (
            result.status == "undecided" and "test_symbolic.py" in result.message
        )


def test_the_frame_of_the_traps_is_itself_provable():
    assert prove(when(swallowing(lambda v: v < 0)), items=2)


def test_the_line_is_named():
    def through_floats(values):
        return round_robin([[float(value) for value in row] for row in values])

    (result,) = prove(through_floats, "complete").results
    assert (
        result.status == "undecided"
        and "float() of a value" in result.message
        and "[[float(value)" in result.message
    )


def test_a_stuck_proof_still_looks_for_a_counterexample():
    assert (
        prove(lambda values: unfair([list(map(str, row)) for row in values])).counterexample.failure
        == "violation"
    )


def test_endless_paths_run_out_of_budget(monkeypatch):
    def halves(values):
        size = values[0][0]
        while size > 1:
            size = size / 2
        return round_robin(values)

    # The budget's clock stands still until some paths have been followed, however slow the machine.
    clock = SimpleNamespace(monotonic=lambda: 0.0)
    monkeypatch.setattr("fairverify.runtime.budget.time", clock)

    def progress(stage, paths, total):
        if paths >= 5:
            clock.monotonic = lambda: 600.0

    (result,) = prove(halves, budget=600, progress=progress).results
    assert result.status == "undecided" and "followed to the end" in result.message


def test_rounding_that_breaks_the_claim_is_a_violation():
    found = prove(cut_and_choose, "MMS", items=2).counterexample
    assert "rounding in `/`" in found.message and not fv.check(found.instance, found.outcome, "MMS")


def test_an_obstacle_without_a_message_is_still_no_proof(monkeypatch):
    def stuck(*_):
        raise Inconclusive

    monkeypatch.setattr("fairverify.proving.prove.explore", stuck)
    assert fv.prove(round_robin, "EF1", agents=2, items=2).status == "undecided"


def test_trust_goes_by_module_and_not_by_package():
    for name in purity.TRUSTED_MODULES:
        assert purity.is_library(vars(importlib.import_module(name)))
    for function in (fv.solve, fv.falsify, fv.prove, fv.check, round_robin):
        assert not purity.is_library(function.__globals__)
