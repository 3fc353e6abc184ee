"""Inequalities in amounts and in their values, decided cell by cell. In a cell, all the curves are linear."""

from collections.abc import Iterable, Iterator
from fractions import Fraction
from functools import cache
from typing import NamedTuple

from ..case.instances import Amounts
from ..definitions.cones import can_gain
from ..effort import meter
from ..reading import ONE, ZERO, total

# A holder's amount from a pool.
Amount = tuple[int, int]
# An agent's value for an amount; with None for the agent, the amount itself; and None alone is the number 1.
Quantity = tuple[int | None, Amount] | None
Sum = dict[Quantity, Fraction]


class Row(NamedTuple):
    """The sum is at least 0, or above it."""

    terms: Sum
    strict: bool = False

    def negated(self) -> "Row":
        return Row(combined((-ONE, self.terms)), not self.strict)


class Span(NamedTuple):
    """A curve takes the upper value at a jump, so a span has its low end, and may lack the high one."""

    low: Fraction
    high: Fraction
    open: bool = False


Box = dict[Amount, Span]


def combined(*parts: tuple[Fraction, Sum]) -> Sum:
    result: Sum = {}
    for factor, terms in parts:
        for quantity, coefficient in terms.items():
            result[quantity] = result.get(quantity, ZERO) + factor * coefficient
    return {quantity: coefficient for quantity, coefficient in result.items() if coefficient}


def is_solvable(rows: list[Row]) -> bool:
    """For rows in amounts alone. Scale the constants by s, and let every strict row exceed 0 by t, with 0 < t ≤ s."""
    columns = [*dict.fromkeys(quantity for row in rows for quantity in row.terms if quantity), None]
    table: list[list[int | Fraction]] = [
        [*(-row.terms.get(column, ZERO) for column in columns), int(row.strict)] for row in rows
    ]
    return can_gain([0] * len(columns) + [1], [*table, [0] * (len(columns) - 1) + [-1, 1]])


def projected(rows: list[Row], amounts: Iterable[Amount]) -> list[Row]:
    """Rows in the other amounts, which hold exactly where these can be chosen to fit (Fourier and Motzkin)."""
    for amount in amounts:
        key = None, amount
        lower, upper = ([row for row in rows if sign * row.terms.get(key, 0) > 0] for sign in (1, -1))
        meter().spend(len(rows) + len(lower) * len(upper) * 50)
        rows = [row for row in rows if key not in row.terms] + [
            Row(combined((1 / a.terms[key], a.terms), (-1 / b.terms[key], b.terms)), a.strict or b.strict)
            for a in lower
            for b in upper
        ]
        rows = _tightest(rows)
    return rows


def _tightest(rows: list[Row]) -> list[Row]:
    """Of rows that differ only in scale and constant, one implies the others."""
    kept: dict[object, tuple[tuple[Fraction, bool], Row]] = {}
    for row in rows:
        scale = total(abs(factor) for key, factor in row.terms.items() if key) or ONE
        direction = frozenset((key, factor / scale) for key, factor in row.terms.items() if key)
        room = row.terms.get(None, ZERO) / scale, not row.strict
        if direction not in kept or room < kept[direction][0]:
            kept[direction] = room, row
    return [row for _, row in kept.values()]


class _Course(NamedTuple):
    """A quantity over a span. Without `corners` it runs straight from `least` to `most`."""

    least: Fraction
    most: Fraction
    corners: list[Fraction]


class Cells:
    def __init__(self, instance: Amounts) -> None:
        self._pools, self._effort, self._course = instance.pools, meter(), cache(self._course_of)

    def _course_of(self, agent: int | None, pool: int, span: Span) -> _Course:
        if agent is None or span.low == span.high:
            ends = span[:2] if agent is None else [self._pools[pool].curves[agent].at(span.low)] * 2
            return _Course(ends[0], ends[1], [])
        curve = self._pools[pool].curves[agent]
        self._effort.spend(3 * len(curve.points))
        corners = [x for x, _ in curve.points if span.low < x < span.high]
        corners += [span.high] * (not span.open and span.high in curve.jumps)
        return _Course(curve.at(span.low), curve.at(span.high, just_below=span.open), corners)

    def linear(self, rows: list[Row], box: Box) -> list[Row]:
        """Rows in amounts alone, which these imply within the box. In a cell they say the same as these and the box."""
        found = []
        for row in rows:
            parts: list[tuple[Fraction, Sum]] = [(row.terms.get(None, ZERO), {None: ONE})]
            for quantity, factor in row.terms.items():
                if quantity:
                    agent, amount = quantity
                    low, high, _ = span = box[amount]
                    least, most, corners = self._course(agent, amount[1], span)
                    if corners or least == most:
                        parts.append((factor, {None: most if factor > 0 else least}))
                    else:
                        slope = (most - least) / (high - low)
                        parts.append((factor, {None: least - slope * low, (None, amount): slope}))
            self._effort.spend(4 * len(parts))
            found.append(Row(combined(*parts), row.strict))
        for amount, span in box.items():
            found.append(Row({(None, amount): ONE, None: -span.low}))
            found.append(Row({(None, amount): -ONE, None: span.high}, span.open))
        return found

    def meeting(self, rows: list[Row], box: Box) -> Iterator[Box]:
        """The cells of the box in which the rows have a solution."""
        values = sorted({(key[1], key[0]) for row in rows for key in row.terms if key and key[0] is not None})
        pending = [box]
        while pending:
            box = pending.pop()
            if not all(self._is_within_reach(row, box) for row in rows):
                continue
            courses = [(amount, self._course(agent, amount[1], box[amount])) for amount, agent in values]
            bent = [(amount, course.corners) for amount, course in courses if course.corners]
            # Until some value varies in a straight line, the linear program seldom knows more than the ends do.
            sloped = any(course.least < course.most and not course.corners for _, course in courses)
            if (sloped or not bent) and not is_solvable(_tightest(self.linear(rows, box))):
                continue
            if not bent:
                yield box
                continue
            amount, corners = bent[0]
            span, cut = box[amount], corners[len(corners) // 2]
            pending += [box | {amount: Span(span.low, cut, True)}, box | {amount: span._replace(low=cut)}]

    def _is_within_reach(self, row: Row, box: Box) -> bool:
        """No curve falls, so each term is at its best at one end of its span."""
        self._effort.spend(1 + len(row.terms))
        best = row.terms.get(None, ZERO)
        for quantity, factor in row.terms.items():
            if quantity:
                course = self._course(quantity[0], quantity[1][1], box[quantity[1]])
                best += factor * (course.most if factor > 0 else course.least)
        return best > 0 if row.strict else best >= 0
