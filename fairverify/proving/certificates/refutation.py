"""A refutation of some premises, as the verifier's kernel reads it."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from fairverify.proving.certificates.clause_log import definitions_of, derivation
from fairverify.proving.certificates.trimming import Clause, Rule, trimmed
from fairverify.runtime.budget import Budget, paced
from fairverify.verifier.proofs.conditions import TRUE, Conditions


class Refutation(NamedTuple):
    """`premises` are those that it needs, in the document's order but under their old numbers."""

    document: dict[str, Any]
    premises: list[int]


def refutation_of(conditions: Conditions, premises: Sequence[int], budget: Budget) -> Refutation | None:
    """None if the premises have a solution."""
    premises = list(dict.fromkeys(premises))
    definitions, known = list(definitions_of(conditions, premises)), len(conditions)
    log = derivation(conditions, [*((each,) for each in premises), *definitions], budget)
    if log is None:
        return None
    # z3 may use a conjunction of its own in either direction.
    logged = {abs(literal) for each in paced(log) for literal in each.literals if abs(literal) > known}
    definitions += definitions_of(conditions, [sign * each for each in sorted(logged) for sign in (1, -1)])
    inputs = [Clause(each, Rule.DEFINITION) for each in dict.fromkeys(definitions)]
    proof = trimmed(conditions, [*inputs, *(Clause((each,), Rule.PREMISE) for each in premises)], log)
    proof.sort(key=lambda clause: clause.rule.value)
    return Refutation(_written(conditions, proof), [c.literals[0] for c in proof if c.rule is Rule.PREMISE])


def _written(conditions: Conditions, proof: Sequence[Clause]) -> dict[str, Any]:
    used = {TRUE, *(abs(literal) for clause in paced(proof) for literal in clause.literals)}
    for number in paced(range(len(conditions), 0, -1)):
        if number in used and isinstance(parts := conditions[number], frozenset):
            used.update(map(abs, parts))
    new = {sign * old: sign * at for at, old in enumerate(sorted(used), TRUE) for sign in (1, -1)}
    places = {clause: at for at, clause in enumerate(proof)}

    def condition(number: int) -> Any:
        parts = conditions[number]
        return sorted(new[each] for each in parts) if isinstance(parts, frozenset) else dict(parts)

    def of_rule(rule: Rule) -> list[tuple[list[int], Clause]]:
        return [([new[each] for each in c.literals], c) for c in paced(proof) if c.rule is rule]

    return {
        "conditions": [condition(number) for number in paced(sorted(used))],
        "premises": [literal for (literal,), _ in of_rule(Rule.PREMISE)],
        "definitions": [literals for literals, _ in of_rule(Rule.DEFINITION)],
        "lemmas": [{"clause": literals, "multipliers": c.multipliers} for literals, c in of_rule(Rule.LEMMA)],
        "steps": [
            {"clause": literals, "hints": [places[hint] for hint in c.hints or ()]}
            for literals, c in of_rule(Rule.STEP)
        ],
    }
