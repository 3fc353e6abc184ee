"""A limit on searching. It counts steps and not seconds, so a certificate fares alike on every machine."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from .reading import NotRechecked

MOST_STEPS = 2_000_000


class Meter:
    def __init__(self, bits: int = 0) -> None:
        # Arithmetic on fractions takes time quadratic in their length.
        self._most = self._left = MOST_STEPS // (1 + (bits // 512) ** 2)

    def spend(self, steps: int = 1) -> None:
        self.expect(steps)
        self._left -= steps

    def expect(self, steps: int) -> None:
        """Give up at once on a search that is known to be too long."""
        if steps > self._left:
            raise NotRechecked(f"the verifier's own search would take more than {self._most:,} steps")


_shared: ContextVar[Meter | None] = ContextVar("meter", default=None)


def meter() -> Meter:
    return _shared.get() or Meter()


@contextmanager
def one_meter(bits: int = 0) -> Iterator[None]:
    """All the searches inside count towards one limit. Outside, each has a limit of its own.

    `bits` is the length of the numbers that they will work with.
    """
    token = _shared.set(_shared.get() or Meter(bits))
    try:
        yield
    finally:
        _shared.reset(token)
