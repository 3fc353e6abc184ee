"""What `prove` returns."""

from dataclasses import dataclass

from fairverify.certifiers.verdict import Status, truth
from fairverify.harness.results import Run

NOT_WRITTEN = "No certificate was written"


@dataclass(frozen=True)
class Proof(Run):
    """ "Holds" means proved for everything in `scope`. `paths` counts an allocator's paths.

    `assumptions` are what the proof takes for granted: "exact division", "arrays without overflow".
    A `partial` statement is about all allocations, not only the complete ones.
    """

    paths: int | None = None
    assumptions: tuple[str, ...] = ()
    partial: bool = False

    def __bool__(self) -> bool:
        doubts = (result.message for result in self.results if result.status is Status.UNDECIDED)
        return truth(self.status, next(doubts, ""))
