"""Put premises to z3, and keep the clauses that it derives on its way to a contradiction.

Nothing in the log is trusted: it only suggests which clauses to derive, and in which order.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import z3

from fairverify.proving.certificates.expressions import ExpressionReader
from fairverify.runtime.budget import Budget, Inconclusive, heed, paced
from fairverify.solvers.smt import TooHard, satisfy
from fairverify.verifier.proofs.conditions import CONSTANT, TRUE, Conditions

# Beyond this, the log would take gigabytes, and hours to turn into a proof.
MOST_CONFLICTS = 200_000


class Derived(NamedTuple):
    literals: tuple[int, ...]
    by_arithmetic: bool


def definitions_of(conditions: Conditions, literals: Iterable[int]) -> Iterator[tuple[int, ...]]:
    """Clauses that say what follows from each of these literals, down to the inequalities."""
    waiting, seen = [TRUE, *literals], set()
    yield (TRUE,)
    while waiting:
        literal = waiting.pop()
        parts = conditions[literal]
        if literal in seen or not isinstance(parts, frozenset):
            continue
        heed(len(parts))
        seen.add(literal)
        implied = sorted(part if literal > 0 else -part for part in parts)
        yield from ((-literal, part) for part in implied) if literal > 0 else [(-literal, *implied)]
        waiting += implied


def derivation(
    conditions: Conditions, clauses: Sequence[Sequence[int]], budget: Budget
) -> list[Derived] | None:
    """None if the clauses have a solution. z3 may bring new conditions, which are added."""
    solver = z3.SimpleSolver(ctx=z3.Context())
    # The older simplex method logs every lemma that it uses, and without propagation it makes a sixth as many.
    solver.set("auto_config", False, "relevancy", 0, "max_conflicts", MOST_CONFLICTS)
    solver.set("arith.solver", 2, "arith.propagation_mode", 0, "arith.propagate_eqs", False)
    log = _Log(solver.ctx)
    # z3's own `OnClause` keeps the last solver in a global, and spends most of its time wrapping the arguments.
    callback = z3.Z3_on_clause_eh(log.receive)
    z3.Z3_solver_register_on_clause(solver.ctx.ref(), solver.solver, None, callback)
    solver.from_string(_script(conditions, clauses))
    try:
        if satisfy(solver, budget) is not None:
            return None
    except TooHard:
        raise Inconclusive(f"The proof would have more than {MOST_CONFLICTS:,} steps.") from None
    reader = ExpressionReader(conditions)
    literals = [reader.literal(z3.BoolRef(each, solver.ctx)) for each in paced(log.expressions, 50)]
    return [Derived(tuple(literals[at] for at in places), theory) for places, theory in paced(log.clauses)]


def _script(conditions: Conditions, clauses: Sequence[Sequence[int]]) -> str:
    unknowns: dict[str, str] = {}

    def numeral(number: int) -> str:
        return f"{number}.0" if number >= 0 else f"(- {-number}.0)"

    def term(name: str, factor: int) -> str:
        if name == CONSTANT:
            return numeral(factor)
        return f"(* {numeral(factor)} {unknowns.setdefault(name, f'|{name}|')})"

    def declaration(number: int) -> str:
        terms = conditions[number]
        if isinstance(terms, frozenset):
            return f"(declare-const c{number} Bool)"
        return f"(define-fun c{number} () Bool (>= (+ 0.0 {' '.join(term(*each) for each in terms)}) 0.0))"

    used = sorted({abs(literal) for clause in paced(clauses) for literal in clause})
    declarations = [declaration(number) for number in paced(used, 5)]
    assertions = [
        f"(assert (or false {' '.join(f'c{each}' if each > 0 else f'(not c{-each})' for each in clause)}))"
        for clause in paced(clauses, 5)
    ]
    return "".join(
        [*(f"(declare-const {each} Real)" for each in unknowns.values()), *declarations, *assertions]
    )


class _Log:
    """Runs inside z3, where an exception would be lost, so it only takes notes."""

    def __init__(self, context: Any) -> None:
        self._context = context.ref()
        self._places: dict[int, int] = {}
        self._rules: dict[int, str] = {}
        self.expressions: list[Any] = []
        self.clauses: list[tuple[tuple[int, ...], bool]] = []

    def receive(self, _: Any, hint: int, count: int, dependencies: Any, clause: int) -> None:
        context, vector = self._context, z3.to_AstVectorObj(clause)
        if hint not in self._rules:
            z3.Z3_inc_ref(context, rule := z3.to_Ast(hint))  # so that no other expression gets its address
            name = z3.Z3_get_decl_name(context, z3.Z3_get_app_decl(context, rule))
            self._rules[hint] = z3.Z3_get_symbol_string(context, name)
        if self._rules[hint] == "del":
            return
        places = []
        for at in range(z3.Z3_ast_vector_size(context, vector)):
            expression = z3.Z3_ast_vector_get(context, vector, at)
            if expression.value not in self._places:
                z3.Z3_inc_ref(context, expression)
                self._places[expression.value] = len(self.expressions)
                self.expressions.append(expression)
            places.append(self._places[expression.value])
        self.clauses.append((tuple(places), self._rules[hint] not in ("rup", "assumption")))
