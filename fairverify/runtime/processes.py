"""A child process that answers requests, and can be killed whatever it is doing.

It is a fresh interpreter on every system. A fork would inherit the locks of threads that it does not have.
"""

import atexit
import contextlib
import math
import os
import pickle
import queue
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import AbstractContextManager
from pathlib import Path
from typing import IO, Any, NamedTuple, cast

from fairverify.runtime import ctrl_c, inheritance, pipes
from fairverify.runtime.parcels import Parcel
from fairverify.runtime.process_trees import APART, descendants, ending, kill_tree

_START_SECONDS = 120.0
_SECONDS_TO_TIDY = 5.0
_SECONDS_BETWEEN_LOOKS = 0.1
# This very copy of the package, whatever else is installed; and never the user's __main__.
_PROGRAM = """
import sys
sys.path.insert(0, sys.argv[1])
import fairverify
sys.path[:] = sys.path[1:] + sys.argv[2:]
from fairverify.runtime.child import main
main()
"""

Service = Callable[[], AbstractContextManager[Callable[[Any], Any]]]


class Died(Exception):
    """The child ended without answering. The text says how."""


class CannotStart(RuntimeError):
    """No child could be had. That is no fault of what it was to run."""


class Order(NamedTuple):
    """A service, and the surroundings in which to run it."""

    folder: str
    path: list[str]
    arguments: list[str]
    environment: dict[str, str]
    settings: Parcel
    service: Parcel

    @classmethod
    def of(cls, service: Service, remote: bool = False) -> "Order":
        """Raises Unsendable."""
        settings = Parcel([source() for source in inheritance.SOURCES], remote)
        return cls(
            os.getcwd(), sys.path[:], sys.argv[:], child_environment(), settings, Parcel(service, remote)
        )


def child_environment() -> dict[str, str]:
    """An allocator that loops over a set of names would otherwise differ from run to run, whatever the seed."""
    return {"PYTHONHASHSEED": "0", **os.environ}


def _read_at_start() -> dict[str, str]:
    """The variables that a running interpreter, or its numerical libraries, would not look at again."""
    return {k: v for k, v in child_environment().items() if k.startswith("PYTHON") or k.endswith("_THREADS")}


