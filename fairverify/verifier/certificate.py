"""Recheck a whole certificate, and report on it."""

import os
from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from decimal import Decimal
from fractions import Fraction
from itertools import groupby
from pathlib import Path
from typing import Any, Literal

from .case.claims import Claim
from .case.instances import read_instance
from .case.outcomes import OUTCOME_KEYS, read_outcome
from .effort import one_meter
from .proofs.theorems import read_formula, read_theorem
from .reading import Fields, NotRechecked, Refused, UnreadableCertificate, fields, number, parse, require
from .searches import exhibits, existence, lottery_bounds, optimum
from .statements import Context, Statement
from .verdicts.evidence import confirm_holds, confirm_violated

FORMAT = "fairverify-certificate/1"
_STATEMENTS: dict[str, Callable[[Context, Fields], Statement]] = {
    "no-allocation": existence.no_allocation,
    "count": existence.count,
    "within-bounds": existence.within_bounds,
    "optimum": optimum.best_allocation,
    "no-lottery": lottery_bounds.no_lottery,
    "lottery-optimum": lottery_bounds.best_lottery,
    "welfare-gap": exhibits.welfare_gap,
    "central-item": exhibits.central_item,
    "always-exists": read_theorem,
    "implies": read_theorem,
    "formula": read_formula,
}


@dataclass(frozen=True)
class Recheck:
    """`recorded` is the status in the file, and `status` whether its evidence proves that.

    Where the result is more than a verdict on one outcome, `statement` is what it claims, in the verifier's words.
    """

    property: str
    status: Literal["confirmed", "refused", "not-rechecked"]
    recorded: str
    reason: str = ""
    statement: str = ""

    def __str__(self) -> str:
        claimed = self.statement or f"{self.property} {self.recorded}"
        return f"{self.status:<13}  {claimed}" + f": {self.reason}" * bool(self.reason)


@dataclass(frozen=True)
class Verification:
    """True only if every result is confirmed, whether it records holds or violated."""

    results: tuple[Recheck, ...]
    epsilon: Fraction
    tolerance: Fraction

    @property
    def status(self) -> str:
        found = {result.status for result in self.results}
        return "violated" if "refused" in found else "holds" if found == {"confirmed"} else "undecided"

    @property
    def exit_code(self) -> int:
        return {"holds": 0, "violated": 1, "undecided": 3}[self.status]

    def document(self) -> Fields:
        terms = {"epsilon": _written(self.epsilon), "tolerance": _written(self.tolerance)}
        results = [
            {key: value for key, value in asdict(each).items() if value or key != "statement"}
            for each in self.results
        ]
        return {"status": self.status, **terms, "results": results}

    def __bool__(self) -> bool:
        return self.status == "holds"

    def __str__(self) -> str:
        lines = list(map(str, self.results))
        if self.epsilon:
            lines.append(f"Epsilon was {_written(self.epsilon)}, in the properties that take one.")
        if self.tolerance:
            lines.append(
                f"A tolerance of {_written(self.tolerance)} was in force: what holds may miss by that much."
            )
        return "\n".join(map(printable, lines))


def printable(text: str) -> str:
    """So that a name in the file cannot forge a line."""
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)


def _written(value: Fraction) -> int | str:
    if value.denominator == 1 and value < 10**15:
        return value.numerator
    return f"{Decimal(value.numerator)}/{Decimal(value.denominator)}"


def verify(certificate: str | os.PathLike[str] | Fields) -> Verification:
    """Recheck a certificate, given as a path or as its parsed JSON. Raises `UnreadableCertificate`."""
    if not isinstance(certificate, str | os.PathLike):
        return _verify(certificate)
    try:
        return _verify(parse(Path(certificate).read_bytes()))
    except OSError as error:
        raise UnreadableCertificate(f"{certificate}: cannot be read: {error.strerror}") from None
    except UnreadableCertificate as error:
        raise UnreadableCertificate(f"{certificate}: {error}") from None


