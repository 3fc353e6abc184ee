"""Run independent jobs here, in local processes, or on a Dask cluster. The results come in the jobs' order."""

import contextlib
import os
import pickle
import sys
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from contextvars import ContextVar
from dataclasses import dataclass
from itertools import chain, islice
from typing import TYPE_CHECKING, Any, TypeVar

from fairverify.model.errors import InputError, brief, require_count
from fairverify.runtime import ctrl_c, transcript
from fairverify.runtime.budget import Budget, Inconclusive, OutOfBudget

if TYPE_CHECKING:
    from concurrent.futures import Future

    from fairverify.runtime.cluster import Cluster
    from fairverify.runtime.process_pool import ProcessPool, Receipt

Job = TypeVar("Job")
Answer = TypeVar("Answer")

# True inside a job, which leaves the other cores to the other jobs.
CONFINED = ContextVar("confined", default=False)

_MOST_WORKERS_ON_WINDOWS = 61  # as in Python's own pools
_ATTEMPTS = 3
# Per worker: jobs that are running or about to, and jobs whose answers have not been read.
_MOST_UNFINISHED, _MOST_UNREAD = 2, 16
# A job that watches the budget itself gets this long to hand in what it has.
_SECONDS_OF_GRACE = 0.5
_SECONDS_BETWEEN_LOOKS = 0.1


class Lost(Inconclusive):
    """The next job's process died each time that it was run."""


class NoWorkers(Inconclusive):
    """The cluster has been without workers for too long."""


@dataclass(frozen=True)
class Executor:
    """`workers` local processes (None for one per core), unless `scheduler` is a Dask scheduler's address."""

    workers: int | None = None
    scheduler: str | None = None

    def __post_init__(self) -> None:
        if self.workers is not None:
            require_count(self.workers, "workers")
        if self.scheduler is None:
            return
        if not isinstance(self.scheduler, str) or not self.scheduler.strip():
            raise InputError(
                f"a scheduler is an address such as tcp://HOST:8786, not {brief(self.scheduler)}"
            )
        if self.workers is not None:
            raise InputError("give either a number of local workers or a scheduler, not both")

    @property
    def alone(self) -> bool:
        """Every job would be run here."""
        return self.scheduler is None and self._size == 1

    @property
    def _size(self) -> int:
        size = 1 if CONFINED.get() else self.workers or _cores()
        return min(size, _MOST_WORKERS_ON_WINDOWS) if sys.platform == "win32" else size

    def run(
        self, work: Callable[[Job], Answer], jobs: Iterable[Job], budget: Budget
    ) -> Generator[Answer, None, None]:
        """Close the generator to cancel the rest. A job that is lost again and again raises Inconclusive.

        Jobs are drawn only a little ahead of the answers that are read. What a job raises is raised in its
        turn. One that cannot travel, or whose answer cannot, is run here, with a warning.
        """
        jobs, crew, size = iter(jobs), None, self._size
        first = list(islice(jobs, size))
        jobs = chain(first, jobs)
        if first:
            budget.check()
            crew = self._crew(work, len(first), budget)
        if crew is not None:
            with contextlib.closing(crew):
                yield from _Dispatch(crew, work, jobs, budget, self.scheduler is not None).answers()
            return
        for job in jobs:
            budget.check()
            token = CONFINED.set(size == 1)
            try:
                answer = work(job)
            finally:
                CONFINED.reset(token)
            yield answer

    def _crew(self, work: Callable[[Any], Any], size: int, budget: Budget) -> "ProcessPool | Cluster | None":
        if size == 1 and self.scheduler is None:
            return None
        from fairverify.runtime.parcels import Unsendable
        from fairverify.runtime.process_pool import ProcessPool, order_for

        try:
            order = order_for(work, self.scheduler is not None)
        except Unsendable as reason:
            _warn(reason, self.scheduler is not None)
            return None
        if self.scheduler is None:
            return ProcessPool(order, size)
        try:
            from fairverify.runtime.cluster import Cluster
        except ImportError:
            raise InputError('a scheduler needs Dask: pip install "fairverify[cluster]"') from None
        return Cluster(order, self.scheduler, budget)


