"""Make sure that Ctrl-C arrives as a KeyboardInterrupt, wherever it lands.

Python drops an exception that is raised in a destructor or in a callback from C, and ctypes turns one into
another error. A press that lands there is noted, and raised at the next `raise_if_pressed`.
"""

import contextlib
import os
import signal
import sys
import threading
import time
from collections.abc import Callable
from types import FrameType
from typing import Any, TypeVar

_SECONDS_BETWEEN_STOPS = 0.01

T = TypeVar("T")


class _State(threading.local):
    depth = 0
    guard: "_Guard | None" = None
    pressed = False
    # While C code runs, or a guard comes or goes.
    deferring = False


_state = _State()


class Section:
    """A block at whose end no press is left waiting. Sections nest, and the outermost removes the guard."""

    def __enter__(self) -> None:
        _state.depth += 1

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        state = _state
        state.depth -= 1
        if state.guard is not None and not state.depth:
            guard, state.guard, state.deferring = state.guard, None, True
            try:
                guard.remove()
            finally:
                state.deferring = False
        if state.pressed:
            state.pressed = False
            if not isinstance(error, KeyboardInterrupt):  # which may carry a result
                raise KeyboardInterrupt


def guard() -> None:
    """Note lost presses until the outermost section ends. Only on request, as it costs as much as a small check."""
    if _state.depth and _state.guard is None and threading.current_thread() is threading.main_thread():
        _state.guard = _Guard()
        _state.guard.install()


def raise_if_pressed() -> None:
    if _state.pressed:
        _state.pressed = False
        raise KeyboardInterrupt


def stopped_by(stop: Callable[[], None], call: Callable[[], T]) -> T:
    """The answer of a call into C. On Ctrl-C another thread calls `stop` until it returns, and there is no answer."""
    with Section():
        guard()
        state = _state
        if state.guard is None:  # only the main thread gets signals
            return call()
        outer, state.deferring = state.deferring, True
        try:
            listener = state.guard.listener()
            listener.begin(stop)
            try:
                raise_if_pressed()
                return call()
            finally:
                if listener.end():
                    state.pressed = True
        finally:
            state.deferring = outer


def _on_press(_: int, frame: FrameType | None) -> None:
    module = "" if frame is None else frame.f_globals.get("__name__", "")
    _state.pressed = _state.deferring or module == __name__ or module.startswith("z3.")
    if not _state.pressed:
        raise KeyboardInterrupt


class _Guard:
    """A handler of the user's own is left in place."""

    def __init__(self) -> None:
        self._hook = sys.unraisablehook
        self._listener: _Listener | None = None

    def install(self) -> None:
        sys.unraisablehook = self._on_unraisable
        if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
            signal.signal(signal.SIGINT, _on_press)

    def remove(self) -> None:
        if self._listener is not None:
            self._listener.close()
        if sys.unraisablehook == self._on_unraisable:
            sys.unraisablehook = self._hook
        if signal.getsignal(signal.SIGINT) is _on_press:
            signal.signal(signal.SIGINT, signal.default_int_handler)

    def listener(self) -> "_Listener":
        self._listener = self._listener or _Listener()
        return self._listener

    def _on_unraisable(self, lost: Any) -> None:
        if issubclass(lost.exc_type, KeyboardInterrupt) and _state.guard is self:
            _state.pressed = True
        else:
            self._hook(lost)


class _Listener:
    """Python runs a handler only once the C code has returned, but writes to its wakeup socket at once."""

    def __init__(self) -> None:
        import socket

        self._reader, self._writer = socket.socketpair()
        self._reader.setblocking(True)  # whatever `socket.setdefaulttimeout` says
        self._writer.setblocking(False)
        self._lock = threading.Lock()
        self._stop: Callable[[], None] | None = None
        self._stopped, self._others = False, -1
        self._thread = threading.Thread(target=self._listen, daemon=True)
        self._thread.start()

    def begin(self, stop: Callable[[], None]) -> None:
        self._stop, self._stopped = stop, False
        self._others = signal.set_wakeup_fd(self._writer.fileno())

    def end(self) -> bool:
        """Whether `stop` was called. It will not be from now on."""
        signal.set_wakeup_fd(self._others)
        with self._lock:
            self._stop = None
        return self._stopped

    def close(self) -> None:
        import socket

        self._writer.shutdown(socket.SHUT_WR)  # closing would not do, if a forked child has a copy
        self._thread.join()
        self._writer.close()
        self._reader.close()

    def _listen(self) -> None:
        while numbers := self._reader.recv(64):
            if self._others != -1:  # asyncio learns of its signals in the same way
                with contextlib.suppress(OSError):
                    os.write(self._others, numbers)
            # Again and again, since the call may not have begun yet.
            while signal.SIGINT in numbers and self._stop_the_call():
                time.sleep(_SECONDS_BETWEEN_STOPS)

    def _stop_the_call(self) -> bool:
        with self._lock:
            if self._stop is None:
                return False
            self._stopped = True
            self._stop()
            return True
