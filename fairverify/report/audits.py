"""Audited claims as text and as JSON objects."""

import textwrap
from collections import Counter
from collections.abc import Sequence
from typing import Any

from fairverify.certifiers.verdict import Status
from fairverify.claims.audit import Audited
from fairverify.formats.cases import document_of
from fairverify.model.shapes import counted
from fairverify.report.documents import present
from fairverify.report.tables import case_table
from fairverify.report.terminal import safe


def audit_document(audited: Audited) -> dict[str, Any]:
    entry, finding = audited.entry, audited.finding
    document = {
        "id": entry.id,
        "outcome": finding.outcome,
        "recorded": entry.recorded,
        "status": audited.status,
        "statement": entry.statement,
        "method": entry.method,
        "scope": finding.scope,
    }
    return document | present(
        refutes=finding.refutes,
        defect=entry.defect if finding.refutes else None,
        trace=list(finding.trace) or None,
        counterexample=finding.case and document_of(finding.case),
        certificate=finding.certificate,
    )


def audit_text(audited: Audited) -> str:
    entry, finding = audited.entry, audited.finding
    headline = f"{entry.id}: {finding.outcome}" + (f" (the {finding.refutes})" if finding.refutes else "")
    if audited.status is not Status.HOLDS and entry.recorded is not None:
        headline += f", but recorded as {entry.recorded}"
    elif audited.status is not Status.HOLDS:
        headline += ", which was not expected"
    if finding.refutes and entry.same_defect_as:
        headline += f"; the same defect as {entry.same_defect_as}"
    lines = [safe(headline)]
    fields = [("Claim", entry.statement), ("Method", entry.method), ("Found", finding.scope)]
    steps = [("" if at else "Trace", step) for at, step in enumerate(finding.trace)]
    for label, text in fields + steps:
        lines += textwrap.wrap(safe(text), 100, initial_indent=f"  {label:<8}", subsequent_indent=" " * 10)
    if finding.case is not None:
        lines += ["", *case_table(finding.case.instance, finding.case.outcome)]
    return "\n".join(lines)


def audit_summary(audits: Sequence[Audited]) -> str:
    """Several claims may fall to one mistake, so the refuted ones are also counted by defect."""
    defects = {each.entry.defect for each in audits if each.finding.refutes}
    counts = [
        f"{count} {outcome}" + (f" ({counted(len(defects), 'defect')})" if outcome == "refuted" else "")
        for outcome, count in Counter(each.finding.outcome for each in audits).most_common()
    ]
    unexpected = sum(each.status is not Status.HOLDS for each in audits)
    return f"{', '.join(counts)}; {f'{unexpected} not' if unexpected else 'all'} as expected."
