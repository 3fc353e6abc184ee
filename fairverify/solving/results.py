"""What `solve` returns."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from fairverify.certifiers.verdict import Basis, Status, Verdict, truth
from fairverify.model.instance import Allocation
from fairverify.model.numbers import Exact
from fairverify.model.outcomes import Lottery


class CertificateMaker:
    """Makes a solution's certificate on demand. It stays behind when that is pickled, as an instance may have to."""

    def __init__(self, build: Callable[[], dict[str, Any]]) -> None:
        self.build = build

    def __reduce__(self) -> tuple[Any, ...]:
        return type(None), ()


@dataclass(frozen=True)
class Solution:
    """ "Holds" means that an outcome with the properties exists, and that any count or optimum is exact.

    `optimum` is None if none was asked for or found, or if the ratio is not finite. If it is a supremum that
    no allocation attains, `attained` is False. `verdicts` are the certifiers' on `allocation` or `lottery`.
    An irrational ratio is None too, and lies between the `optimum_bounds`.
    """

    status: Status
    message: str
    properties: tuple[str, ...]
    allocation: list[list[Any]] | None = None
    verdicts: tuple[Verdict, ...] = ()
    count: int | None = None
    optimum: Exact | None = None
    attained: bool | None = None
    basis: Basis | None = None
    # The indivisible items that `allocation` leaves out, each as {"item": index, "copies": how many}.
    left_over: list[dict[str, int]] | None = None
    # In place of `allocation` if the properties are about lotteries: {"p": ..., "allocation": ...} for each outcome.
    lottery: list[dict[str, Any]] | None = None
    # If there is no such lottery: `conditions` whose sum must average `bound`, and the `best_score` of any outcome.
    farkas: dict[str, Any] | None = None
    optimum_bounds: tuple[Exact, Exact] | None = None
    _maker: CertificateMaker | None = field(default=None, compare=False, repr=False)

    def __bool__(self) -> bool:
        return truth(self.status, self.message)


def outcome_of(solution: Solution) -> Allocation | Lottery | None:
    if solution.lottery is not None:
        return Lottery((draw["p"], Allocation(map(tuple, draw["allocation"]))) for draw in solution.lottery)
    return None if solution.allocation is None else Allocation(map(tuple, solution.allocation))
