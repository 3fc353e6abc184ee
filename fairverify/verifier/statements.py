"""Results that say more than that one outcome has a property, or lacks it."""

from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple

from .case.claims import Claim
from .case.instances import Instance


class Context(NamedTuple):
    """What the results of one certificate share. `subject` is the case's outcome, if it has one."""

    instance: Instance | None
    subject: Claim | None
    epsilon: Fraction
    tolerance: Fraction
    certificates: list[Any]


class Statement(NamedTuple):
    """`confirm` returns quietly only if `sentence` is proved.

    The verifier words `property` and `sentence` from what it checks. A label in the file could say anything.
    """

    property: str
    sentence: str
    confirm: Callable[[], None]
