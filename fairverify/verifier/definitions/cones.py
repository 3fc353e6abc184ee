"""The one linear program that the verifier solves, by the simplex method in integers."""

import math
from collections.abc import Sequence
from fractions import Fraction

from ..effort import meter

Row = Sequence[int | Fraction]


def can_gain(gain: Row, rows: Sequence[Row]) -> bool:
    """Whether some x ≥ 0 has gain · x > 0, and row · x ≤ 0 for every row.

    All right sides are 0, so every row with a positive entry may be the pivot. Bland's rule makes it end.
    """
    effort, width, height = meter(), len(gain), len(rows)
    effort.spend((width + height) * (height + 1))
    table = [_whole([*row, *(int(at == k) for k in range(height))]) for at, row in enumerate(rows)]
    objective, basis = _whole([*gain, *[0] * height]), list(range(width, width + height))
    while (column := next((at for at, entry in enumerate(objective) if entry > 0), None)) is not None:
        blocking = [at for at, row in enumerate(table) if row[column] > 0]
        if not blocking:
            return True
        leaving = min(blocking, key=basis.__getitem__)
        pivot, basis[leaving] = table[leaving], column
        effort.spend((width + height) * (height + 1) * (16 + pivot[column].bit_length()) // 320 + 1)
        objective, *table = (
            row if row is pivot else _cleared(row, pivot, column) for row in (objective, *table)
        )
    return False


def _whole(row: Row) -> list[int]:
    scale = math.lcm(*(entry.denominator for entry in row))
    return [int(entry * scale) for entry in row]


def _cleared(row: list[int], pivot: list[int], column: int) -> list[int]:
    """A positive multiple of the row, less as much of the pivot row as leaves 0 in the column."""
    if not row[column]:
        return row
    new = [pivot[column] * own - row[column] * other for own, other in zip(row, pivot, strict=True)]
    common = math.gcd(*new) or 1
    return [entry // common for entry in new]
