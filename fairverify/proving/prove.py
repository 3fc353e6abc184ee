"""`prove`: a statement about all valuations of one size."""

import functools
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from fairverify.certifiers.checking import CheckOptions
from fairverify.certifiers.registry import parse_claims
from fairverify.certifiers.verdict import Status
from fairverify.formats.files import PathLike, require_writable
from fairverify.harness.case_runner import CaseRunner
from fairverify.harness.inputs import Content
from fairverify.harness.results import Counterexample
from fairverify.harness.saved import Archive, folder_at
from fairverify.harness.subject import DEFAULT_TIMEOUT, AllocatorOptions, Subject, started
from fairverify.harness.targets import Target
from fairverify.model.errors import InputError
from fairverify.model.numbers import Number
from fairverify.model.shapes import counted
from fairverify.proving.certificates.document import of_allocator, saving
from fairverify.proving.machine_arithmetic import cause_of
from fairverify.proving.path_jobs import explore
from fairverify.proving.paths import Coverage, Explorer
from fairverify.proving.results import Proof
from fairverify.proving.scope import Scope, require_traceable
from fairverify.proving.statement_proofs import prove_statement
from fairverify.proving.statements import Statement
from fairverify.proving.symbolic.tracing import Assumption
from fairverify.runtime.budget import Budget, Inconclusive, OutOfBudget, within
from fairverify.runtime.interrupts import finish_or_report
from fairverify.runtime.jobs import Executor
from fairverify.search.engine.options import InstanceOptions
from fairverify.search.engine.search import Progress, Search
from fairverify.search.engine.shrinking import Shrinker
from fairverify.search.engine.space import space_for

DEFAULT_PROOF_SECONDS = 600.0

_CASES_WHEN_STUCK, _CASES_AFTER_A_PROOF, _CASES_FOR_ASSUMPTIONS = 300, 200, 1000


def prove(
    allocator: Target | None,
    *properties: str,
    agents: int,
    items: int,
    exists: bool = False,
    given: str | Iterable[str] | None = None,
    setting: str | None = None,
    values: Any = None,
    max_value: int | None = None,
    weighted: bool | None = None,
    weights: str | Sequence[Number] | None = None,
    constraints: str | Sequence[str] | None = None,
    graph: str | Sequence[Sequence[int]] | None = None,
    partial: bool | None = None,
    input: str | None = None,
    timeout: float = DEFAULT_TIMEOUT,
    budget: float | None = DEFAULT_PROOF_SECONDS,
    save: PathLike | None = None,
    progress: Progress | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    certificate: PathLike | None = None,
) -> Proof:
    """Prove, for all real values of a family with this many agents and items, one of three things.

    With an allocator: that its answer always has the properties. With None and `exists`: that some allocation
    has them all. With None and `given`: that an allocation with the given properties has each of these.
    `max_value` narrows it to values of at most that size. It is for equal entitlements, or the given `weights`,
    or if `weighted` for all; under every choice of the kinds of `constraints`, and on the `graph` if there is one.
    A long proof is shared among `workers` local processes, or the Dask cluster at `scheduler`.
    The proof or the counterexample is written to the file `certificate`, for `verify`.
    """
    premises = [] if given is None else parse_claims([given] if isinstance(given, str) else given)
    if (allocator is not None) + bool(exists) + bool(premises) != 1:
        raise InputError("prove one thing: an allocator, or --exists, or --given")
    if certificate is not None:
        require_writable(certificate)
    report, executor = progress or (lambda *_: None), Executor(workers, scheduler)
    asked = InstanceOptions(
        agents, items, values, max_value, weighted, constraints, setting, weights, graph
    ).read()
    if allocator is None:
        claims = parse_claims(properties)
        CheckOptions.read(claims, 0, 0, budget)
        scope = Scope.of(asked, [*premises, *claims])
        names, assumed = (tuple(claim.text for claim in each) for each in (claims, premises))
        statement = Statement(names, assumed, bool(partial), Budget(budget))
        return prove_statement(statement, scope, executor, report, certificate, folder_at(save))
    options = AllocatorOptions(
        allocator, properties, None, input, timeout, partial, epsilon=0, tolerance=0, seconds=budget
    )
    with started(options, seed=0) as subject:
        scope = Scope.of(subject.declared.fill(asked), subject.requested)
        require_traceable(subject, scope)
        subject.choose_form(Content(scope.options.family.additive and not scope.options.structure_text))
        run = functools.partial(_prove_allocator, subject, scope, Budget(budget), save, executor, report)
        return run() if certificate is None else saving(run, of_allocator, certificate)


