"""Certificates of what `solve` answers, and of the counterexamples that other searches find."""

import contextlib
import warnings
from dataclasses import replace
from typing import Any

from fairverify.certifiers.checking import COMPLETE, check
from fairverify.certifiers.registry import Claim
from fairverify.certifiers.verdict import Status, Verdict
from fairverify.formats.cases import Case
from fairverify.formats.certificates import (
    absence,
    certificate_document,
    maximin_partitions,
    statement,
    with_statements,
    write_certificate,
)
from fairverify.formats.files import PathLike
from fairverify.model.errors import InputError
from fairverify.model.indivisible import Indivisible
from fairverify.model.instance import Kind
from fairverify.runtime.budget import Budget, OutOfBudget
from fairverify.solving.lotteries.demands import is_about_lotteries
from fairverify.solving.lotteries.evidence import lottery_evidence
from fairverify.solving.request import SolveRequest
from fairverify.solving.results import Solution, outcome_of

Fields = dict[str, Any]


def solution_certificate(goal: SolveRequest, solution: Solution, seconds: float | None) -> Fields:
    """Evidence that takes a search of its own has `seconds`. Without it, the statement is not rechecked."""
    goal, outcome = replace(goal, budget=Budget(seconds)), outcome_of(solution)
    verdicts = list(solution.verdicts)
    if solution.status is Status.UNDECIDED:
        verdicts.append(Verdict(solution.status, "", property=f"solve: {solution.message}"))
    elif outcome is not None and goal.must_be_complete:
        is_asked = any(each.property.casefold() == COMPLETE.text for each in verdicts)
        verdicts += [] if is_asked else [check(goal.instance, outcome, COMPLETE.text)]
    document = certificate_document(Case(goal.instance, outcome), verdicts, epsilon=goal.epsilon)
    if solution.status is Status.UNDECIDED:
        return document
    bounds = {"min_utilities": goal.min_utilities or None, "min_welfare": goal.min_welfare}
    asked = {"properties": solution.properties, "partial": goal.partial, **bounds}
    lotteries = any(map(is_about_lotteries, goal.claims)) and not goal.instance.random_supply
    statements = (_about_lotteries if lotteries else _about_allocations)(goal, solution, asked)
    if outcome is not None and any(bound is not None for bound in bounds.values()):
        statements.append(statement("within-bounds", "the outcome is worth what was asked", **bounds))
    return with_statements(document, statements)


def _about_allocations(goal: SolveRequest, solution: Solution, asked: Fields) -> list[Fields]:
    if solution.allocation is None:
        return [absence(goal.instance, budget=goal.budget, **asked)]
    statements = [statement("count", "the count", **asked, count=solution.count)] if goal.count else []
    if goal.maximize:
        aim = goal.maximize.text if isinstance(goal.maximize, Claim) else goal.maximize
        claims = [*goal.claims, *([goal.maximize] if isinstance(goal.maximize, Claim) else [])]
        partitions = maximin_partitions(goal.instance, claims, goal.budget)
        figures = _optimum(goal, solution)
        statements.append(
            statement("optimum", f"the best {aim}", **asked, maximize=aim, **figures, partitions=partitions)
        )
    return statements


def _optimum(goal: SolveRequest, solution: Solution) -> Fields:
    best: Any = outcome_of(solution)
    if goal.maximize == "nash":
        return {
            "optimum": solution.optimum,
            "served": sum(value > 0 for value in goal.instance.utilities(best)),
        }
    if (
        goal.maximize == "welfare"
        and isinstance(goal.instance, Indivisible)
        and goal.instance.kind is Kind.GOODS
    ):
        # If no allocation at all does better, the evidence for that spares the verifier its search.
        verdict = check(goal.instance, best, "max-welfare", budget=goal.budget.remaining)
        return {
            "optimum": solution.optimum,
            "certificate": verdict.certificate if verdict.status is Status.HOLDS else None,
        }
    if solution.optimum is not None:
        return {"optimum": solution.optimum} | ({} if solution.attained else {"attained": False})
    if solution.optimum_bounds is None:
        return {"optimum": "infinite" if goal.instance.kind is Kind.CHORES else "unbounded"}
    root = replace(goal, budget=Budget()).score(best)
    return {"optimum": {"power": root.power, "degree": root.degree}}


def _about_lotteries(goal: SolveRequest, solution: Solution, asked: Fields) -> list[Fields]:
    if solution.lottery is not None and not goal.maximize:
        return []
    evidence = {}
    with contextlib.suppress(OutOfBudget):
        evidence = goal.budget.run(
            lottery_evidence, goal, solution.properties, solution.farkas, solution.optimum
        )
    if solution.lottery is None:
        return [
            statement("no-lottery", f"no lottery is {' and '.join(solution.properties)}", **asked, **evidence)
        ]
    found = {"optimum": solution.optimum, "certificates": [each.certificate for each in solution.verdicts]}
    return [statement("lottery-optimum", "the best expected welfare", **asked, **found, **evidence)]


def certificate_of(solution: Solution) -> Fields:
    if solution._maker is None:
        raise InputError("only a solution as `solve` returned it has a certificate")
    return solution._maker.build()


def save_or_warn(path: PathLike, solution: Solution) -> None:
    """To raise would lose the answer, which may have taken hours."""
    try:
        write_certificate(path, certificate_of(solution))
    except InputError as error:
        warnings.warn(f"no certificate was written: {error}", stacklevel=4)
