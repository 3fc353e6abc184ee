"""No press of Ctrl-C is lost, wherever it lands."""

import asyncio
import contextlib
import itertools
import os
import queue
import signal
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
import z3

import fairverify as fv
from fairverify.runtime.budget import Budget
from fairverify.runtime.ctrl_c import stopped_by
from fairverify.runtime.interrupts import Interrupted, finish_or_report
from fairverify.solvers import smt

pytestmark = [pytest.mark.usefixtures("ctrl_c"), pytest.mark.filterwarnings("error")]


def press():
    signal.raise_signal(signal.SIGINT)


def press_during(work, delay):
    """Repeats the work until another thread has pressed Ctrl-C, which must end it."""
    # No future or event, whose lock a KeyboardInterrupt can leave locked.
    start, pressed = queue.SimpleQueue(), []
    with ThreadPoolExecutor(1) as pool:
        pool.submit(lambda: pressed.append(time.sleep(start.get()) or press()))
        with pytest.raises(KeyboardInterrupt), Budget().in_force():
            start.put(delay)
            while not pressed:
                work()


def pigeonhole(holes=30):
    """Far beyond z3."""
    sits = [[f"p{pigeon}h{hole}" for hole in range(holes)] for pigeon in range(holes + 1)]
    declared = "".join(f"(declare-const {name} Bool)" for row in sits for name in row)
    placed = [f"(or {' '.join(row)})" for row in sits]
    rivals = (pair for hole in zip(*sits, strict=True) for pair in itertools.combinations(hole, 2))
    apart = [f"(not (and {one} {other}))" for one, other in rivals]
    return z3.parse_smt2_string(f"{declared}(assert (and {' '.join(placed + apart)}))")[0]


def test_a_press_is_not_lost_among_short_checks():
    solver, unknowns = z3.Solver(), z3.RealVector("x", 30)
    solver.add([low < high for low, high in itertools.pairwise(unknowns)])
    large = unknowns[0] > 3
    for attempt in range(50):
        press_during(lambda: smt.satisfy(solver, Budget(), large), attempt / 10_000)
    assert smt.satisfy(solver, Budget(), large, unknowns[1] < 3) is None


@pytest.mark.parametrize("kind", [z3.Solver, z3.SimpleSolver, z3.Optimize])
def test_a_press_stops_a_long_check_and_z3_still_works(kind):
    solver, limit = kind(), Budget(300)
    solver.add(pigeonhole())
    press_during(lambda: smt.answer_of(solver, limit), 0.1)
    assert not limit.spent
    assert z3.simplify(z3.IntVal(1) + 1).as_long() == 2


def test_a_press_stops_a_tactic():
    formula, limit = pigeonhole(), Budget(300)
    press_during(lambda: smt.interruptibly(formula.ctx, lambda: z3.TryFor("smt", 301_000)(formula)), 0.1)
    assert not limit.spent


def test_z3_still_works_if_it_was_stopped_just_after_its_check():
    context = z3.Context()
    with pytest.raises(KeyboardInterrupt):
        smt.interruptibly(context, lambda: press() or context.interrupt())
    assert z3.simplify(z3.IntVal(1, context) + 1).as_long() == 2


def test_a_call_that_ends_in_spite_of_a_press_gives_no_answer():
    with pytest.raises(KeyboardInterrupt):
        stopped_by(lambda: None, lambda: press() or "unsat")
    assert stopped_by(lambda: None, lambda: "unsat") == "unsat"


def test_a_press_in_a_destructor_of_z3_is_not_lost():
    def trace(frame, event, argument):
        if frame.f_code is z3.AstRef.__del__.__code__:
            sys.settrace(before)
            signal.getsignal(signal.SIGINT)(signal.SIGINT, frame)

    instance, before = fv.Indivisible([[1, 2, 3, 4], [4, 1, 3, 2]]), sys.gettrace()
    sys.settrace(trace)
    try:
        with pytest.raises(Interrupted):
            fv.solve(instance, "EF1", engine="z3")
    finally:
        sys.settrace(before)
    assert fv.solve(instance, "EF1", engine="z3")


def test_a_press_in_any_destructor_ends_the_search():
    class Doomed:
        def __del__(self):
            press()

    def finish():
        Doomed()
        return "holds"

    with pytest.raises(Interrupted) as caught:
        finish_or_report(finish, lambda why: why)
    assert caught.value.result == "Interrupted."
    assert finish_or_report(lambda: "holds", lambda why: why) == "holds"


def test_other_errors_in_destructors_are_still_reported(monkeypatch):
    class Faulty:
        def __del__(self):
            raise ZeroDivisionError

    reported = []
    monkeypatch.setattr(sys, "unraisablehook", lambda lost: reported.append(lost.exc_type))
    assert finish_or_report(lambda: Faulty() and "holds", lambda why: why) == "holds"
    assert reported == [ZeroDivisionError]


@pytest.mark.parametrize("call", [lambda: None, press], ids=["plainly", "interrupted"])
def test_nothing_is_left_behind(call):
    hook, threads = sys.unraisablehook, set(threading.enumerate())
    with contextlib.suppress(KeyboardInterrupt):
        stopped_by(lambda: None, call)
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    assert sys.unraisablehook is hook and set(threading.enumerate()) <= threads
    assert signal.set_wakeup_fd(-1) == -1


def test_a_users_handler_hears_the_press_and_stays():
    heard, stopped = [], threading.Event()
    signal.signal(signal.SIGINT, handler := lambda number, frame: heard.append(number))
    with pytest.raises(KeyboardInterrupt):
        stopped_by(stopped.set, lambda: press() or stopped.wait(300))
    assert heard == [signal.SIGINT] and signal.getsignal(signal.SIGINT) is handler


@pytest.mark.skipif(os.name != "posix", reason="asyncio handles signals only there")
def test_asyncio_still_gets_its_signals():
    async def main():
        heard, stops = asyncio.Event(), []
        asyncio.get_running_loop().add_signal_handler(signal.SIGUSR2, heard.set)
        stopped_by(lambda: stops.append(1), lambda: signal.raise_signal(signal.SIGUSR2))
        await asyncio.wait_for(heard.wait(), 300)
        return stops

    assert asyncio.run(main()) == []


def test_z3_can_be_asked_from_another_thread():
    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(fv.solve, fv.Indivisible([[1, 2], [2, 1]]), "EF", engine="z3").result()
