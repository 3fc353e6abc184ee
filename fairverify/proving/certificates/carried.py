"""Premises from fairverify's own formulas, for a statement of which the verifier has no definitions."""

from collections.abc import Iterator

import z3

from fairverify.families.unknown_values import UnknownItems, UnknownValues
from fairverify.model.valuations import members
from fairverify.proving.certificates.expressions import ExpressionReader
from fairverify.proving.existence import failures, in_case
from fairverify.proving.rankings import Ranking
from fairverify.proving.statements import Statement, separating
from fairverify.solvers.formulas import (
    Formula,
    conjuncts,
    every,
    some,
)
from fairverify.solvers.translation import Translator
from fairverify.verifier.proofs.conditions import Conditions


def premises_of(statement: Statement, conditions: Conditions) -> dict[int, str]:
    """What is true of a counterexample, each with a few words on where it comes from."""
    symbolic = statement.new_symbolic(statement.budget)
    context, names = z3.Context(), dict(enumerate(_value_names(symbolic)))
    translate = Translator(statement.budget, lambda at: z3.Real(names.get(at, f"x{at}"), context), context)
    reader, premises = ExpressionReader(conditions), {}
    for source, formula in _formulas(statement, symbolic):
        for part in conjuncts(formula):
            premises[reader.literal(translate(part))] = source
    return premises


def _formulas(statement: Statement, symbolic: UnknownValues) -> Iterator[tuple[str, Formula]]:
    claims, premises = statement.claims, statement.premises
    if premises:
        shapes = symbolic.allocations(partial=statement.partial, up_to_symmetry=statement.symmetric)
        separations = (every(separating(premises, claims[0], symbolic, shape)) for shape in shapes)
        yield "some allocation separates the properties", some(separations)
    else:
        case = Ranking.of_all(symbolic, statement.symmetric) if isinstance(symbolic, UnknownItems) else None
        yield "the items are sorted", in_case(statement, symbolic, case)
        for allocation, formula in failures(statement, claims, symbolic):
            yield f"{[list(bundle) for bundle in allocation]} fails", formula
    # Last, since the formulas above may define unknowns.
    yield "the family, or the definition of an unknown", every(symbolic.variables.facts)


def _value_names(symbolic: UnknownValues) -> Iterator[str]:
    """In the order of the variables: "v1,2" for an item, and "v1,[0, 2]" for a bundle."""
    if isinstance(symbolic, UnknownItems):
        for agent, row in enumerate(symbolic.rows):
            for at in range(len(row)):
                yield f"v{agent},{at if symbolic.additive else list(members(at + 1))}"
