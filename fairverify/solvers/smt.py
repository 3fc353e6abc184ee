"""z3, with exact numbers and a budget. This module loads z3, so import it where it is needed."""

import contextlib
import math
from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import Any, TypeVar

import z3

from fairverify.model.numbers import Exact, as_fraction
from fairverify.runtime import ctrl_c, transcript
from fairverify.runtime.budget import Budget, Inconclusive, OutOfBudget, heed, paced
from fairverify.solvers.smtlib import standard

_NO_TIMEOUT = 2**32 - 1
_CLOCK_SLACK = 0.05  # three ticks of the clock on Windows

T = TypeVar("T")

ctrl_c.guard()  # for a budget that came into force before z3 was loaded


class TooHard(Inconclusive):
    """z3 reached the solver's `max_conflicts`."""


def real(number: Any, context: Any = None) -> Any:
    """A z3 term. z3's own coercion would round a Fraction to an integer beside an integer term."""
    heed(10)
    return z3.RealVal(as_fraction(number), context) if isinstance(number, int | Fraction) else number


def variables(make: Callable[[str], Any], prefix: str, count: int) -> list[Any]:
    """As z3's own vectors, but within the budget in force."""
    return [make(f"{prefix}__{at}") for at in paced(range(count), 10)]


def require(solver: Any, conditions: Iterable[Any]) -> None:
    for condition in paced(conditions, 10):
        solver.add(condition)


def total(terms: Any) -> Any:
    terms = [real(term) for term in terms]
    return z3.Sum(terms) if terms else real(0)


def value_in(model: Any, term: Any) -> Exact:
    """Through z3's C interface, since its Python one takes longer to read a model than z3 does to find it."""
    term, context, found = real(term), model.ctx.ref(), (z3.Ast * 1)()
    evaluated = z3.Z3_model_eval(context, model.model, term.as_ast(), True, found)
    value = z3.AstRef(found[0], model.ctx) if evaluated else None
    if value is None or not z3.Z3_is_numeral_ast(context, value.ast):
        raise Inconclusive("z3 found a solution with irrational numbers, which cannot be replayed exactly.")
    text = z3.Z3_get_numeral_string(context, value.ast)
    return Fraction(text) if "/" in text else int(text)


def _interruptibly(subject: Any, call: Callable[[], T]) -> T:
    def stop() -> None:
        with contextlib.suppress(z3.Z3Exception):  # the call's own error, which z3 reports here too
            subject.interrupt()

    return ctrl_c.stopped_by(stop, call)


def _milliseconds(budget: Budget) -> int:
    milliseconds = budget.remaining * 1000
    return _NO_TIMEOUT if milliseconds >= _NO_TIMEOUT - 1 else math.ceil(milliseconds) + 1


def _limit(solver: Any, budget: Budget) -> None:
    # z3's own handler of Ctrl-C drops a press if the check ends anyway, and can deadlock.
    solver.set("timeout", _milliseconds(budget), "ctrl_c", False)


class Scratch:
    """For work that only interrupting its whole context can stop.

    An interrupted context silently drops assertions, so a context is used again only after work that ended well.
    """

    def __init__(self) -> None:
        self._idle: list[Any] = []

    def _run(self, work: Callable[[Any], T]) -> T:
        context = self._idle.pop() if self._idle else z3.Context()
        answer = _interruptibly(context, lambda: work(context))
        self._idle.append(context)
        return answer

    def transformed(self, tactic: str, formula: Any, budget: Budget) -> Any:
        def work(context: Any) -> Any:
            limited = z3.TryFor(z3.Tactic(tactic, context), _milliseconds(budget), context)
            return limited(formula.translate(context)).as_expr()

        return self._run(work).translate(formula.ctx)

    def proposed_maximum(self, conditions: Iterable[Any], term: Any, budget: Budget) -> Exact | None:
        """By z3's optimizer, whose word is not taken. None if it has nothing to propose."""

        def work(context: Any) -> Exact | None:
            optimizer, objective = z3.Optimize(ctx=context), term.translate(context)
            optimizer.add([each.translate(context) for each in conditions])
            optimizer.maximize(objective)
            _limit(optimizer, budget)
            return value_in(optimizer.model(), objective) if optimizer.check() == z3.sat else None

        return self._run(work)


def satisfy(solver: Any, budget: Budget, *assumptions: Any) -> Any:
    """A model, or None if there is none. z3's "unknown" always raises."""
    budget.check()
    _limit(solver, budget)
    if (queries := transcript.active()) is not None:
        # Before the check, after which some solvers would show their assertions simplified, and lose the model.
        copy = z3.Solver(ctx=solver.ctx)
        copy.add(*solver.assertions(), *assumptions)
    answer = _interruptibly(solver, lambda: solver.check(*assumptions))
    if queries is not None:
        text = standard(copy.to_smt2())
        queries.append(
            text.replace("(set-info :status unknown)", f"(set-logic ALL)\n(set-info :status {answer})")
        )
    if answer == z3.sat:
        return solver.model()
    if answer == z3.unsat:
        return None
    reason = solver.reason_unknown()
    # z3 may call its own time-out "canceled", while a coarse clock still shows some time left.
    if reason == "timeout" or budget.remaining <= _CLOCK_SLACK:
        raise OutOfBudget
    raise (TooHard if "conflicts" in reason else Inconclusive)(f"z3 could not decide this ({reason}).")
