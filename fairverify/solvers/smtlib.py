"""z3's printing of a query, as standard SMT-LIB that other solvers read.

z3 prints counting constraints in a syntax of its own, and connectives with fewer than two operands.
"""

import re
from collections.abc import Sequence

_TOKEN = re.compile(
    r'\(_ (?:at-most|at-least|pb[gl]e|pbeq)[\s\d]+\)|[()]|\|[^|]*\||"[^"]*"|;.*|[^\s()|";]+|\s+'
)
_RELATIONS = {"at-most": "<=", "at-least": ">=", "pble": "<=", "pbge": ">=", "pbeq": "="}
_NEUTRAL = {"and": "true", "or": "false"}
_VARIADIC = {*_NEUTRAL, "+", "*"}


def standard(text: str) -> str:
    """The tokens are changed in place, since z3 nests `let` too deeply for recursion."""
    tokens: list[str] = _TOKEN.findall(text)
    # For each open bracket: its place, and then the first and last place of each element in it.
    lists: list[tuple[int, list[tuple[int, int]]]] = [(0, [])]
    for at, token in enumerate(tokens):
        if token == "(":
            lists.append((at, []))
        elif token == ")":
            start, elements = lists.pop()
            if elements:
                _rewrite(tokens, (start, at), elements[0][0], elements[1:])
            lists[-1][1].append((start, at))
        elif not (token.isspace() or token.startswith(";")):
            if lists[-1][1]:  # with no operands, z3 prints the connective without brackets
                tokens[at] = _NEUTRAL.get(token, token)
            lists[-1][1].append((at, at))
    return "".join(tokens)


def _rewrite(
    tokens: list[str], brackets: tuple[int, int], head: int, operands: Sequence[tuple[int, int]]
) -> None:
    start, end = brackets
    if tokens[head] in _VARIADIC and len(operands) == 1:
        tokens[start] = tokens[head] = tokens[end] = ""
    elif tokens[head].startswith("(_ "):
        _, name, bound, *weights = tokens[head].strip("()").split()
        tokens[head], tokens[end] = f"{_RELATIONS[name]} (+ 0", f") {bound})"
        for (first, last), weight in zip(operands, weights or ["1"] * len(operands), strict=True):
            tokens[first] = f"(ite {tokens[first]}"
            tokens[last] += f" {weight} 0)"