def _verify(document: Any) -> Verification:
    version = document.get("format") if isinstance(document, dict) else None
    if not (isinstance(version, str) and version.startswith("fairverify-certificate/")):
        raise UnreadableCertificate("is not a certificate; `fairverify check --certificate OUT` writes one")
    if version != FORMAT:
        raise UnreadableCertificate(f"has the format {version[:40]!r}; this version reads {FORMAT!r}")
    results = document.get("results")
    if not (isinstance(results, list) and results):
        raise UnreadableCertificate("has no results")
    results = [result if isinstance(result, dict) else {} for result in results]
    if any("case" in each for each in results):
        if "case" in document:
            raise UnreadableCertificate(
                "has a case for all its results, and also a result with a case of its own"
            )
        return _verify_case_by_case(document, results)
    try:
        epsilon, tolerance = number(document.get("epsilon", 0)), number(document.get("tolerance", 0))
        require(min(epsilon, tolerance) >= 0, "epsilon or the tolerance is negative")
        instance, subject = None, None
        if "case" in document or not all("statement" in each for each in results):
            case = fields(document.get("case"))
            instance = read_instance(case)
            if OUTCOME_KEYS & case.keys():
                subject = Claim(instance, read_outcome(instance, case), epsilon, tolerance)
    except (Refused, NotRechecked) as reason:
        raise UnreadableCertificate(f"has a case that cannot be read: {reason}") from None
    context = Context(instance, subject, epsilon, tolerance, [each.get("certificate") for each in results])
    return Verification(tuple(_recheck(context, each) for each in results), epsilon, tolerance)


def _verify_case_by_case(document: Fields, results: list[Fields]) -> Verification:
    """Where there are several counterexamples, each result brings its own."""
    cases: list[Fields] = []
    rechecks = []
    for own, run in groupby(results, lambda result: {key: result[key] for key in result.keys() & {"case"}}):
        bare = [{key: value for key, value in result.items() if key != "case"} for result in run]
        alone = _verify(document | own | {"results": bare})
        cases += [own] * bool(own and own not in cases)
        where = [f"on case {cases.index(own) + 1}"] if own else []
        rechecks += [
            replace(each, reason=", ".join(filter(None, [*where, each.reason]))) for each in alone.results
        ]
    return replace(alone, results=tuple(rechecks))


def _recheck(context: Context, result: Fields) -> Recheck:
    name, recorded = (
        each if isinstance(each, str) else "" for each in map(result.get, ("property", "status"))
    )
    sentence = f'"{name}"' if "statement" in result else ""
    try:
        require(
            name and recorded in ("holds", "violated", "undecided"), "the property or its status is missing"
        )
        if recorded == "undecided":
            raise NotRechecked("nothing is claimed")
        if result.get("own"):
            raise NotRechecked("it involves a notion defined by the user, which the verifier does not have")
        with one_meter(context.instance.bits if context.instance else 0):
            if "statement" in result:
                statement = _read_statement(context, result)
                name, sentence = statement.property, statement.sentence
                statement.confirm()
            else:
                _confirm_verdict(context, result)
    except (Refused, RecursionError) as reason:
        return Recheck(name, "refused", recorded, str(reason), sentence)
    except NotRechecked as reason:
        return Recheck(name, "not-rechecked", recorded, str(reason), sentence)
    return Recheck(name, "confirmed", recorded, statement=sentence)


def _read_statement(context: Context, result: Fields) -> Statement:
    kind = result["statement"]
    if not (isinstance(kind, str) and kind in _STATEMENTS):
        raise NotRechecked("the verifier does not know this kind of statement")
    return _STATEMENTS[kind](context, result)


def _confirm_verdict(context: Context, result: Fields) -> None:
    if context.subject is None:
        raise NotRechecked("the case has no outcome that the verdict could be about")
    claim = context.subject.named(result["property"])
    if result["status"] == "holds":
        require(result.get("witness") is None, "it is said to hold, yet has a witness against it")
        confirm_holds(claim, result.get("certificate"), context.certificates)
    else:
        require(isinstance(result.get("witness"), dict), "there is no witness")
        confirm_violated(claim, result["witness"])
