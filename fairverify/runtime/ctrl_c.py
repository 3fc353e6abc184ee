"""Make sure that Ctrl-C arrives as a KeyboardInterrupt, wherever it lands.

Python drops an exception that is raised in a destructor or in a callback from C, and ctypes turns one into
another error. A press that lands there is noted, and raised at the next `raise_if_pressed`.
"""

import atexit
import contextlib
import functools
import os
import signal
import sys
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from types import FrameType
from typing import TYPE_CHECKING, Any, TypeVar

if TYPE_CHECKING:
    import socket

_SECONDS_BETWEEN_STOPS = 0.01
_END = b"\0"  # no signal has this number

T = TypeVar("T")


class _State(threading.local):
    guard: "_Guard | None" = None

    def __init__(self) -> None:
        self.sections: list[Section] = []


_state = _State()
if hasattr(os, "register_at_fork"):  # a forked child has none of the guard's threads
    os.register_at_fork(after_in_child=lambda: setattr(_state, "guard", None))


class Section:
    """A block at whose end no press is left waiting. Sections nest, and the outermost removes the guard."""

    def __enter__(self) -> "Section":
        _state.sections.append(self)
        return self

    @property
    def is_open(self) -> bool:
        """A press can make Python skip or put off an exit. Then the section ends with the one around it."""
        return self in _state.sections

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if not self.is_open:
            return
        sections, guard = _state.sections, _state.guard
        del sections[sections.index(self) :]
        if guard is None:
            return
        if not sections:
            guard.remove()
        if isinstance(error, KeyboardInterrupt):  # which may carry a result
            guard.waiting = None
        guard.deliver()


def guard() -> None:
    """Note lost presses until the outermost section ends. Only on request, as it costs as much as a small check."""
    if _state.sections and _state.guard is None and threading.current_thread() is threading.main_thread():
        _state.guard = _Guard()
        _state.guard.install()


def raise_if_pressed() -> None:
    if _state.guard is not None:
        _state.guard.deliver()


def stopped_by(stop: Callable[[], None], call: Callable[[], T]) -> T:
    """The answer of a call into C. On Ctrl-C another thread calls `stop` until it returns, and there is no answer."""
    with Section():
        guard()
        # Only the main thread gets signals.
        return call() if _state.guard is None else _state.guard.run(stop, call)


class _Guard:
    """Stands in front of the handler that is in force, which may be the user's own."""

    def __init__(self) -> None:
        self._handler: Any = signal.getsignal(signal.SIGINT)
        self._hook = sys.unraisablehook
        self._listener: _Listener | None = None
        self._deferring = False
        # What a press has still to call.
        self.waiting: Callable[[int, FrameType | None], Any] | None = None

    def install(self) -> None:
        if callable(self._handler):
            signal.signal(signal.SIGINT, self._on_press)
        sys.unraisablehook = self._on_unraisable

    def remove(self) -> None:
        self._deferring = True
        try:
            if self._listener is not None:
                self._listener.close()
            if sys.unraisablehook == self._on_unraisable:
                sys.unraisablehook = self._hook
            if signal.getsignal(signal.SIGINT) == self._on_press:
                signal.signal(signal.SIGINT, self._handler)
        finally:
            _state.guard = None

    def deliver(self) -> None:
        if (handler := self.waiting) is not None:
            self.waiting = None
            handler(signal.SIGINT, sys._getframe())

    def run(self, stop: Callable[[], None], call: Callable[[], T]) -> T:
        self._deferring = True
        try:
            listener = self._listener = self._listener or _Listener()
            try:
                listener.begin(stop)
                self.deliver()
                return call()
            finally:
                if listener.end():
                    self.deliver()
                    raise KeyboardInterrupt  # even if the user's handler does not, as there is no answer
        finally:
            self._deferring = False

    def _on_press(self, number: int, frame: FrameType | None) -> None:
        module = "" if frame is None else frame.f_globals.get("__name__", "")
        unsafe = self._deferring or module == __name__ or module.startswith("z3.")
        if unsafe and _state.guard is self:
            self.waiting = self._handler
        else:
            self.waiting = None
            self._handler(number, frame)

    def _on_unraisable(self, lost: Any) -> None:
        if issubclass(lost.exc_type, KeyboardInterrupt) and _state.guard is self:
            self.waiting = signal.default_int_handler
        else:
            self._hook(lost)


@functools.cache
def _sockets(process: int) -> "tuple[socket.socket, socket.socket]":
    """Kept open, since a signal that another thread receives may be written after the search has ended."""
    import socket

    reader, writer = socket.socketpair()
    writer.setblocking(False)
    atexit.register(reader.close)
    atexit.register(writer.close)
    return reader, writer


@dataclass
class _Call:
    stop: Callable[[], None]
    stopped: bool = False


class _Listener:
    """Python runs a handler only once the C code has returned, but writes to its wakeup socket at once."""

    def __init__(self) -> None:
        self._reader, self._writer = _sockets(os.getpid())
        self._reader.setblocking(False)
        with contextlib.suppress(BlockingIOError):
            while self._reader.recv(64):  # signals that came too late for the last listener
                pass
        self._reader.setblocking(True)
        self._lock = threading.Lock()
        self._call: _Call | None = None
        self._others = -1
        self._thread = threading.Thread(target=self._listen, daemon=True)
        self._thread.start()

    def begin(self, stop: Callable[[], None]) -> None:
        self._others = signal.set_wakeup_fd(self._writer.fileno())
        self._call = _Call(stop)

    def end(self) -> bool:
        """Whether `stop` was called. It will not be from now on."""
        with self._lock:
            call, self._call = self._call, None
        if call is not None:
            signal.set_wakeup_fd(self._others)
        return call is not None and call.stopped

    def close(self) -> None:
        self.end()
        self._writer.send(_END)
        self._thread.join()

    def _listen(self) -> None:
        closed = False
        while not closed:
            numbers, call = self._reader.recv(64), self._call
            closed, numbers = not numbers or _END in numbers, numbers.replace(_END, b"")
            if numbers and self._others != -1:  # asyncio learns of its signals in the same way
                with contextlib.suppress(OSError):
                    os.write(self._others, numbers)
            # After a pause, and again and again, since a call that is only just beginning may not heed it.
            while signal.SIGINT in numbers and call is not None and call is self._call:
                time.sleep(_SECONDS_BETWEEN_STOPS)
                with self._lock:
                    if call is self._call:
                        call.stopped = True
                        call.stop()