def _warn(reason: object, remote: bool) -> None:
    import logging

    where = "on the cluster" if remote else "in a worker"
    logging.getLogger("fairverify").warning("A job ran here, not %s: %s", where, reason)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class _Loss(Exception):
    """The first job's process died, this time."""


@dataclass
class _Ticket:
    job: Any
    future: "Future[bytes] | None" = None
    losses: int = 0


class _Dispatch:
    """Keeps an executor supplied with jobs, and reads its answers in order."""

    def __init__(
        self,
        crew: "ProcessPool | Cluster",
        work: Callable[[Any], Any],
        jobs: Iterator[Any],
        budget: Budget,
        remote: bool,
    ) -> None:
        self._crew, self._work, self._budget, self._remote = crew, work, budget, remote
        self._fresh = map(_Ticket, jobs)
        self._tickets: deque[_Ticket] = deque()
        self._deadline = time.monotonic() + budget.remaining + _SECONDS_OF_GRACE
        self._warned = False

    def answers(self) -> Iterator[Any]:
        from fairverify.runtime.parcels import Unsendable

        while self._tickets or self._draw():
            try:
                answer = self._answer(self._await_first())
            except _Loss:
                self._note_loss()
                continue
            except Unsendable as reason:
                self._budget.check()
                answer = self._work(self._tickets[0].job)
                if not self._warned:
                    self._warned = True
                    _warn(reason, self._remote)
            self._tickets.popleft()
            yield answer

    def _draw(self) -> bool:
        ticket = next(self._fresh, None)
        if ticket is not None:
            self._tickets.append(ticket)
        return ticket is not None

    def _supply(self) -> "list[Future[bytes]]":
        """The unfinished futures. A job that was lost runs alone, or it could be blamed for another's crash."""
        size = self._crew.size
        running = [each.future for each in self._tickets if each.future and not each.future.done()]
        for at in range(1 if self._tickets[0].losses else _MOST_UNREAD * size):
            full = at and len(running) >= _MOST_UNFINISHED * size
            if full or self._budget.spent or (at == len(self._tickets) and not self._draw()):
                break
            if (ticket := self._tickets[at]).future is None:
                ticket.future = self._submit(ticket.job)
                running.append(ticket.future)
        return running

    def _submit(self, job: Any) -> "Future[bytes]":
        from concurrent.futures import Future

        from fairverify.runtime.parcels import Parcel, Unsendable

        try:
            return self._crew.submit(Parcel(job, self._remote))
        except Unsendable as reason:
            refusal: Future[bytes] = Future()
            refusal.set_exception(reason)
            return refusal

    def _await_first(self) -> bytes:
        from concurrent.futures import FIRST_COMPLETED, wait

        while True:
            ctrl_c.raise_if_pressed()
            running, future = self._supply(), self._tickets[0].future
            if future is not None and future.done():
                try:
                    return future.result()
                except self._crew.losses:
                    raise _Loss from None
            if future is None or time.monotonic() >= self._deadline:
                raise OutOfBudget
            wait(running, _SECONDS_BETWEEN_LOOKS, FIRST_COMPLETED)

    def _note_loss(self) -> None:
        first = self._tickets[0]
        first.losses += 1
        if first.losses == _ATTEMPTS:
            raise Lost(f"A job was lost {_ATTEMPTS} times: its process died, or the cluster did.")
        for ticket in self._tickets:
            future = ticket.future
            if future and future.done() and (future.cancelled() or future.exception()):
                ticket.future = None

    def _answer(self, pickled: bytes) -> Any:
        from fairverify.runtime.parcels import Unsendable

        try:
            receipt: Receipt = pickle.loads(pickled)
        except Exception as error:
            raise Unsendable(f"its answer cannot be read: {error}") from None
        # The worker may lack a file or a registered property. If the input is bad, it is bad here too.
        if isinstance(receipt.error, InputError):
            raise Unsendable(str(receipt.error))
        print(receipt.stdout, end="")
        print(receipt.stderr, end="", file=sys.stderr)
        if (queries := transcript.active()) is not None:
            queries += receipt.queries
        if receipt.error is not None:
            raise receipt.error
        return receipt.answer
