"""Time limits for searches."""

import contextlib
import math
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeVar

from fairverify.runtime import ctrl_c

DEFAULT_SECONDS = 60.0
# A step is a few microseconds' work. A job of fewer steps than this ends whatever the budget.
_STEPS_PER_CHECK = 2000

T = TypeVar("T")


class OutOfBudget(Exception):
    """A search ran out of time. Whoever catches this reports "undecided"."""


class Inconclusive(OutOfBudget):
    """A search ended without an answer for a reason other than time, which the message gives."""


class Budget:
    """A deadline that starts now. None means no limit."""

    def __init__(self, seconds: float | None = None) -> None:
        self.seconds = math.inf if seconds is None else seconds
        self._deadline = time.monotonic() + self.seconds

    @property
    def remaining(self) -> float:
        return max(0.0, self._deadline - time.monotonic())

    @property
    def spent(self) -> bool:
        return time.monotonic() >= self._deadline

    def check(self) -> None:
        ctrl_c.raise_if_pressed()
        if self.spent:
            raise OutOfBudget

    @contextlib.contextmanager
    def in_force(self) -> Iterator[None]:
        """Make this the budget that `heed` checks. Never yield from a generator inside this block."""
        outer = _current.budget, _current.steps
        with ctrl_c.Section() as section:
            try:
                _current.budget, _current.steps = self, 0
                if "z3" in sys.modules:
                    ctrl_c.guard()
                yield
            finally:
                if section.is_open:
                    _current.budget, _current.steps = outer

    def run(self, job: Callable[..., T], *arguments: Any) -> T:
        """The job's answer, with this budget in force. A `partial` of this can travel to a worker."""
        with self.in_force():
            return job(*arguments)

    def portion(self, fraction: float, most: float = math.inf) -> "Budget":
        """A smaller budget for one step of a larger job."""
        return Budget(min(self.remaining * fraction, most))


class _Current(threading.local):
    budget: Budget | None = None
    steps = 0


_current = _Current()


def budget_in_force() -> Budget:
    return _current.budget or Budget()


def heed(steps: int = 1) -> None:
    """Count some work, and now and then check the budget in force. For code that is handed no budget."""
    current = _current
    current.steps += steps
    if current.steps >= _STEPS_PER_CHECK:
        if current.budget is not None:
            current.budget.check()
        current.steps = 0  # not if it is spent, so that whoever catches that and goes on is stopped at once


def paced(things: Iterable[T], steps: int = 1) -> Iterator[T]:
    """The things, at so many steps each."""
    for thing in things:
        heed(steps)
        yield thing


def within(budget: Budget, things: Iterator[T]) -> Iterator[T]:
    """The things, none of which is None, each drawn with the budget in force."""
    while (thing := budget.run(next, things, None)) is not None:
        yield thing
