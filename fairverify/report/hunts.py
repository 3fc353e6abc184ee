"""Hunts as text, and as the object that `--json` prints."""

import textwrap
from collections.abc import Sequence
from typing import Any

from fairverify.certifiers.verdict import Basis, Status
from fairverify.formats.cases import document_of
from fairverify.report.documents import run_document
from fairverify.report.tables import case_table
from fairverify.report.terminal import indented, safe
from fairverify.report.text import HEADLINES, PROOF_WORDS, paragraphs, saved_lines, what_exists
from fairverify.search.hunting.results import NO_ALLOCATOR, Hunt, HuntResult

_EXISTENCE = {
    Status.HOLDS: "Some {noun} is always {names}: proved",
    Status.VIOLATED: "An instance in which no {noun} is {names}",
    Status.UNDECIDED: "Undecided whether some {noun} is always {names}",
}


def hunt_document(hunt: Hunt) -> dict[str, Any]:
    document = run_document(hunt)
    for entry, result in zip(document["results"], hunt.results, strict=True):
        entry |= {"ratio": result.ratio, "proved_worst": result.proved_worst, "rounds": result.rounds}
        if result.ruled_out:
            entry["ruled_out"] = list(result.ruled_out)
        if result.closest is not None:
            entry["closest"] = document_of(result.closest)
        if result.status is Status.HOLDS:
            entry["basis"] = Basis.Z3
    return document


def hunt_text(hunt: Hunt, replay_as: Sequence[str]) -> str:
    """`replay_as` is how the allocator is named on a command line."""
    blocks: list[list[str]] = []
    for result in hunt.results[:1] if hunt.target == NO_ALLOCATOR else hunt.results:
        found = result.counterexample
        shown = found or result.closest
        size = f" ({found.instance.size})" if found else ""
        blocks += [
            [safe(_headline(hunt, result) + size)],
            ["  The closest case, which is no counterexample:"] * (shown is not None and found is None),
            case_table(shown.instance, shown.outcome, whole=True) if shown else [],
            [f"  {line}" for line in textwrap.wrap(safe(result.message), 100, break_on_hyphens=False)],
        ]
        if found is not None:
            if found.verdict is not None and found.verdict.second_run is not None:
                blocks.append(["  The second run:", *case_table(*found.verdict.second_run)])
            blocks += [indented(found.details, 4), saved_lines(found, replay_as)]
    closing = [*(f"Note    {safe(note)}" for note in hunt.notes), f"Hunted  {hunt.scope}; seed {hunt.seed}"]
    return paragraphs(*blocks, closing)


def _headline(hunt: Hunt, result: HuntResult) -> str:
    if hunt.given:
        return f"{hunt.target} implies {result.property}: {PROOF_WORDS[result.status]}"
    if hunt.target == NO_ALLOCATOR:
        names = [each.property for each in hunt.results]
        return _EXISTENCE[result.status].format(noun=what_exists(names), names=" and ".join(names))
    if result.counterexample is None:
        return f"{result.property} {result.status} for {hunt.target}"
    return HEADLINES[result.counterexample.failure].format(target=hunt.target, property=result.property)
