"""Certificate files: a case and the verdicts on it, with all that is needed to recheck them."""

from collections.abc import Sequence
from typing import Any

from fairverify.certifiers.checking import check
from fairverify.certifiers.verdict import Verdict
from fairverify.formats import exact_json
from fairverify.formats.cases import Case, document_of
from fairverify.formats.files import PathLike, write_atomically
from fairverify.model.numbers import Number, non_negative
from fairverify.model.outcomes import Marginals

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


def save_certificate(
    path: PathLike, case: Case, verdicts: Sequence[Verdict], *, epsilon: Number = 0, tolerance: Number = 0
) -> None:
    """Write the verdicts on a case for `verify`. Pass the epsilon and tolerance that they were reached with."""
    document = certificate_document(case, verdicts, epsilon=epsilon, tolerance=tolerance)
    write_atomically(path, exact_json.laid_out(document))
