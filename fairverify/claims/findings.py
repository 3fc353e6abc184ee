"""What checking a claim can come to."""

import contextlib
from collections.abc import Iterable
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Any

from fairverify.certifiers.checking import check_all
from fairverify.certifiers.verdict import Status, Verdict
from fairverify.formats.cases import Case
from fairverify.formats.certificates import certificate_document, together
from fairverify.harness.results import Counterexample, Run
from fairverify.model.errors import InputError, brief
from fairverify.model.numbers import Number
from fairverify.proving.reductions import ReductionCheck
from fairverify.proving.results import Proof
from fairverify.search.hunting.results import NO_ALLOCATOR, Hunt
from fairverify.solving.certificates import certificate_of
from fairverify.solving.counterexamples import of_instance, of_outcome
from fairverify.solving.results import Solution


class Outcome(StrEnum):
    """From the weakest to the strongest: a claim with several checks gets the first that any of them has."""

    REFUTED = "refuted"
    UNDECIDED = "undecided"
    TESTED = "tested"
    REPRODUCED = "reproduced"
    PROVED = "proved"
    NOT_CHECKABLE = "not-checkable"


@dataclass(frozen=True)
class Finding:
    """`scope` says what was covered, or what was found. A refutation has `refutes` and, where it can, a case.

    `trace` is the steps by which a reader can follow a refutation with a pencil.
    """

    outcome: Outcome
    scope: str
    refutes: str | None = None
    case: Case | None = None
    certificate: dict[str, Any] | None = None
    trace: tuple[str, ...] = ()


def proved(scope: str) -> Finding:
    """It holds for all instances of the sizes that `scope` states."""
    return Finding(Outcome.PROVED, scope)


def tested(scope: str) -> Finding:
    """No counterexample was found among the instances that `scope` describes."""
    return Finding(Outcome.TESTED, scope)


def undecided(reason: str) -> Finding:
    return Finding(Outcome.UNDECIDED, reason)


def not_checkable(reason: str) -> Finding:
    return Finding(Outcome.NOT_CHECKABLE, reason)


def reproduced(**figures: tuple[Any, Any]) -> Finding:
    """Each figure is (computed, stated). The claim is reproduced if they all agree, and refuted if not."""
    if not figures:
        raise InputError("name at least one figure to reproduce")
    told = {name.replace("_", " "): pair for name, pair in figures.items()}
    wrong = [
        f"{name} is {figure_text(got)}, not {figure_text(stated)}"
        for name, (got, stated) in told.items()
        if got != stated
    ]
    if wrong:
        return refuted("statement", "; ".join(wrong))
    return Finding(
        Outcome.REPRODUCED, "; ".join(f"{name}: {figure_text(got)}" for name, (got, _) in told.items())
    )


def exhibited(run: Run | Solution) -> Finding:
    """For a claim that a counterexample exists, from the proof or the hunt that looked for one.

    It is reproduced if one was found. Otherwise it is undecided, since the paper's own may lie outside that scope.
    From `solve`, the claim is that its instance has no such allocation, so finding one refutes it.
    """
    if isinstance(run, Solution):
        finding = _from_solution(run)
        if run.status is Status.VIOLATED:
            return replace(finding, outcome=Outcome.REPRODUCED, refutes=None)
        if run.status is Status.HOLDS:
            return replace(finding, outcome=Outcome.REFUTED, refutes="statement")
        return finding
    if not isinstance(run, Run):
        raise InputError(f"expected the result of solve, prove, hunt or falsify, not {brief(run)}")
    found = next((each.counterexample for each in run.results if each.counterexample), None)
    if found is None:
        return undecided(f"The counterexample was not found. {run.results[0].message}")
    scope = f"Found, with {found.instance.size}: {found.message}"
    return Finding(
        Outcome.REPRODUCED,
        scope,
        case=Case(found.instance, found.outcome),
        certificate=_certificate(run, found),
    )


def _is_about_an_allocator(run: Run) -> bool:
    if isinstance(run, Hunt):
        return run.target != NO_ALLOCATOR and not run.given
    return run.seed is not None or getattr(run, "paths", None) is not None


