"""The certificate of one run of `prove`."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from fairverify.certifiers.verdict import Status
from fairverify.formats.certificates import together, with_statements, write_certificate
from fairverify.formats.files import PathLike
from fairverify.model.errors import InputError
from fairverify.proving.certificates.theorems import Fields, on_z3s_word
from fairverify.proving.results import NOT_WRITTEN, Proof
from fairverify.runtime.interrupts import followed_by
from fairverify.solving.counterexamples import of_instance, of_outcome


def saving(run: Callable[[], Proof], document_of: Callable[[Proof], Fields], path: PathLike) -> Proof:
    """The file is written after Ctrl-C too, so that an older one is never taken for this run's."""

    def saved(proof: Proof) -> Proof:
        try:
            write_certificate(path, document_of(proof))
        except InputError as error:  # to raise would lose the answer
            return replace(proof, notes=(*proof.notes, f"{NOT_WRITTEN}: {error}."))
        return proof

    return followed_by(run, saved)


def of_statements(proof: Proof, proofs: Mapping[tuple[str, ...], Fields], given: Sequence[str]) -> Fields:
    """`proofs` has a result for each conjunction of properties that was proved."""
    results = {result.property: result for result in proof.results}
    refutations, others = [], []
    for names in [(name,) for name in results] if given else [tuple(results)]:
        result = results[names[0]]
        if (found := result.counterexample) is not None:
            refutations.append(of_outcome(proof, found, given) if given else of_instance(proof, found))
        else:
            others.append(proofs.get(names) or on_z3s_word(names, result.message, Status.UNDECIDED))
    return _document(list(filter(None, refutations)), others)


def of_allocator(proof: Proof) -> Fields:
    """That an outcome lacks a property can be rechecked. What the code does cannot."""
    refutations, others = [], []
    for result in proof.results:
        if result.counterexample and (refutation := of_outcome(proof, result.counterexample)):
            refutations.append(refutation)
        else:
            description = f"{proof.target} is {result.property} for all {proof.scope}"
            if result.status is Status.VIOLATED:
                description = f"{proof.target} fails on one of the {proof.scope}"
            others.append(on_z3s_word([result.property], description, result.status))
    return _document(refutations, others)


def _document(refutations: list[Fields], others: list[Fields]) -> Fields:
    return with_statements(together(refutations) if refutations else None, others)
