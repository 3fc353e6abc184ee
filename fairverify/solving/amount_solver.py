"""Let z3 choose the amounts of divisible goods or of an uncertain supply."""

import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

import z3

from fairverify.certifiers.efficiency.amounts import Amounts, allocation_at, amount_program, worth_terms
from fairverify.certifiers.efficiency.nash import nash_exponents
from fairverify.certifiers.efficiency.welfare_problem import WelfareProblem
from fairverify.certifiers.encoding import view_of
from fairverify.certifiers.registry import Claim
from fairverify.language.conditions import Comparison
from fairverify.language.view import comparisons_in, condition_of
from fairverify.model.divisible import Pooled
from fairverify.model.errors import InputError, NotApplicable
from fairverify.model.instance import Allocation
from fairverify.model.numbers import Exact, quotient, show
from fairverify.runtime.budget import Inconclusive
from fairverify.solvers.formulas import (
    Atom,
    Formula,
    Polynomial,
    above,
    at_least,
    conjuncts,
    every,
    negated,
    some,
)
from fairverify.solvers.piecewise import IDENTITY, Sum, Term, curve_term, encoded_exactly
from fairverify.solvers.smt import Scratch, real, require, satisfy, total, value_in, variables
from fairverify.solvers.translation import Translator
from fairverify.solving.request import SolveProgress, SolveRequest, accelerator_of, dominates, searchable
from fairverify.solving.symbolic_allocation import SymbolicAmounts

# With sloping curves there are infinitely many utility vectors, so refinement alone need not end.
_OBJECTIONS_BEFORE_QUANTIFYING = 8
_MOST_IMPROVEMENTS = 25
# Closing in on an irrational optimum doubles the digits with every step.
_LONGEST = 10**100