def _certificate(run: Run, found: Counterexample) -> dict[str, Any] | None:
    """A proof names as its target the properties that were given."""
    with contextlib.suppress(InputError):  # some instances cannot be written
        if _is_about_an_allocator(run):
            return of_outcome(run, found)
        if run.target == NO_ALLOCATOR:
            return of_instance(run, found, run.ratio if isinstance(run, Hunt) else None)
        return of_outcome(run, found, run.target.split(" and "))
    return None


def _from_solution(solution: Solution) -> Finding:
    if solution.status is Status.UNDECIDED:
        return undecided(solution.message)
    finding = (
        Finding(Outcome.REPRODUCED, solution.message) if solution else refuted("statement", solution.message)
    )
    with contextlib.suppress(InputError):
        return replace(finding, certificate=certificate_of(solution))
    return finding


def figure_text(figure: Any) -> str:
    return f"({', '.join(map(figure_text, figure))})" if isinstance(figure, list | tuple) else str(figure)


def refuted(
    what: str,
    reason: str,
    case: Case | None = None,
    *properties: str,
    epsilon: Number = 0,
    trace: Iterable[str] = (),
) -> Finding:
    """`what` is the "statement", the "algorithm" or the "wording".

    The verdicts on the properties of the case's outcome become a certificate for `fairverify verify`.
    `trace` is a few lines by which the author can follow it.
    """
    if what not in ("statement", "algorithm", "wording"):
        raise InputError(
            f'what is refuted is the "statement", the "algorithm" or the "wording", not {brief(what)}'
        )
    certificate = None
    if case is not None and properties:
        verdicts = check_all(case.instance, case.outcome, *properties, epsilon=epsilon)
        certificate = certificate_document(case, verdicts, epsilon=epsilon)
    lines = (trace,) if isinstance(trace, str) else tuple(map(str, trace))
    return Finding(Outcome.REFUTED, reason, what, case, certificate, lines)


def finding_from(result: Any) -> Finding:
    """A finding from what a check returned: a finding, a run, a proof, a reduction check, or a list of them."""
    if isinstance(result, Finding):
        return result
    if isinstance(result, Run):
        return _from_run(result)
    if isinstance(result, Solution):
        return _from_solution(result)
    if isinstance(result, ReductionCheck | Verdict):
        if result.status is Status.VIOLATED:
            return refuted("statement", result.message)
        held = Outcome.TESTED if isinstance(result, ReductionCheck) else Outcome.REPRODUCED
        return Finding(held if result.status is Status.HOLDS else Outcome.UNDECIDED, result.message)
    several = isinstance(result, Iterable) and not isinstance(result, str)
    findings = list(map(finding_from, result)) if several else []
    if not findings:
        raise InputError(
            f"a claim must return a finding, or the result of check, solve, falsify or prove, not {brief(result)}"
        )
    weakest = min(findings, key=lambda finding: list(Outcome).index(finding.outcome))
    ordered = [weakest, *(finding for finding in findings if finding is not weakest)]
    scope = " ".join(finding.scope.rstrip(".") + "." for finding in ordered)
    documents = [each.certificate for each in ordered if each.certificate and each.outcome is weakest.outcome]
    with contextlib.suppress(InputError):  # their epsilons differ, so the first stands alone
        return replace(weakest, scope=scope, certificate=together(documents) if documents else None)
    return replace(weakest, scope=scope)


def _from_run(run: Run) -> Finding:
    name = run.target.rpartition(":")[2]
    for result in run.results:
        if found := result.counterexample:
            case = Case(found.instance, found.outcome)
            if _is_about_an_allocator(run):
                finding = refuted("algorithm", f"{result.property} fails for {name}: {found.message}", case)
            else:
                finding = refuted("statement", found.message, case)
            return replace(finding, certificate=_certificate(run, found))
    if run.status is Status.UNDECIDED:
        return undecided(next(result.message for result in run.results if result.status is Status.UNDECIDED))
    names = ", ".join(result.property for result in run.results)
    if isinstance(run, Proof):
        return proved(
            run.results[0].message if run.paths is None else f"{name} is {names} for all {run.scope}"
        )
    return tested(f"{name} is {names} in {min(result.cases for result in run.results):,} cases ({run.scope})")
