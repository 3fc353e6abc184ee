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
from fairverify.runtime.budget import Budget, budget_in_force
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

    def repeat():  # in a function, since Python 3.13.0 can leave a loop without ending the `with` around it
        start.put(delay)
        while not pressed:
            work()

    with ThreadPoolExecutor(1) as pool:
        pool.submit(lambda: pressed.append(time.sleep(start.get()) or press()))
        with pytest.raises(KeyboardInterrupt), Budget().in_force():
            repeat()


def pigeonhole(holes=30):
    """Far beyond z3."""
    sits = [[f"p{pigeon}h{hole}" for hole in range(holes)] for pigeon in range(holes + 1)]
    declared = "".join(f"(declare-const {name} Bool)" for row in sits for name in row)
    placed = [f"(or {' '.join(row)})" for row in sits]
    rivals = (pair for hole in zip(*sits, strict=True) for pair in itertools.combinations(hole, 2))
    apart = [f"(not (and {one} {other}))" for one, other in rivals]
    return z3.parse_smt2_string(f"{declared}(assert (and {' '.join(placed + apart)}))")[0]


def own_handler(number, frame):
    raise KeyboardInterrupt


@pytest.mark.parametrize("handler", [signal.default_int_handler, own_handler])
def test_a_press_is_not_lost_among_short_checks(handler):
    signal.signal(signal.SIGINT, handler)
    solver, unknowns = z3.Solver(), z3.RealVector("x", 30)
    solver.add([low < high for low, high in itertools.pairwise(unknowns)])
    large = unknowns[0] > 3
    for attempt in range(50):
        press_during(lambda: smt.satisfy(solver, Budget(), large), attempt / 10_000)
    assert smt.satisfy(solver, Budget(), large, unknowns[1] < 3) is None


def check(kind):
    def work(formula, budget):
        solver = kind()
        solver.add(formula)
        smt.satisfy(solver, budget)

    return work


LONG_CALLS = {
    "solver": check(z3.Solver),
    "simple": check(z3.SimpleSolver),
    "optimizer": lambda formula, budget: smt.Scratch().proposed_maximum([formula], z3.Real("x"), budget),
    "tactic": lambda formula, budget: smt.Scratch().transformed("smt", formula, budget),
}


@pytest.mark.parametrize("name", LONG_CALLS)
def test_a_press_stops_a_long_call(name):
    formula, limit = pigeonhole(), Budget(300)
    press_during(lambda: LONG_CALLS[name](formula, limit), 0.3)
    assert not limit.spent


@pytest.mark.parametrize("name", LONG_CALLS)
def test_a_stop_that_comes_too_late_spoils_no_later_answer(name, monkeypatch):
    """An interrupted context would drop both assertions below, and say "sat"."""

    def late(stop, call):
        call()
        stop()
        raise KeyboardInterrupt

    x = z3.Real("x")
    small, large, solver = x < 0, x > 0, z3.SimpleSolver()
    monkeypatch.setattr("fairverify.runtime.ctrl_c.stopped_by", late)
    with pytest.raises(KeyboardInterrupt):
        LONG_CALLS[name](x <= 1, Budget())
    solver.add(small, large)
    assert solver.check() == z3.unsat


def test_a_press_that_was_caught_does_not_stop_the_next_call():
    first, second = threading.Event(), threading.Event()
    with Budget().in_force():
        with pytest.raises(KeyboardInterrupt):
            stopped_by(first.set, lambda: press() or first.wait(300))
        assert stopped_by(second.set, lambda: second.wait(0.1)) is False


@pytest.mark.skipif(os.name != "posix", reason="writes to a socket as to a file")
def test_a_signal_that_is_written_after_its_search_does_no_harm():
    def wakeup_socket():
        signal.set_wakeup_fd(descriptor := signal.set_wakeup_fd(-1))
        return descriptor

    os.write(stopped_by(lambda: None, wakeup_socket), bytes([signal.SIGINT]))
    stopped = threading.Event()
    assert stopped_by(stopped.set, lambda: stopped.wait(0.1)) is False


def test_an_exit_that_a_press_put_off_does_not_bring_back_an_old_budget():
    with Budget(0).in_force():
        abandoned = Budget().in_force()
        abandoned.__enter__()
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    abandoned.__exit__(None, None, None)
    assert not budget_in_force().spent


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
