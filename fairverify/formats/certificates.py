"""Certificate files: a case and the verdicts on it, with all that is needed to recheck them."""

from collections.abc import Sequence
from typing import Any

from fairverify.certifiers.checking import check, check_all
from fairverify.certifiers.registry import Claim, is_users_name, parse_claims
from fairverify.certifiers.shares.curve_shares import curve_maximin
from fairverify.certifiers.verdict import Verdict
from fairverify.formats import exact_json
from fairverify.formats.cases import Case, document_of
from fairverify.formats.files import PathLike, write_atomically
from fairverify.model.divisible import Divisible
from fairverify.model.errors import InputError
from fairverify.model.instance import Instance
from fairverify.model.numbers import Number, non_negative
from fairverify.model.outcomes import Marginals
from fairverify.runtime.budget import Budget, OutOfBudget

FORMAT = "fairverify-certificate/1"


def certificate_document(
    case: Case, verdicts: Sequence[Verdict], *, epsilon: Number = 0, tolerance: Number = 0
) -> dict[str, Any]:
    """Only claims and their evidence go in. Figures and prose would look as if they were rechecked too."""
    if isinstance(case.outcome, Marginals) and all(verdict.property != "feasible" for verdict in verdicts):
        # Every other verdict rests on this one, which for marginals cannot be had without a search.
        verdicts = [*verdicts, check(case.instance, case.outcome, "feasible", tolerance=tolerance)]
    results = [
        {
            "property": verdict.property,
            "status": verdict.status,
            "basis": verdict.basis,
            "witness": verdict.witness,
            "certificate": verdict.certificate,
        }
        | ({"own": True} if is_users_name(verdict.property) else {})
        for verdict in verdicts
    ]
    document: dict[str, Any] = exact_json.plain(
        {
            "format": FORMAT,
            "case": document_of(Case(case.instance, case.outcome)),
            "epsilon": non_negative(epsilon, "epsilon"),
            "tolerance": non_negative(tolerance, "the tolerance"),
            "results": results,
        }
    )
    return document


def with_statements(document: dict[str, Any] | None, statements: Sequence[dict[str, Any]]) -> dict[str, Any]:
    """Add results about all allocations, or all instances. Those about all instances need no document."""
    document = document or {"format": FORMAT, "results": []}
    return document | {"results": [*document["results"], *statements]}


def together(documents: Sequence[dict[str, Any]]) -> dict[str, Any]:
    """One certificate, in which each result brings its own case. The epsilon and tolerance are shared."""
    first = documents[0]
    if len(documents) == 1:
        return first
    if any(each.get(key, 0) != first.get(key, 0) for each in documents for key in ("epsilon", "tolerance")):
        raise InputError("the results in one certificate must have the same epsilon and tolerance")
    results = [
        {key: each[key] for key in each.keys() & {"case"}} | result
        for each in documents
        for result in each["results"]
    ]
    return {key: value for key, value in first.items() if key != "case"} | {"results": results}


def statement(kind: str, label: str, **fields: Any) -> dict[str, Any]:
    """A verifier that knows no statements must not take the label for a property of the case's outcome."""
    stated = {key: value for key, value in fields.items() if value is not None}
    if any(map(is_users_name, [*stated.get("properties", ()), stated.get("maximize", "")])):
        stated["own"] = True
    return dict(
        exact_json.plain({"statement": kind, "property": f"solve: {label}", "status": "holds"} | stated)
    )


def absence(instance: Instance, properties: Sequence[str], budget: Budget, **asked: Any) -> dict[str, Any]:
    """The statement that no allocation has the properties, and is what else was `asked`."""
    partitions = maximin_partitions(instance, parse_claims(properties) if properties else [], budget)
    label = f"no allocation is {' and '.join(properties) or 'as asked'}"
    return statement("no-allocation", label, properties=properties, **asked, partitions=partitions)


def maximin_partitions(instance: Instance, claims: Sequence[Claim], budget: Budget) -> list[Any] | None:
    """The verifier finds the shares of whole items by itself, but needs to be shown those of amounts."""
    if not isinstance(instance, Divisible) or all(claim.property.name != "MMS" for claim in claims):
        return None
    searches = {curves: curve_maximin(curves, instance.n_agents) for curves in map(tuple, instance.curves)}
    try:
        for search in searches.values():
            search.settle(budget)
    except OutOfBudget:
        return None
    return [searches[tuple(curves)].partition for curves in instance.curves]


def verdicts_on(instance: Instance, outcome: Any, properties: Sequence[str]) -> dict[str, Any]:
    case = Case(instance, outcome)
    return certificate_document(case, check_all(instance, case.outcome, *properties))


def write_certificate(path: PathLike, document: dict[str, Any]) -> None:
    write_atomically(path, exact_json.laid_out(document))


def save_certificate(
    path: PathLike, case: Case, verdicts: Sequence[Verdict], *, epsilon: Number = 0, tolerance: Number = 0
) -> None:
    """Write the verdicts on a case for `verify`. Pass the epsilon and tolerance that they were reached with."""
    write_certificate(path, certificate_document(case, verdicts, epsilon=epsilon, tolerance=tolerance))
