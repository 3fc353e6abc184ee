"""Read untrusted JSON into exact numbers, and the ways in which a recheck can stop."""

import json
import math
import re
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from typing import Any

Fields = dict[str, Any]
Vector = list[Fraction]
Matrix = list[Vector]

ZERO, ONE = Fraction(0), Fraction(1)
# What a witness may state but need not, because it follows from the rest.
FIGURES = {
    "has",
    "needs",
    "shortfall",
    "total",
    "p",
    "utilities",
    "current_utilities",
    "changed",
    "gain",
    "expected_score",
}

_MOST_DIGITS = 100_000
_MOST_CASES = 300_000
_NUMBER = re.compile(r"([+-]?\d+)/(\d+)|[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d{1,4})?", re.ASCII)


class UnreadableCertificate(ValueError):
    """The file cannot be read, or is no certificate that this version knows."""


class Refused(Exception):
    """The evidence is damaged, or does not prove the claim."""


class NotRechecked(Exception):
    """There is no evidence that arithmetic alone can check."""


def require(condition: object, complaint: str) -> None:
    if not condition:
        raise Refused(complaint)


def within_reach(cases: int) -> None:
    if cases > _MOST_CASES:
        raise NotRechecked(f"the recheck would have to list more than {_MOST_CASES:,} cases")


def parse(data: bytes) -> Any:
    """Decimals stay text, so that none passes through a float."""
    try:
        return json.loads(data, parse_float=str, object_pairs_hook=_without_duplicates)
    except (ValueError, RecursionError, Refused) as error:
        raise UnreadableCertificate(f"cannot be read as JSON: {error}") from None


def _without_duplicates(pairs: list[tuple[str, Any]]) -> Fields:
    require(len(dict(pairs)) == len(pairs), "an object has a key twice")
    return dict(pairs)


def number(given: Any) -> Fraction:
    if type(given) in (int, Fraction):
        return Fraction(given)
    text = str(given) if isinstance(given, str | float) else ""
    if len(text) > _MOST_DIGITS:
        raise NotRechecked(f"a number has more than {_MOST_DIGITS:,} digits")
    match = _NUMBER.fullmatch(text)
    if match is None:
        raise Refused("a number is missing, malformed or too large")
    # Decimal, unlike int, reads any number of digits.
    top, bottom = Fraction(Decimal(match[1] or text)), Fraction(Decimal(match[2] or 1))
    require(bottom, "a number divides by zero")
    return top / bottom


def listed(given: Any, length: int | None = None) -> list[Any]:
    require(isinstance(given, list), "a list is missing")
    require(length in (None, len(given)), f"a list has {len(given)} entries instead of {length}")
    return list(given)


def fields(given: Any) -> Fields:
    require(isinstance(given, dict), "an object is missing")
    return dict(given)


def index(given: Any, count: int) -> int:
    require(type(given) is int and 0 <= given < count, "an index is missing or out of range")
    return int(given)


def vector(given: Any, length: int | None = None) -> Vector:
    return [number(entry) for entry in listed(given, length)]


def matrix(given: Any, height: int | None, width: int) -> Matrix:
    return [vector(row, width) for row in listed(given, height)]


def multipliers(given: Any, length: int) -> Vector:
    read = vector(given, length)
    require(all(entry >= 0 for entry in read), "a weight or multiplier is negative")
    return read


def same(stated: Any, actual: Any) -> bool:
    """Whether something in the file says what was recomputed."""
    if isinstance(actual, list | tuple):
        return isinstance(stated, list) and len(stated) == len(actual) and all(map(same, stated, actual))
    if isinstance(actual, dict):
        complete = isinstance(stated, dict) and actual.keys() - FIGURES <= stated.keys() <= actual.keys()
        return complete and all(same(stated[key], actual[key]) for key in stated)
    if isinstance(actual, Fraction):
        return number(stated) == actual
    return type(stated) is type(actual) and bool(stated == actual)


def check_figures(witness: Fields, **actual: Any) -> None:
    for key, value in actual.items():
        require(key not in witness or same(witness[key], value), f'the witness misstates "{key}"')


def total(terms: Iterable[Fraction]) -> Fraction:
    return sum(terms, ZERO)


def dot(left: Iterable[Fraction], right: Iterable[Fraction]) -> Fraction:
    return total(a * b for a, b in zip(left, right, strict=True))


def unit_of(values: Vector) -> Fraction:
    """The greatest number of which all the values are whole multiples; 1 if they are all 0."""
    top = math.gcd(*(value.numerator for value in values))
    return Fraction(top, math.lcm(*(value.denominator for value in values))) or ONE


def written(value: Fraction | int) -> str:
    """Decimal, unlike int, prints any number of digits."""
    return f"{Decimal(value.numerator)}" + f"/{Decimal(value.denominator)}" * (value.denominator != 1)


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}" + "s" * (count != 1)
