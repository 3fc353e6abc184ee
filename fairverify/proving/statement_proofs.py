"""`prove --exists` and `prove --given`, from the statement to the answer and its certificate."""

import contextlib
import functools
import itertools
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from fairverify.certifiers.verdict import Status
from fairverify.formats.files import PathLike
from fairverify.harness.results import Counterexample, Result
from fairverify.harness.saved import keep_refutation
from fairverify.model.shapes import counted
from fairverify.proving.certificates.document import of_statements, saving
from fairverify.proving.certificates.theorems import Fields, on_z3s_word, with_proof
from fairverify.proving.existence import instance_without
from fairverify.proving.results import Proof
from fairverify.proving.scope import Maker, Scope
from fairverify.proving.statements import SECONDS_BEFORE_SHARING, Statement, separation
from fairverify.runtime.budget import OutOfBudget, within
from fairverify.runtime.interrupts import finish_or_report
from fairverify.runtime.jobs import Executor
from fairverify.search.engine.search import Progress

_GROUNDS = {
    "always-exists": "with a certificate",
    "implies": "with a certificate",
    "formula": "with a certificate for its formula",
}


def prove_statement(
    whole: Statement,
    scope: Scope,
    executor: Executor,
    report: Progress,
    certificate: PathLike | None,
    folder: Path | None,
) -> Proof:
    subject = " and ".join(whole.given) or "some allocation"
    noun = "maximal allocation" if scope.options.constrained and not whole.partial else "allocation"
    opening = f"every {subject} {noun} is" if whole.given else f"some {noun} is"
    results: dict[str, Result] = {}
    proofs: dict[tuple[str, ...], Fields] = {}
    notes: dict[str, str] = {}
    done = total = 0

    def count(proved: int, cases: int = 0) -> None:
        nonlocal done, total
        done, total = proved, cases
        report("proving", done, total)

    def proof(doubt: str = "") -> Proof:
        covered = (
            f"{done:,} of {counted(total, 'case')} had been proved." if total else "z3 had not answered."
        )
        if scope.several:
            covered = f"It had been proved for {counted(done, 'choice')} of weights and constraints."
        elif whole.given:
            covered = f"{counted(done, 'shape')} of allocation had been ruled out."
        rest = {name: Result(name, Status.UNDECIDED, f"{doubt} {covered}", 0) for name in whole.names}
        return Proof(
            subject,
            tuple((rest | results).values()),
            tuple(notes.values()),
            scope=str(scope),
            partial=whole.partial,
        )

    def record(names: tuple[str, ...], grounds: str = "on z3's word", lack: str = "") -> None:
        message = f"Proved for all {scope}, {grounds}: {opening} {' and '.join(names)}."
        message += f" The certificate has no proof of this. {lack}" * bool(lack)
        results.update((name, Result(name, Status.HOLDS, message, 0)) for name in names)

    def refute(names: tuple[str, ...], found: Counterexample) -> None:
        results.update((name, Result(name, Status.VIOLATED, found.message, 0, found)) for name in names)

    def settle(names: tuple[str, ...]) -> None:
        count(0)
        found = _counterexample(replace(whole, names=names), scope, executor, count)
        if found is None:
            record(names, lack="The run ended before it was made." * (certificate is not None))
            proofs[names] = on_z3s_word(names, f"for all {scope}, {opening} {' and '.join(names)}")
        else:
            refute(names, found)  # first, so that Ctrl-C while it is saved does not lose it
            if folder is not None:
                refute(names, keep_refutation(found, names, whole.given, folder, notes))

    def certify(names: tuple[str, ...], workers: Executor) -> None:
        report("writing the proof", 0, 0)
        try:
            proofs[names] = with_proof(
                replace(whole, names=names), scope, proofs[names]["description"], workers
            )
            record(names, _GROUNDS[proofs[names]["statement"]])
        except OutOfBudget as reason:
            record(names, lack=str(reason) or "The budget ran out while it was being made.")

    def finish() -> Proof:
        start = time.monotonic()
        whole.budget.run(scope.require_members)
        for names in [(name,) for name in whole.names] if whole.given else [whole.names]:
            settle(names)
        workers = executor if time.monotonic() - start > SECONDS_BEFORE_SHARING else Executor(1)
        for names in proofs if certificate is not None else ():
            certify(names, workers)
        return proof()

    run = functools.partial(finish_or_report, finish, proof)
    if certificate is None:
        return run()
    return saving(run, lambda answer: of_statements(answer, proofs, whole.given), certificate)


def _counterexample(
    statement: Statement, scope: Scope, executor: Executor, count: Callable[..., None]
) -> Counterexample | None:
    """With several choices of weights and constraints, each is a job."""
    makers = within(statement.budget, scope.makers(statement.symmetric))
    if not scope.several:
        return _among(statement, executor, count, next(makers))
    work = functools.partial(_among, statement, Executor(1), None)
    with contextlib.closing(executor.run(work, makers, statement.budget)) as answers:
        for done, found in enumerate(answers, 1):
            if found is not None:
                return found
            count(done)
    return None


def _among(
    statement: Statement, executor: Executor, count: Callable[..., None] | None, maker: Maker
) -> Counterexample | None:
    statement, report, done = (
        replace(statement, new_symbolic=maker),
        count or (lambda *_: None),
        itertools.count(1),
    )
    if statement.given:
        return separation(statement, executor, lambda: report(next(done)))
    return instance_without(statement, executor, report)
