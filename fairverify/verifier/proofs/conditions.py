"""Linear inequalities and their conjunctions, numbered so that a formula is one integer.

A condition's number says that it is true, and the negative number that it is false. Either is a literal.
"""

from collections.abc import Iterable, Mapping
from fractions import Fraction
from math import gcd, lcm

from ..effort import meter

# A factor for each unknown. That of CONSTANT is the constant term.
Sum = Mapping[str, Fraction | int]
CONSTANT = "1"

# A sum that is at least 0, or literals that are all true.
Inequality = tuple[tuple[str, int], ...]
Condition = Inequality | frozenset[int]

TRUE = 1


def combined(*multiples: tuple[Fraction | int, Sum]) -> Sum:
    total: dict[str, Fraction | int] = {}
    for factor, terms in multiples:
        for unknown, each in terms.items():
            total[unknown] = total.get(unknown, 0) + factor * each
    return {unknown: each for unknown, each in total.items() if each}


class Conditions:
    """Equal conditions get the same number. A conjunction mentions only conditions before it."""

    def __init__(self) -> None:
        self.effort = meter()
        self._listed: list[Condition] = []
        self._numbers: dict[Condition, int] = {}
        self.number_of(frozenset())

    def __len__(self) -> int:
        return len(self._listed)

    def __getitem__(self, literal: int) -> Condition:
        return self._listed[abs(literal) - 1]

    def number_of(self, condition: Condition) -> int:
        if condition not in self._numbers:
            self._listed.append(condition)
            self._numbers[condition] = len(self)
        return self._numbers[condition]

    def at_least(self, left: Sum, right: Sum) -> int:
        self.effort.spend(1 + len(left) + len(right))
        terms = combined((1, left), (-1, right))
        if terms.keys() <= {CONSTANT}:
            return TRUE if terms.get(CONSTANT, 0) >= 0 else -TRUE
        scale = lcm(*(each.denominator for each in terms.values()))
        whole = {unknown: int(each * scale) for unknown, each in terms.items()}
        unit = gcd(*whole.values())
        return self.number_of(tuple(sorted((unknown, each // unit) for unknown, each in whole.items())))

    def above(self, left: Sum, right: Sum) -> int:
        return -self.at_least(right, left)

    def equal(self, left: Sum, right: Sum) -> int:
        return self.every([self.at_least(left, right), self.at_least(right, left)])

    def every(self, literals: Iterable[int]) -> int:
        parts = frozenset(literals) - {TRUE}
        self.effort.spend(1 + len(parts) // 8)
        if -TRUE in parts:
            return -TRUE
        return min(parts) if len(parts) == 1 else self.number_of(parts)

    def some(self, literals: Iterable[int]) -> int:
        return -self.every(-each for each in literals)

    def implies(self, premise: int, conclusion: int) -> int:
        return self.some([-premise, conclusion])
