"""The proof kernel: it checks that no real numbers make some premises true together.

A clause is a set of literals, of which at least one is true. A refutation lists clauses, each of which is true
wherever the premises are. The last one is empty, so the premises are true nowhere.
"""

from collections.abc import Container
from typing import Any

from ..reading import Fields, Refused, fields, index, listed, require
from .conditions import CONSTANT, TRUE, Conditions

Clause = frozenset[int]


def read_conditions(refutation: Fields) -> Conditions:
    conditions = Conditions()
    for number, given in enumerate(listed(refutation.get("conditions")), TRUE):
        if isinstance(given, dict):
            require(all(type(each) is int for each in given.values()), "a factor is not an integer")
            found = conditions.number_of(tuple(sorted(given.items())))
        else:
            found = conditions.number_of(frozenset(read_literals(given, number - 1)))
        require(found == number, f"condition {number} is out of place")
    return conditions


def read_literals(given: Any, count: int) -> list[int]:
    literals = listed(given)
    require(
        all(type(each) is int and 0 < abs(each) <= count for each in literals), "a literal is out of range"
    )
    return literals


def check_refutation(conditions: Conditions, premises: Container[int], refutation: Fields) -> None:
    """The clauses are numbered from 0 in this order: premises, definitions, lemmas, steps."""
    count, clauses = len(conditions), []
    for literal in read_literals(refutation.get("premises"), count):
        require(literal in premises, "the proof assumes something that is no premise of the statement")
        clauses.append(Clause([literal]))
    for given in listed(refutation.get("definitions")):
        clauses.append(Clause(read_literals(given, count)))
        require(_is_definition(conditions, clauses[-1]), f"clause {len(clauses) - 1} is no definition")
    for lemma in map(fields, listed(refutation.get("lemmas"))):
        literals = read_literals(lemma.get("clause"), count)
        multipliers = listed(lemma.get("multipliers"), len(literals))
        require(
            _is_lemma(conditions, literals, multipliers),
            f"the multipliers do not prove clause {len(clauses)}",
        )
        clauses.append(Clause(literals))
    for step in map(fields, listed(refutation.get("steps"))):
        clause = Clause(read_literals(step.get("clause"), count))
        hints = [clauses[index(each, len(clauses))] for each in listed(step.get("hints"))]
        require(_follows(clause, hints), f"the hints do not prove clause {len(clauses)}")
        clauses.append(clause)
    require(clauses[-1:] == [Clause()], "the proof does not end in a contradiction")


def _is_definition(conditions: Conditions, clause: Clause) -> bool:
    """A conjunction is false or a given part of it is true; or it is true or some part of it is false."""
    for literal in clause:
        parts = conditions[literal]
        if isinstance(parts, frozenset) and (
            all(-part in clause for part in parts) if literal > 0 else not parts.isdisjoint(clause)
        ):
            return True
    return False


def _is_lemma(conditions: Conditions, literals: list[int], multipliers: list[Any]) -> bool:
    """Farkas's lemma. Were all the literals false, these multiples of them would add up to 0 > 0, or worse."""
    total: dict[str, int] = {}
    strict = False
    for literal, multiplier in zip(literals, multipliers, strict=True):
        terms = conditions[literal]
        if isinstance(terms, frozenset) or type(multiplier) is not int or multiplier < 0:
            raise Refused("a lemma needs inequalities, and integer multipliers that are not negative")
        # If "sum ≥ 0" is false, then −sum > 0. If its negation is false, then sum ≥ 0.
        strict = strict or (literal > 0 and multiplier > 0)
        for unknown, factor in terms:
            total[unknown] = total.get(unknown, 0) + factor * (-multiplier if literal > 0 else multiplier)
    constant = total.pop(CONSTANT, 0)
    return not any(total.values()) and (constant < 0 or (constant == 0 and strict))


def _follows(clause: Clause, hints: list[Clause]) -> bool:
    """Were the clause false, each hint in turn would have one literal left to make it true, until one has none."""
    false = set(clause)
    for hint in hints:
        left = hint - false
        if len(left) != 1:
            return not left
        false.add(-min(left))
    return False