class AmountSolver:
    """Inequalities in values and amounts become rows of a piecewise program, and other conditions go to z3 alone.

    Pareto optimality is refined, then quantified.
    """

    def __init__(self, goal: SolveRequest, progress: SolveProgress) -> None:
        instance = goal.instance
        assert isinstance(instance, Pooled)
        self._goal, self._progress, self._instance = goal, progress, instance
        self._symbolic = symbolic = SymbolicAmounts(instance, goal.budget)
        self._utilities = symbolic.utilities(symbolic.allocation)
        self._program = amount_program(WelfareProblem(instance))
        self._stepwise = not any(
            piece.slope for pool in instance.pools for curve in pool.curves for piece in curve.pieces
        )
        self._pareto: list[Claim] = []
        self._beyond_rows: list[Formula] = []
        self._impose(every(map(at_least, self._utilities, goal.min_utilities or ())))
        if goal.min_welfare is not None:
            self._impose(at_least(sum(self._utilities), goal.min_welfare))
        for claim in goal.claims:
            self._add_claim(claim)
        self._stakes = self._ratio_stakes(goal.maximize) if isinstance(goal.maximize, Claim) else None
        self._beyond_rows += symbolic.variables.facts
        self._amounts = variables(z3.Real, "amount", self._program.width)
        self._solver, self._translate = z3.Solver(), Translator(goal.budget, self._variable)
        require(
            self._solver,
            [*self._program.constraints(self._amounts), *map(self._translate, self._beyond_rows)],
        )
        self._objections = 0

    def _variable(self, number: int) -> Any:
        if number < len(self._amounts):
            return self._amounts[number]
        if number not in self._symbolic.curves:
            return z3.Real(f"v{number}")
        curve, amount = self._symbolic.curves[number]
        at = total(
            math.prod(map(self._translate.variable, key), start=real(f)) for key, f in amount.terms.items()
        )
        return (
            curve_term(curve, at) if self._plain(number) else z3.If(at >= 0, curve_term(curve, at), real(0))
        )

    def _plain(self, number: int) -> Term | None:
        """The variable as the program has it: an amount, or a curve's value at one."""
        curve, amount = self._symbolic.curves.get(number, (IDENTITY, Polynomial.variable(number)))
        (key, factor), *others = amount.terms.items()
        is_amount = len(key) == 1 and key[0] < self._program.width and factor == 1 and not others
        return Term(1, curve, key[0]) if is_amount else None

    def _row(self, term: Any) -> tuple[Sum, Exact] | None:
        """That the term is at least 0, if the program can say it."""
        terms, row = Polynomial.of(term).terms, []
        for key, factor in terms.items():
            if key and (len(key) > 1 or (plain := self._plain(key[0])) is None):
                return None
            row += [plain._replace(factor=factor)] if key and plain else []
        return row, -terms.get((), 0)

    def _impose(self, formula: Formula) -> None:
        for part in conjuncts(formula):
            is_weak = isinstance(part, Atom) and part.relation == ">="
            row = self._row(Polynomial(dict(part.terms))) if isinstance(part, Atom) and is_weak else None
            if row is None:
                self._beyond_rows.append(part)
            else:
                self._program.rows.append(row)

    def _add_claim(self, claim: Claim) -> None:
        goal, instance, symbolic = self._goal, self._instance, self._symbolic
        logic, optimum, imposed = claim.property.logic, accelerator_of(claim).optimum, searchable(claim)
        by_event = logic is not None and logic.timing == "ex-post"
        if logic is None or (optimum and by_event):
            raise NotApplicable(f"solve cannot search amounts for {claim.text}")
        if imposed and (logic := imposed.property.logic):
            for each in map(symbolic.given, range(len(instance.pools))) if by_event else [symbolic]:
                self._impose(logic.formula(each, each.allocation, imposed.ratio, goal.epsilon_for(imposed)))
        if optimum and optimum.by_sum:
            optimizer = Amounts(WelfareProblem(instance, None, optimum.fairness), None, goal.budget)
            self._impose(at_least(sum(self._utilities), claim.ratio * optimizer.welfare_bounds().low))
        elif optimum:
            self._pareto.append(claim)

    def _is_share(self, comparison: Comparison) -> bool:
        """A fixed number is owed, and what is had cannot be negative."""
        row, owed = self._row(comparison.left), comparison.right
        is_value = row is not None and row[1] <= 0 and all(term.factor > 0 for term in row[0])
        return is_value and not isinstance(owed, Polynomial) and owed >= 0

    def _ratio_stakes(self, claim: Claim) -> list[tuple[Any, Exact]]:
        """The ratio is the least term / divisor among these."""
        assert claim.property.logic is not None
        v = view_of(self._symbolic, self._symbolic.allocation)
        found = comparisons_in(condition_of(claim.property.logic.definition, v))
        if found is None or not all(map(self._is_share, found)):
            raise InputError(
                f"cannot maximize {claim.text} over amounts: it must compare values with fixed shares"
            )
        return [(each.left, each.right) for each in found if each.right]

    def run(self) -> None:
        goal = self._goal
        first = self._find(True)
        if first is None:
            return
        self._offer(first)
        if goal.maximize == "nash":
            self._maximize_product()
        elif goal.maximize and self._progress.score != math.inf:
            self._maximize_linear(first)

    def _maximize_linear(self, start: Allocation) -> None:
        goal, progress, program = self._goal, self._progress, self._program
        point = [amount for bundle in start for amount in bundle]
        stakes = self._stakes or [(sum(self._utilities), 1)]
        if self._stakes:
            least = Term(1, IDENTITY, program.width)
            rows = [(self._row(term) or ([], 0), share) for term, share in stakes]
            bounded = [([*terms, least._replace(factor=-share)], bound) for (terms, bound), share in rows]
            program = replace(
                program, width=program.width + 1, objective=[least], rows=program.rows + bounded
            )
            point.append(0)
        ceiling, best = program.supremum(point, goal.budget)
        if not self._pareto and not self._beyond_rows:
            progress.supremum = ceiling
            if best is not None:
                self._offer(allocation_at(self._instance, best))
            return
        found = self._find(every(at_least(term, ceiling * share) for term, share in stakes))
        if found is None and self._beyond_rows:
            found = self._proposed_optimum(stakes)
        for _ in self._rounds():
            if found is not None:
                self._offer(found)
            if progress.score == ceiling:
                return
            found = self._find(every(above(term, progress.score * share) for term, share in stakes))
            if found is None:
                return
        raise Inconclusive(f"The search kept improving without end; the optimum is at most {show(ceiling)}.")

    def _proposed_optimum(self, stakes: list[tuple[Any, Exact]]) -> Allocation | None:
        """z3's optimizer only suggests a level. Plain queries then confirm it, or go past it."""
        score = self._symbolic.variables.new()
        reaches = self._translate(every(at_least(term, score * share) for term, share in stakes))
        level = self._translate.variable(self._symbolic.variables.count - 1)
        if not self._translate.linear:
            return None
        conditions = [*self._solver.assertions(), reaches]
        proposed = Scratch().proposed_maximum(conditions, level, self._goal.budget.portion(0.3))
        if proposed is None:
            return None
        return self._find(every(at_least(term, proposed * share) for term, share in stakes))

    def _rounds(self) -> Iterable[int]:
        """Step functions allow finitely many utility vectors, so improving must end by itself."""
        return itertools.count() if self._stepwise else range(_MOST_IMPROVEMENTS)

    def _offer(self, allocation: Allocation) -> None:
        self._progress.offer(allocation, self._goal.score(allocation))

    def _maximize_product(self) -> None:
        """Whatever beats a product lies above its tangent plane there, so the best is what has nothing above."""
        instance, exponents = self._instance, nash_exponents(self._instance)
        keen = [i for i in range(instance.n_agents) if instance.value(i, instance.everything)]
        cuts: list[Formula] = []
        latest = self._progress.best
        for _ in self._rounds():
            assert latest is not None and self._progress.best is not None
            for visited in (latest, self._progress.best):
                cuts.append(_beyond(self._utilities, instance.utilities(visited), exponents, keen))
            latest = self._find(every(cuts))
            if latest is None:
                return
            if any(value.denominator > _LONGEST for value in instance.utilities(latest)):
                break
            before = instance.utilities(self._progress.best)
            latest = self._furthest(latest, before, exponents)
            self._offer(latest)
            for between in _blends(before, instance.utilities(latest), exponents):
                if (found := self._find(every(map(at_least, self._utilities, between)))) is not None:
                    self._offer(found)
        raise Inconclusive("The search for the best Nash product did not end; the optimum may be irrational.")

    def _furthest(self, start: Allocation, values: Sequence[Exact], exponents: Sequence[int]) -> Allocation:
        """The allocation furthest above the tangent plane at `values`, if it is a solution too."""
        if self._stepwise or not all(values):
            return start
        rates = enumerate(map(quotient, exponents, values))
        slope = [term for i, rate in rates for term in worth_terms(self._instance, i, i, rate)]
        point = [amount for bundle in start for amount in bundle]
        peak = replace(self._program, objective=slope).supremum(point, self._goal.budget).point
        furthest = start if peak is None else allocation_at(self._instance, peak)
        self._offer(start)
        unsure = self._goal.claims if self._beyond_rows else self._pareto
        return start if self._goal.objection(furthest, unsure) else furthest

    def _find(self, also: Formula) -> Allocation | None:
        goal, wish = self._goal, z3.FreshBool()
        self._solver.add(z3.Implies(wish, self._translate(also)))
        while (model := self._model(wish)) is not None:
            self._progress.examined += 1
            point = [value_in(model, amount) for amount in self._amounts]
            # The richest point on the same pieces is far more often Pareto optimal than z3's own.
            plain = self._pareto and also is True and not self._beyond_rows
            richer = self._program.peak_near(point, goal.budget).point if plain else None
            for each in [point] if richer is None else [richer, point]:
                candidate = allocation_at(self._instance, each)
                objection = goal.objection(candidate, self._pareto)
                if objection is None:
                    return candidate
                self._learn(objection[0], (objection[1].witness or {})["utilities"])
        return None

    def _model(self, wish: Any) -> Any:
        if not self._translate.linear:  # z3's complete procedure for products is not incremental
            solver = z3.Solver()
            solver.add(*self._solver.assertions(), wish)
            return satisfy(solver, self._goal.budget)
        if self._stepwise or self._objections < _OBJECTIONS_BEFORE_QUANTIFYING:
            return satisfy(self._solver, self._goal.budget, wish)
        quantified = z3.SolverFor("LRA")
        quantified.add(*self._solver.assertions(), wish, *map(self._undominated, self._pareto))
        return satisfy(quantified, self._goal.budget)

    def _learn(self, claim: Claim, better: list[Exact]) -> None:
        self._objections += 1
        raised = [utility * (1 + self._goal.epsilon_for(claim)) for utility in self._utilities]
        self._solver.add(self._translate(negated(dominates(better, raised))))

    def _undominated(self, claim: Claim) -> Any:
        optimum, n = accelerator_of(claim).optimum, self._instance.n_agents
        assert optimum is not None
        rival = variables(z3.Real, "rival", self._program.width)
        theirs, ours = (
            [encoded_exactly(worth_terms(self._instance, i, i), xs) for i in range(n)]
            for xs in (rival, self._amounts)
        )
        ours = [real(1 + self._goal.epsilon_for(claim)) * utility for utility in ours]
        qualifies = amount_program(WelfareProblem(self._instance, None, optimum.fairness)).constraints(rival)
        better = [new >= old for new, old in zip(theirs, ours, strict=True)]
        return z3.ForAll(rival, z3.Not(z3.And(*qualifies, *better, total(theirs) > total(ours))))


def _beyond(
    unknowns: Sequence[Any], values: Sequence[Exact], exponents: Sequence[int], keen: list[int]
) -> Formula:
    """Necessary for a Nash score above that of `values`."""
    served = [agent for agent in keen if values[agent]]
    newcomers = [above(unknowns[agent], 0) for agent in keen if not values[agent]]
    tangent = sum(unknowns[agent] * quotient(exponents[agent], values[agent]) for agent in served)
    return some([*newcomers, above(tangent, sum(exponents[agent] for agent in served))])


def _blends(old: Sequence[Exact], new: Sequence[Exact], exponents: Sequence[int]) -> Iterator[list[Exact]]:
    """Utilities near the best product on the line from old to new. Floats only choose what to try."""

    def product(share: float) -> float:
        mixed = (float(a) + share * float(b - a) for a, b in zip(old, new, strict=True))
        return sum(e * math.log(value) for e, value in zip(exponents, mixed, strict=True) if value > 0)

    best = max((step / 4096 for step in range(1, 4096)), key=product)
    for share in {Fraction(best).limit_denominator(most) for most in (8, 50)} - {0, 1}:
        yield [a + share * (b - a) for a, b in zip(old, new, strict=True)]
