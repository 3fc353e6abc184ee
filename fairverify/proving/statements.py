"""Statements about all instances of a size, and the proof that one notion implies another."""

import contextlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import chain, islice

from fairverify.certifiers.checking import CheckOptions, judge
from fairverify.certifiers.encoding import formula_of
from fairverify.certifiers.registry import Claim, parse_claims
from fairverify.certifiers.verdict import Status, Verdict
from fairverify.families.unknown_values import UnknownValues
from fairverify.harness.replies import Failure
from fairverify.harness.results import Counterexample
from fairverify.language.symbolic import Option
from fairverify.proving.smt_session import SmtSession
from fairverify.runtime.budget import Budget, OutOfBudget
from fairverify.runtime.jobs import Executor
from fairverify.solvers.formulas import Formula, every, negated

Tick = Callable[[], None]

SECONDS_BEFORE_SHARING = 2.0
_MOST_SHAPES_PER_JOB = 256


@dataclass(frozen=True)
class Statement:
    """What is to be proved, in a form that can travel: properties go by name, and each job has its own unknowns."""

    names: tuple[str, ...]
    given: tuple[str, ...]
    partial: bool
    budget: Budget
    # Set for each choice of weights and constraints in turn.
    new_symbolic: Callable[[Budget], UnknownValues] = field(default=None)  # type: ignore[assignment]

    @property
    def claims(self) -> list[Claim]:
        return parse_claims(self.names)

    @property
    def premises(self) -> list[Claim]:
        return parse_claims(self.given) if self.given else []

    @property
    def symmetric(self) -> bool:
        return all_symmetric(self.premises + self.claims)


def all_symmetric(claims: Sequence[Claim]) -> bool:
    return all(each.property.logic and each.property.logic.symmetric for each in claims)


def separation(statement: Statement, executor: Executor, tick: Tick) -> Counterexample | None:
    """An instance and an allocation that has the premises' properties but not the claim's.

    Jobs only find the first shape of allocation that has one, which does not depend on who looks for it.
    """
    return statement.budget.run(_separation, statement, executor, tick)


def _separation(statement: Statement, executor: Executor, tick: Tick) -> Counterexample | None:
    budget = statement.budget
    shapes = statement.new_symbolic(budget).allocations(
        partial=statement.partial, up_to_symmetry=statement.symmetric
    )
    opening = budget if executor.alone else budget.portion(1, SECONDS_BEFORE_SHARING)
    separates = _test_for(statement, opening)
    for shape in shapes:
        try:
            if separates(shape):
                break
        except OutOfBudget:
            if opening is budget or not opening.spent:
                raise
            return _shared_separation(statement, chain([shape], shapes), executor, tick)
        tick()
    else:
        return None
    return _counterexample(statement, shape)


def _shared_separation(
    statement: Statement, shapes: Iterator[Option], executor: Executor, tick: Tick
) -> Counterexample | None:
    def batches() -> Iterator[list[Option]]:
        """They grow, since shapes are either few and hard or many and easy."""
        drawn = 0
        while batch := list(islice(shapes, min(1 + drawn // 8, _MOST_SHAPES_PER_JOB))):
            drawn += len(batch)
            yield batch

    work = partial(statement.budget.run, _first_separating, statement)
    with contextlib.closing(executor.run(work, batches(), statement.budget)) as answers:
        for ruled_out, shape in answers:
            for _ in range(ruled_out):
                tick()
            if shape is not None:
                return _counterexample(statement, shape)
    return None


def _first_separating(statement: Statement, shapes: Sequence[Option]) -> tuple[int, Option | None]:
    separates = _test_for(statement, statement.budget)
    return next(((at, shape) for at, shape in enumerate(shapes) if separates(shape)), (len(shapes), None))


def _test_for(statement: Statement, budget: Budget) -> Callable[[Option], bool]:
    symbolic = statement.new_symbolic(budget)
    session = SmtSession(symbolic)
    return lambda shape: session.point(_separating(statement, symbolic, shape)) is not None


def _separating(statement: Statement, symbolic: UnknownValues, shape: Option) -> list[Formula]:
    return separating(statement.premises, statement.claims[0], symbolic, shape)


def separating(
    premises: Sequence[Claim], claim: Claim, symbolic: UnknownValues, shape: Option
) -> list[Formula]:
    """That this allocation has the premises' properties, and not the claim's."""
    fits, allocation = shape
    case = every([fits, *(formula_of(premise, symbolic, allocation) for premise in premises)])
    return [case, negated(formula_of(claim, symbolic, allocation))]


def _counterexample(statement: Statement, shape: Option) -> Counterexample:
    symbolic, premises, (claim,) = (
        statement.new_symbolic(statement.budget),
        statement.premises,
        statement.claims,
    )
    point = SmtSession(symbolic, isolated=True).point(_separating(statement, symbolic, shape), small=True)
    if point is None:
        raise ArithmeticError(f"z3 gave two answers about the allocation {shape[1]}")
    instance, outcome = symbolic.instance_at(point), symbolic.allocation_at(point, shape[1])
    *given, verdict = judge(
        instance, outcome, [*premises, claim], CheckOptions(seconds=symbolic.budget.remaining)
    )
    if any(each.status is Status.UNDECIDED for each in (*given, verdict)):
        raise OutOfBudget
    if not all(given) or verdict:
        raise ArithmeticError(f"z3's counterexample {instance!r}, {outcome} does not separate the properties")
    return Counterexample(
        instance, outcome, Failure.VIOLATION, separation_message(premises, claim, verdict), verdict
    )


def separation_message(premises: Sequence[Claim], claim: Claim, verdict: Verdict) -> str:
    names = " and ".join(premise.text for premise in premises)
    return f"This allocation is {names}, but not {claim.text}. {verdict.message}"
