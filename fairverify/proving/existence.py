"""Prove that some allocation always has the properties, by cases.

A case gets a limited effort, and is split if that is not enough. The effort is counted in z3's conflicts
rather than in seconds, so the cases and their order are the same on any number of workers.
"""

import contextlib
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

from fairverify.certifiers.encoding import formula_of
from fairverify.certifiers.registry import Claim, parse_claim
from fairverify.certifiers.verdict import Status
from fairverify.families.unknown_values import UnknownItems, UnknownValues
from fairverify.harness.replies import Failure
from fairverify.harness.results import Counterexample
from fairverify.model.errors import NotApplicable
from fairverify.model.instance import Kind
from fairverify.proving import logarithms, ordinal
from fairverify.proving.rankings import Ranking
from fairverify.proving.smt_session import SmtSession
from fairverify.proving.statements import Statement
from fairverify.runtime.budget import OutOfBudget
from fairverify.runtime.jobs import Executor
from fairverify.solvers.formulas import Formula, every, negated
from fairverify.solvers.smt import TooHard
from fairverify.solving.request import accelerator_of
from fairverify.solving.solve import solve

# For the undivided statement. Each split doubles it, which bounds the waste where splitting does not help.
_CONFLICTS = 100_000
# Comparisons gain far more from a split than from persistence. They get an eighth, doubled every round of the agents.
_PART_FOR_COMPARISONS = 8
# With no more allocations than this, arithmetic is quicker than a further split.
_FEW_ALLOCATIONS = 250

# The cases that replace a case: none if it is proved.
Answer = Counterexample | list[Ranking]


def instance_without(
    statement: Statement, executor: Executor, report: Callable[[int, int], None]
) -> Counterexample | None:
    """An instance in which no allocation has all the properties. `report` gets the cases proved, and in all."""
    with statement.budget.in_force():
        symbolic = statement.new_symbolic(statement.budget)
        if not isinstance(symbolic, UnknownItems):
            return _counterexample(statement, None, None)
        demands = ordinal.demands_of(symbolic, statement.claims, statement.partial)
    cases, depth, proved = [Ranking.of_all(symbolic, statement.symmetric)], 0, 0
    while cases:
        finer: list[Ranking] = []
        work = partial(statement.budget.run, _settle, statement, demands, depth)
        with contextlib.closing(executor.run(work, cases, statement.budget)) as answers:
            for done, answer in enumerate(answers, 1):
                if isinstance(answer, Counterexample):
                    return answer
                finer += answer
                proved += not answer
                report(proved, proved + len(cases) - done + len(finer))
        cases, depth = finer, depth + 1
    return None


def _settle(
    statement: Statement, demands: Sequence[ordinal.Demand] | None, depth: int, case: Ranking
) -> Answer:
    finer = case.cases()
    conflicts = _CONFLICTS << min(depth, 10) if finer else None
    try:
        if demands is not None:
            brief = conflicts and max(1, _CONFLICTS // _PART_FOR_COMPARISONS) << min(
                depth // len(case.tops), 10
            )
            if ordinal.always_met(demands, case, brief, statement.budget):
                return []
            # If they prove one complete ranking, they are likely to prove all.
            worth_splitting = finer and len(demands) > _FEW_ALLOCATIONS
            if worth_splitting and ordinal.always_met(demands, case.completed(), conflicts, statement.budget):
                return finer
        if _stronger_holds(statement, case, conflicts):
            return []
        return _counterexample(statement, case, conflicts) or []
    except TooHard:
        if not finer:
            raise
        return finer


def _stronger_holds(statement: Statement, case: Ranking, conflicts: int | None) -> bool:
    """PO has a condition for every rival, where fPO has a few products. False shows nothing."""
    claims = list(map(_strengthened, statement.claims))
    if [claim.text for claim in claims] == [claim.text for claim in statement.claims]:
        return False
    symbolic = statement.new_symbolic(statement.budget)
    if isinstance(symbolic, UnknownItems) and symbolic.family.kind is Kind.MIXED:  # which have no logarithms
        return False
    try:
        for claim in claims:
            symbolic.require(claim)
        formulas = _all_fail(statement, claims, symbolic, case)
        # The statement itself may be the easier, so it gets its turn where the case cannot be split.
        return logarithms.rule_out(symbolic, formulas, conflicts or _CONFLICTS, statement.budget)
    except NotApplicable:
        return False
    except TooHard:
        if conflicts is None:
            return False
        raise


def _strengthened(claim: Claim) -> Claim:
    stronger = accelerator_of(claim).implied_by
    return parse_claim(stronger) if stronger and claim.ratio == 1 else claim


def _all_fail(
    statement: Statement, claims: Sequence[Claim], symbolic: UnknownValues, case: Ranking | None
) -> list[Formula]:
    """That the values are in the case, and that no allocation has all the properties."""
    return [in_case(statement, symbolic, case), *(each for _, each in failures(statement, claims, symbolic))]


def in_case(statement: Statement, symbolic: UnknownValues, case: Ranking | None) -> Formula:
    if case is not None and isinstance(symbolic, UnknownItems):
        return case.formula(symbolic)
    return symbolic.ranking() if statement.symmetric else True


def failures(
    statement: Statement, claims: Sequence[Claim], symbolic: UnknownValues
) -> Iterator[tuple[Any, Formula]]:
    """Each allocation, with the condition that it is infeasible or lacks one of the properties."""
    for fits, allocation in symbolic.allocations(partial=statement.partial):
        yield allocation, negated(every([fits, *(formula_of(each, symbolic, allocation) for each in claims)]))


def _counterexample(
    statement: Statement, case: Ranking | None, conflicts: int | None
) -> Counterexample | None:
    """Ask z3 for values, in one case, under which every allocation fails."""
    symbolic = statement.new_symbolic(statement.budget)
    session = SmtSession(symbolic, isolated=True, conflicts=conflicts)
    formulas = _all_fail(statement, statement.claims, symbolic, case)
    if logarithms.rule_out(symbolic, formulas, conflicts, statement.budget):
        return None
    for formula in formulas:
        session.assume(formula)
    point = session.point(small=True)
    if point is None:
        return None
    instance = symbolic.instance_at(point)
    solution = solve(instance, *statement.names, partial=statement.partial, budget=symbolic.budget.remaining)
    if solution.status is Status.UNDECIDED:
        raise OutOfBudget
    if solution.status is Status.HOLDS:
        raise ArithmeticError(f"z3's counterexample {instance!r} has an allocation after all")
    return Counterexample(instance, None, Failure.VIOLATION, solution.message)
