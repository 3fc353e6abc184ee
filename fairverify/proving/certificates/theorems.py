"""A proved statement as a result in a certificate.

Where the verifier has the definitions, z3 proves the statement again from them, so two encodings must agree.
"""

import contextlib
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

from fairverify.formats import exact_json
from fairverify.proving.certificates.carried import premises_of
from fairverify.proving.certificates.refutation import Refutation, refutation_of
from fairverify.proving.scope import Maker, Scope
from fairverify.proving.statements import Statement
from fairverify.runtime.budget import Budget, Inconclusive, paced, within
from fairverify.runtime.jobs import Executor
from fairverify.verifier import verify
from fairverify.verifier.certificate import FORMAT
from fairverify.verifier.proofs.conditions import Conditions
from fairverify.verifier.proofs.theorems import Theorem
from fairverify.verifier.proofs.values import Bundle, Bundles
from fairverify.verifier.reading import NotRechecked

Fields = dict[str, Any]
Job = TypeVar("Job")


def on_z3s_word(names: Iterable[str], description: str, status: str = "holds") -> Fields:
    label = f"prove: {','.join(names)}"
    return {"statement": "formula", "property": label, "status": status, "description": description}


def with_proof(statement: Statement, scope: Scope, description: str, executor: Executor) -> Fields:
    """The result, which the verifier has confirmed. Raises OutOfBudget, with the reason, if it has no proof."""
    if scope.options.graph is not None and not isinstance(scope.options.graph, str):
        description += f" (the graph has the edges {exact_json.one_line(scope.options.graph)})"
    budget, result = statement.budget, on_z3s_word(statement.names, description)

    def cases(work: Callable[[Job], Fields], jobs: Iterable[Job]) -> list[Fields]:
        with contextlib.closing(executor.run(partial(budget.run, work), jobs, budget)) as answers:
            return list(answers)

    try:
        if (stated := _in_the_verifiers_terms(statement, scope)) is None:
            makers = within(budget, scope.makers(statement.symmetric, shortcuts=False))
            result["cases"] = cases(partial(_carried_case, statement), makers)
        else:
            result = stated | {key: result[key] for key in ("property", "status")}
            result["cases"] = cases(partial(_rebuilt_case, stated, budget), _allocations_by_case(stated))
    except NotRechecked as limit:
        raise Inconclusive(f"It is beyond the verifier's limits: {limit}.") from None
    (recheck,) = verify({"format": FORMAT, "results": [result]}).results
    if recheck.status == "not-rechecked":
        raise Inconclusive(f"It is beyond the verifier's limits: {recheck.reason}.")
    if recheck.status == "refused":
        raise ArithmeticError(f"the verifier refuses the proof that was made for it: {recheck.reason}")
    return result


def _in_the_verifiers_terms(statement: Statement, scope: Scope) -> Fields | None:
    options, claims = scope.options, statement.premises + statement.claims
    if not scope.of_items or scope.several or options.graph is not None or options.family.by_user:
        return None
    if any(each.property.logic is None or each.property.logic.by_user for each in claims):
        return None
    stated = {
        "statement": "implies" if statement.given else "always-exists",
        "agents": scope.agents,
        "items": scope.items,
        "values": options.family.name,
        "max_value": options.max_value,
        "weights": options.weights,
        "partial": statement.partial,
        "given": statement.given or None,
        "properties": statement.names,
    }
    result: Fields = exact_json.plain({key: value for key, value in stated.items() if value is not None})
    try:
        Theorem(result)
    except NotRechecked:
        return None
    return result


def _allocations_by_case(stated: Fields) -> list[list[Bundles]]:
    theorem = Theorem(stated)
    v = theorem.values(Conditions())
    if theorem.exists:
        return [list(v.allocations(v.items if theorem.partial else Bundle()))]
    return [[shape] for shape in theorem.symmetry(v).shapes(theorem.partial)]


def _rebuilt_case(stated: Fields, budget: Budget, allocations: list[Bundles]) -> Fields:
    theorem, conditions = Theorem(stated), Conditions()
    premises: dict[int, Bundles | None] = {}
    for literal, bundles in paced(theorem.premises(theorem.values(conditions), paced(allocations, 500)), 20):
        premises.setdefault(literal, bundles)
    refutation = _refuted(conditions, premises, budget, f"the verifier's definitions deny that, {theorem}")
    needed = filter(None, map(premises.get, refutation.premises)) if theorem.exists else allocations
    return {"allocations": [list(map(sorted, bundles)) for bundles in needed], **refutation.document}


def _carried_case(statement: Statement, maker: Maker) -> Fields:
    conditions = Conditions()
    premises = premises_of(replace(statement, new_symbolic=maker), conditions)
    refutation = _refuted(conditions, premises, statement.budget, "z3 now finds a counterexample")
    return {"sources": [premises[each] for each in refutation.premises], **refutation.document}


def _refuted(conditions: Conditions, premises: Iterable[int], budget: Budget, otherwise: str) -> Refutation:
    refutation = refutation_of(conditions, list(premises), budget)
    if refutation is None:
        raise ArithmeticError(f"z3 proved the statement, but {otherwise}")
    return refutation