class Worker:
    """Get one by `hire`, `begin` an order, `ask`, and then `release` or `kill` it.

    The child runs `with service() as answer`, and sends a generator's answers one by one. InputError and Unsendable
    cross back to the caller. After TimeoutError or Died, kill it.
    """

    def __init__(self) -> None:
        self._variables, self._is_ready, self._is_busy, self._last_words = _read_at_start(), False, False, ""
        self._messages: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        flags = ["-P", *["-O"] * sys.flags.optimize, *["-B"] * sys.dont_write_bytecode]
        places = [str(Path(__file__).parents[2]), *map(str, sys.path)]
        try:
            self._log = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
            self._process = subprocess.Popen(
                [sys.executable, *flags, "-c", _PROGRAM, *places],
                bufsize=0,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=self._log,
                env=child_environment(),
                **APART,
            )
        except OSError as error:
            raise CannotStart(f"cannot start {sys.executable}: {error}") from error
        self._requests = cast(IO[bytes], self._process.stdin)
        self._answers = cast(IO[bytes], self._process.stdout)
        self.pid = self._process.pid
        self._offspring: set[Any] = set()
        self._ending = threading.Lock()
        self._reader: threading.Thread | None = None
        _all.add(self)

    @classmethod
    def hire(cls) -> "Worker":
        with contextlib.suppress(IndexError):
            while True:
                worker = _idle.pop()
                if worker._variables == _read_at_start() and worker._responds():
                    return worker
                worker.kill()
        return cls()

    def _responds(self) -> bool:
        """So that the death of an idle child is never laid at the next caller's door."""
        try:
            pipes.write(self._requests, b"")
            return pipes.read(self._answers) == b""
        except (EOFError, OSError, ValueError):
            return False

    def begin(self, order: Order, timeout: float = _START_SECONDS) -> None:
        self._reader = threading.Thread(target=self._read, args=(self._is_ready,), daemon=True)
        self._reader.start()
        if not self._is_ready:
            try:
                self.receive(_START_SECONDS)
            except (Died, TimeoutError) as error:
                raise CannotStart(f"a new Python process {error}\n{self.kill()}".strip()) from None
            self._is_ready = True
        self._send(pickle.dumps(order))
        self.receive(timeout)

    def ask(self, request: Parcel, timeout: float) -> Any:
        self._send(pickle.dumps(request))
        return self.receive(timeout)

    def _send(self, message: bytes) -> None:
        self._is_busy = True
        with contextlib.suppress(OSError, ValueError):  # `receive` will say how it ended
            pipes.write(self._requests, message)

    def _read(self, is_greeted: bool) -> None:
        """In a thread, since Windows cannot wait for a pipe with a timeout. An empty message ends the order."""
        try:
            while not is_greeted and (line := self._answers.readline()):
                is_greeted = line.endswith(pipes.GREETING)
            while message := pipes.read(self._answers):
                self._messages.put(message)
            self._messages.put(b"")
        except (EOFError, OSError, ValueError):
            self._messages.put(None)

    def receive(self, timeout: float) -> Any:
        """The next answer, where a request has several."""
        self._is_busy = True
        answer = pickle.loads(self._next(timeout))
        if isinstance(answer, Exception):
            raise answer
        self._is_busy = False
        return answer

    def _next(self, timeout: float) -> bytes:
        deadline = time.monotonic() + timeout
        while True:
            ctrl_c.raise_if_pressed()
            # In slices, because a grandchild can keep the pipe open after the child has died.
            was_dead, was_late = self._process.poll() is not None, time.monotonic() >= deadline
            try:
                message = self._messages.get(timeout=_SECONDS_BETWEEN_LOOKS)
            except queue.Empty:
                if was_dead:
                    break
                if timeout < math.inf and not hasattr(os, "killpg"):
                    # If the child ends by itself, nothing else would lead to what it has started.
                    self._offspring.update(descendants(self.pid))
                if was_late:
                    raise TimeoutError(f"took over {timeout:g} s") from None
            else:
                if message is None:
                    break
                return message
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._process.wait(1)
        raise Died(ending(self._process.returncode))

    def release(self) -> None:
        """It waits for the next caller if it can undo all that this one did. Otherwise it ends."""
        is_tidy = False
        try:
            if self._is_ready and not self._is_busy:
                self._send(b"")
                with contextlib.suppress(Died, TimeoutError):
                    is_tidy = self._next(_SECONDS_TO_TIDY) == b""
        finally:
            if is_tidy:
                _idle.append(self)
            else:
                self.kill()

    def kill(self) -> str:
        """The end of what it wrote to standard error."""
        with self._ending:
            if not self._log.closed:
                kill_tree(self._process, self._offspring)
                if self._reader is not None and self._reader.is_alive():
                    self._reader.join(1)
                self._log.seek(max(0, self._log.seek(0, os.SEEK_END) - (1 << 16)))
                self._last_words = self._log.read().decode(errors="replace")
                self._close_files()
                _all.discard(self)
        return self._last_words

    def _close_files(self) -> None:
        for file in (self._requests, self._answers, self._log):
            file.close()


_all: set[Worker] = set()
_idle: list[Worker] = []


@atexit.register
def kill_all() -> None:
    _idle.clear()
    for worker in list(_all):
        worker.kill()


def idle_pids() -> set[int]:
    return {worker.pid for worker in _idle}


def _disown() -> None:
    """A process that someone forks from this one must not talk to this one's children."""
    for worker in _all:
        worker._close_files()
        worker._process.returncode = 0
    _all.clear()
    _idle.clear()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_disown)
