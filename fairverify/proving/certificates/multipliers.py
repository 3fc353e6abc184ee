"""Farkas multipliers for a clause of inequalities."""

from collections.abc import Sequence

from fairverify.model.numbers import in_units
from fairverify.runtime.budget import budget_in_force
from fairverify.solvers.lp import maximize
from fairverify.solvers.program import Program
from fairverify.verifier.proofs.conditions import CONSTANT, Conditions


def multipliers_for(conditions: Conditions, literals: Sequence[int]) -> list[int] | None:
    """Multiples of the literals' negations that add up to a contradiction, or None if there are none."""
    rows: dict[str, dict[int, int]] = {}
    for at, literal in enumerate(literals):
        terms = conditions[literal]
        if isinstance(terms, frozenset):
            return None
        for unknown, factor in terms:
            rows.setdefault(unknown, {})[at] = -factor if literal > 0 else factor
    constants = rows.pop(CONSTANT, {})
    # The sum is a contradiction if its constant is not positive, and this is.
    excess = {at: (literal > 0) - constants.get(at, 0) for at, literal in enumerate(literals)}
    if sum(constants.values()) <= 0 < sum(excess.values()) and not any(
        sum(r.values()) for r in rows.values()
    ):
        return [1] * len(literals)  # most lemmas, and far quicker
    program = Program([0] * len(literals))
    for row in rows.values():
        program.require(row, "==", 0)
    program.require(constants, "<=", 0)
    program.require(excess, "==", 1)
    point = maximize(program, budget_in_force()).point
    return None if point is None else list(in_units(point)[0])
