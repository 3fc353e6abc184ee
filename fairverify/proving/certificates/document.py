"""The certificate of one run of `prove`."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from fairverify.certifiers.verdict import Status
from fairverify.formats.cases import Case
from fairverify.formats.certificates import (
    certificate_document,
    counterexample_certificate,
    with_statements,
    write_certificate,
)
from fairverify.formats.files import PathLike
from fairverify.proving.certificates.theorems import Fields, on_z3s_word
from fairverify.proving.results import Proof
from fairverify.runtime.interrupts import Interrupted


def saving(run: Callable[[], Proof], document_of: Callable[[Proof], Fields], path: PathLike) -> Proof:
    """The file is written after Ctrl-C too, so that an older one is never taken for this run's."""
    try:
        proof = run()
    except Interrupted as interruption:
        write_certificate(path, document_of(interruption.result))
        raise
    write_certificate(path, document_of(proof))
    return proof


def of_statements(
    proof: Proof, proofs: Mapping[tuple[str, ...], Fields], given: Sequence[str], partial: bool
) -> dict[str, Any]:
    """`proofs` has a result for each conjunction of properties that was proved."""
    results = {result.property: result for result in proof.results}
    refutations, others = [], []
    for names in [(name,) for name in results] if given else [tuple(results)]:
        result = results[names[0]]
        if (found := result.counterexample) is not None:
            refutations.append(
                counterexample_certificate(found.instance, found.outcome, names, given=given, partial=partial)
            )
        else:
            others.append(proofs.get(names) or on_z3s_word(names, result.message, Status.UNDECIDED))
    return _together(refutations, others)


def of_allocator(proof: Proof) -> dict[str, Any]:
    """That an outcome lacks a property can be rechecked. What the code does cannot."""
    refutations, others = [], []
    for result in proof.results:
        found = result.counterexample
        if found is not None and found.verdict is not None:
            refutations.append(certificate_document(Case(found.instance, found.outcome), [found.verdict]))
        else:
            description = f"{proof.target} is {result.property} for all {proof.scope}"
            others.append(on_z3s_word([result.property], description, result.status))
    return _together(refutations, others)


def _together(refutations: list[dict[str, Any]], others: list[Fields]) -> dict[str, Any]:
    if len(refutations) > 1:  # each result then brings its own case
        own = [result | {"case": each["case"]} for each in refutations for result in each["results"]]
        return with_statements(None, [*own, *others])
    return with_statements(refutations[0] if refutations else None, others)
