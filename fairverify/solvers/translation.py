"""Formulas as z3 expressions. This module loads z3."""

from collections.abc import Callable, Sequence
from functools import cache
from itertools import count
from typing import Any

import z3

from fairverify.runtime.budget import Budget, Inconclusive, heed
from fairverify.solvers.farkas import System, has_plain_factors, systems_of, unsolvable
from fairverify.solvers.formulas import Atom, Exists, Formula, Junction, Monomial, Not, Polynomial, atoms_of
from fairverify.solvers.smt import Scratch, real


def _applied(maker: Callable[..., Any], kind: Any, operands: Sequence[Any]) -> Any:
    """Through z3's C interface: its Python operators spend most of their time on coercions not needed here."""
    if len(operands) == 1:
        return operands[0]
    context = operands[0].ctx
    array = (z3.Ast * len(operands))(*(operand.as_ast() for operand in operands))
    return kind(maker(context.ref(), len(operands), array), context)


class Translator:
    """`variable` gives the real-valued z3 term for each variable number, in z3's `context` if there is one."""

    def __init__(
        self, budget: Budget, variable: Callable[[int], Any] | None = None, context: Any = None
    ) -> None:
        given = variable or (lambda number: z3.Real(f"v{number}", context))
        # Negative numbers are the translator's own.
        self.variable = cache(lambda at: z3.FreshReal("multiplier", context) if at < 0 else given(at))
        self._own_numbers, self._unsolvable = count(-1, -1), cache(self._new_unsolvable)
        self.context = context
        self.linear = True
        self._budget, self._scratch = budget, Scratch()
        self._atom, self._term = cache(self._new_atom), cache(self._new_term)

    def __call__(self, formula: Formula, asserted: bool = True) -> Any:
        """Where a formula is only `asserted`, what it says exists can be left to the solver to find."""
        return self._translated(formula, int(asserted))

    def _translated(self, formula: Formula, sign: int) -> Any:
        """`sign` is 1 where the solver is to make the formula true, -1 where false, and 0 where it may be either."""
        if isinstance(formula, Atom):
            return self._atom(formula)
        if isinstance(formula, Junction):
            self._budget.check()
            maker = z3.Z3_mk_and if formula.conjunctive else z3.Z3_mk_or
            return _applied(maker, z3.BoolRef, [self._translated(part, sign) for part in formula.parts])
        if isinstance(formula, Not):
            part = self._translated(formula.part, -sign)
            return z3.BoolRef(z3.Z3_mk_not(part.ctx.ref(), part.as_ast()), part.ctx)
        if isinstance(formula, Exists):
            if sign > 0:
                return self(formula.body)
            return self._to_be_denied(formula) if sign else self._without_quantifier(formula)
        return z3.BoolVal(formula, self.context)

    def _to_be_denied(self, formula: Exists) -> Any:
        """By Farkas's multipliers, unless they would bring the first products into a linear problem."""
        systems = systems_of(formula)
        linear = self.linear and all(atom.linear for atom in atoms_of(formula))
        if not systems or (linear and not all(map(has_plain_factors, systems))):
            return self._without_quantifier(formula)
        return z3.Not(_applied(z3.Z3_mk_or, z3.BoolRef, list(map(self._unsolvable, systems))))

    def _new_unsolvable(self, system: System) -> Any:
        return self(unsolvable(system, lambda: Polynomial.variable(next(self._own_numbers))))

    def _without_quantifier(self, formula: Exists) -> Any:
        """With products it has to stay, for z3's non-linear procedure."""
        quantified = z3.Exists(list(map(self.variable, formula.variables)), self(formula.body, False))
        if not self.linear:
            return quantified
        try:
            return self._scratch.transformed("qe2", quantified, self._budget)
        except z3.Z3Exception as error:
            self._budget.check()
            raise Inconclusive(f"z3 could not eliminate a notion's unknowns ({error}).") from None

    def _new_term(self, monomial: Monomial, factor: int) -> Any:
        factors = [real(factor, self.context)] * (factor != 1 or not monomial) + [
            self.variable(number) for number in monomial
        ]
        return _applied(z3.Z3_mk_mul, z3.ArithRef, factors)

    def _new_atom(self, atom: Atom) -> Any:
        heed(len(atom.terms))
        self.linear = self.linear and atom.linear
        total = _applied(z3.Z3_mk_add, z3.ArithRef, [self._term(*term) for term in atom.terms])
        maker = {">=": z3.Z3_mk_ge, ">": z3.Z3_mk_gt, "==": z3.Z3_mk_eq}[atom.relation]
        return z3.BoolRef(maker(total.ctx.ref(), total.as_ast(), self._term((), 0).as_ast()), total.ctx)