def _prove_allocator(
    subject: Subject,
    scope: Scope,
    budget: Budget,
    save: PathLike | None,
    executor: Executor,
    report: Progress,
) -> Proof:
    tally, runner = subject.tally("indivisible"), CaseRunner(subject, budget)
    archive, text = Archive(save, subject, runner.notes), str(scope)
    space = functools.cache(lambda: space_for("indivisible", scope.options))

    def refute(found: Counterexample) -> None:
        shrinker = Shrinker(found, runner, space(), tally.open)
        try:
            shrinker.shrink()
        finally:
            tally.close(archive.keep(shrinker.certain))

    explorer = Explorer(runner, tally, refute)
    causes: dict[str, str] = {}

    def finish() -> Proof:
        doubt = None
        budget.run(scope.require_members)
        budget.run(space)
        try:
            for maker in within(budget, scope.makers(for_allocator=True)):
                explore(explorer, maker, executor, lambda: report("following paths", explorer.paths, 0))
                if not tally.open:
                    break
            if explorer.coverage.doubt and tally.open:
                raise Inconclusive(explorer.coverage.doubt)
            cases = _CASES_FOR_ASSUMPTIONS if explorer.coverage.assumptions else _CASES_AFTER_A_PROOF
        except Inconclusive as obstacle:
            # No proof is to be had, but there may still be a counterexample.
            doubt, cases = str(obstacle) or "It cannot be followed.", _CASES_WHEN_STUCK
        try:
            # The paths were followed on exact numbers, and mostly small ones.
            Search(runner, space(), tally, archive, report).run(cases, seed=0)
            for result in tally.results():
                if found := result.counterexample:
                    causes[result.property] = cause_of(
                        found, subject.claims("indivisible"), runner, explorer.tracer
                    )
        except OutOfBudget:
            doubt = doubt or "The budget ran out while the real function was being tried on large values."
        return _conclusion(explorer, causes, text, doubt)

    return finish_or_report(finish, lambda why: _conclusion(explorer, causes, text, why))


def _proved(coverage: Coverage, scope: str) -> str:
    sentences = [
        f"Proved for all {scope}{' that it accepts' * bool(coverage.declined)}, on z3's word,"
        f" along {counted(coverage.paths, 'path')}."
    ]
    if coverage.declined:
        sentences.append(f"It declines the instances on {coverage.declined:,} of them.")
    if Assumption.EXACT_DIVISION in coverage.assumptions:
        sentences.append(
            "Division is taken to be exact, as on Fractions; on ints Python rounds it to a float."
        )
    if Assumption.NO_OVERFLOW in coverage.assumptions:
        sentences.append(
            "Arrays are taken to hold Python's numbers; numpy converts them, and its integers overflow at 2^63."
        )
        if not coverage.may_overflow:
            sentences.append("No result on any path gets that large.")
    if Assumption.EXACT_FLOATS in coverage.assumptions:
        sentences.append("Arithmetic with floats is taken to be exact, though it rounds.")
    if Assumption.NO_HIDDEN_KEYS in coverage.assumptions:
        sentences.append(
            "Where values serve as keys, no plain number but 0 is taken to be a key in their place."
        )
    if coverage.assumptions:
        sentences.append("No failure was found on the real input, but that is a search and no proof.")
    return " ".join(sentences)


def _conclusion(explorer: Explorer, causes: Mapping[str, str], scope: str, doubt: str | None) -> Proof:
    coverage, runner = explorer.coverage, explorer.runner
    status, message = Status.HOLDS, _proved(coverage, scope)
    if doubt is not None:
        status, message = Status.UNDECIDED, f"{doubt.removesuffix('.')}."
        if coverage.paths:
            message += f" No failure was found on the {counted(coverage.paths, 'path')} followed to the end."
    elif coverage.declined == coverage.paths:
        status, message = Status.UNDECIDED, f"It declines all {scope}, so there is nothing to prove."
    results = []
    for result in explorer.tally.results():
        if (found := result.counterexample) is None:
            result = replace(result, status=status, message=message, discarded=coverage.declined)
        elif cause := causes.get(result.property):
            explained = f"{found.message.removesuffix('.')}. {cause}"
            result = replace(result, message=explained, counterexample=replace(found, message=explained))
        results.append(result)
    holding = any(result.status is Status.HOLDS for result in results)
    assumptions = tuple(each.value for each in Assumption if holding and each in coverage.assumptions)
    label, notes = runner.subject.label, tuple(runner.notes.values())
    return Proof(label, tuple(results), notes, scope, paths=coverage.paths, assumptions=assumptions)
