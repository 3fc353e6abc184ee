"""A limit on searching. It counts steps and not seconds, so a certificate fares alike on every machine."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from .reading import NotRechecked

MOST_STEPS = 2_000_000


class Meter:
    def __init__(self) -> None:
        self._left = MOST_STEPS

    def spend(self, steps: int = 1) -> None:
        self.expect(steps)
        self._left -= steps

    def expect(self, steps: int) -> None:
        """Give up at once on a search that is known to be too long."""
        if steps > self._left:
            raise NotRechecked(f"the verifier's own search would take more than {MOST_STEPS:,} steps")


_shared: ContextVar[Meter | None] = ContextVar("meter", default=None)


def meter() -> Meter:
    return _shared.get() or Meter()


@contextmanager
def one_meter() -> Iterator[None]:
    """All the searches inside count towards one limit. Outside, each has a limit of its own."""
    token = _shared.set(meter())
    try:
        yield
    finally:
        _shared.reset(token)
