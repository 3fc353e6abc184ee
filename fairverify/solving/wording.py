"""What `solve` was asked for, in words."""

from collections.abc import Sequence

from fairverify.certifiers.checking import COMPLETE
from fairverify.certifiers.improvements import tuple_text
from fairverify.certifiers.registry import Claim
from fairverify.model.numbers import show
from fairverify.solving.request import SolveRequest


def _completeness(goal: SolveRequest) -> str:
    """Constraints may keep items from being given out, and "complete" would say that none are."""
    return "maximal" if goal.instance.constrained else "complete"


def outcome_noun(goal: SolveRequest) -> str:
    return f"{_completeness(goal)} allocation" if goal.must_be_complete else "allocation"


def subject_of(goal: SolveRequest, claims: Sequence[Claim]) -> str:
    traits = [_completeness(goal) if claim.property is COMPLETE.property else claim.text for claim in claims]
    if goal.min_utilities:
        traits.append(f"worth at least {tuple_text(goal.min_utilities)}")
    if goal.min_welfare is not None:
        traits.append(f"of welfare at least {show(goal.min_welfare)}")
    return " and ".join(traits) or "feasible"
