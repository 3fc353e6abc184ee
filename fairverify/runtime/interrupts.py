"""End a search early, on Ctrl-C or a spent budget, with what it had reached."""

from collections.abc import Callable
from typing import Any, TypeVar

from fairverify.runtime import ctrl_c
from fairverify.runtime.budget import OutOfBudget

T = TypeVar("T")


class Interrupted(KeyboardInterrupt):
    """Ctrl-C ended a search. `result` is what it had covered."""

    def __init__(self, result: Any) -> None:
        super().__init__()
        self.result = result


def finish_or_report(finish: Callable[[], T], so_far: Callable[[str], T], when: str = "") -> T:
    """What `finish` returns. If it is cut short, `so_far` makes the result from a sentence that says why.

    Ctrl-C must still stop a caller's loop, so that result travels in an `Interrupted`.
    """
    try:
        with ctrl_c.Section():
            ctrl_c.guard()
            return finish()
    except OutOfBudget as reason:
        return so_far(str(reason) or f"The budget ran out{when}.")
    except KeyboardInterrupt:
        raise Interrupted(so_far(f"Interrupted{when}.")) from None


def followed_by(search: Callable[[], T], step: Callable[[T], T]) -> T:
    """The search's result after one more step, such as saving it. What Ctrl-C has cut short gets that step too."""
    try:
        result = search()
    except Interrupted as interruption:
        raise Interrupted(step(interruption.result)) from None
    return step(result)


def even_if_interrupted(search: Callable[..., T], /, *arguments: Any, **options: Any) -> T:
    """For the command line, where Ctrl-C asks for the result so far."""
    try:
        return search(*arguments, **options)
    except Interrupted as interruption:
        result: T = interruption.result
        return result
