"""z3's expressions as the verifier's conditions."""

from fractions import Fraction
from typing import Any

import z3

from fairverify.runtime.budget import Inconclusive, heed
from fairverify.verifier.proofs.conditions import CONSTANT, Conditions, Sum, combined

NOT_LINEAR = "The formula multiplies unknowns, and only linear proofs have certificates."


class ExpressionReader:
    """For expressions of one context. A Boolean constant is named after the number of its condition."""

    def __init__(self, conditions: Conditions) -> None:
        self._conditions = conditions
        # Each expression is kept, so that no other gets its id.
        self._read: dict[int, tuple[Any, Any]] = {}

    def literal(self, expression: Any) -> int:
        return int(self._meaning(expression))

    def _meaning(self, expression: Any) -> Any:
        """A literal for a formula, and a sum for a term."""
        if (key := expression.get_id()) not in self._read:
            heed(20)
            if not z3.is_app(expression):
                raise Inconclusive(NOT_LINEAR)  # z3 keeps a quantifier only beside products
            parts = [self._meaning(each) for each in expression.children()]
            read = self._new_literal if isinstance(expression, z3.BoolRef) else _new_sum
            self._read[key] = read(expression, parts), expression
        return self._read[key][0]

    def _new_literal(self, expression: Any, parts: list[Any]) -> int:
        c = self._conditions
        match expression.decl().kind():
            case z3.Z3_OP_UNINTERPRETED:
                return int(expression.decl().name().removeprefix("c"))
            case z3.Z3_OP_NOT:
                return -int(parts[0])
            case z3.Z3_OP_AND | z3.Z3_OP_TRUE:
                return c.every(parts)
            case z3.Z3_OP_OR | z3.Z3_OP_FALSE:
                return c.some(parts)
            case z3.Z3_OP_GE:
                return c.at_least(*parts)
            case z3.Z3_OP_LE:
                return c.at_least(*reversed(parts))
            case z3.Z3_OP_GT:
                return c.above(*parts)
            case z3.Z3_OP_LT:
                return c.above(*reversed(parts))
            case z3.Z3_OP_EQ if not isinstance(parts[0], int):
                return c.equal(*parts)
        raise _unreadable(expression)


def _new_sum(term: Any, parts: list[Sum]) -> Sum:
    match term.decl().kind():
        case z3.Z3_OP_ANUM:
            return combined((Fraction(term.as_string()), {CONSTANT: 1}))
        case z3.Z3_OP_UNINTERPRETED:
            return {term.decl().name(): 1}
        case z3.Z3_OP_ADD:
            return combined(*((1, part) for part in parts))
        case z3.Z3_OP_MUL:
            factor, *others = sorted(parts, key=lambda part: len(part.keys() - {CONSTANT}))
            if len(others) > 1 or factor.keys() - {CONSTANT}:
                raise Inconclusive(NOT_LINEAR)
            return combined((factor.get(CONSTANT, 0), others[0]))
    raise _unreadable(term)


def _unreadable(expression: Any) -> Inconclusive:
    return Inconclusive(f'z3 wrote "{expression.decl().name()}", which certificates do not have.')
