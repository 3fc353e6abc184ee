"""That the case's allocation answers a question, and that no answer has a greater welfare, Nash product or ratio."""

import math
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import partial

from ..case.claims import Claim
from ..case.instances import Items
from ..definitions.decisions import holds
from ..effort import meter
from ..reading import (
    ONE,
    ZERO,
    Fields,
    NotRechecked,
    Refused,
    Vector,
    counted,
    index,
    number,
    require,
    total,
    unit_of,
    written,
)
from ..statements import Context, Statement
from ..verdicts.evidence import confirm_holds
from .amounts import AmountSearch
from .enumeration import Enumeration
from .questions import Question, read_question, subject_of

_NOT_FINITE = ("unbounded", "infinite")
_NOT_REACHED, _BEATEN = "the case's allocation does not attain it", "some allocation does better"


def best_allocation(context: Context, result: Fields) -> Statement:
    question, subject = read_question(context, result), subject_of(context)
    aim, attained = result.get("maximize"), result.get("attained", True)
    if not (isinstance(aim, str) and isinstance(attained, bool)):
        raise Refused("the statement is malformed")
    require(attained or not isinstance(question.instance, Items), "among finitely many, the best is attained")
    figure, confirm = _figure_and_check(question, subject, aim, result)
    what = {"welfare": "welfare", "nash": "Nash product"}.get(aim, f"{aim} ratio")
    which = f" that are {question.traits}" * (question.traits != "feasible")
    sentence = f"over the {question.noun(plural=True)}{which}, the best {what} is {figure}"
    return Statement("optimum", sentence + ", a supremum that none attains" * (not attained), confirm)


def _figure_and_check(
    question: Question, subject: Claim, aim: str, result: Fields
) -> tuple[str, Callable[[], None]]:
    stated, claim = result.get("optimum"), None
    if aim not in ("welfare", "nash"):
        # Reading it with a ratio shows that it takes one here, and has none yet.
        claim = subject.named(f"2-{aim}")
        claim.require_defined()
        if claim.ratio != 2 or (claim.timing and question.instance.setting != "uncertain"):
            raise NotRechecked("the verifier does not maximize this")
    if not isinstance(question.instance, Items):
        if aim == "nash" or stated in _NOT_FINITE:
            raise NotRechecked("over amounts, only a welfare or a finite ratio is rechecked")
        return written(number(stated)), partial(_of_amounts, question, subject, claim, number(stated), result)
    if aim == "nash":
        served = index(result.get("served"), len(question.instance.agents) + 1)
        figure = f"{written(number(stated))}, over {counted(served, 'agent')} with a positive value"
        require(question.instance.kind == "goods", "Nash welfare is defined for goods")
        return figure, partial(_nash_product, question, subject, (served, number(stated)))
    if claim is None:
        return written(number(stated)), partial(_welfare, question, subject, number(stated), result)
    if stated in _NOT_FINITE:
        return str(stated), partial(_ratio, question, subject, claim, stated)
    if claim.name != "max-nash":
        return written(number(stated)), partial(_ratio, question, subject, claim, stated)
    root = stated if isinstance(stated, dict) else {"power": stated, "degree": 1}
    power, degree = number(root.get("power")), index(root.get("degree"), 2**63)
    require(degree and power >= 0, "the root is malformed")
    figure = written(power) if degree == 1 else f"({written(power)})^(1/{degree})"
    return figure, partial(_nash_ratio, question, subject, power, degree)


def _require_answer(question: Question, subject: Claim) -> None:
    search = Enumeration(question)
    require(
        holds(subject if question.partial else subject.named("complete")),
        "the allocation is not of that kind",
    )
    answers = all(search.has(claim, subject.bundles) for claim in question.claims)
    require(answers and question.within_bounds(subject.utilities), _NOT_REACHED)


def _welfare(question: Question, subject: Claim, stated: Fraction, result: Fields) -> None:
    require(total(subject.utilities) == stated, _NOT_REACHED)
    _require_answer(question, subject)
    if "certificate" in result and question.instance.kind == "goods":
        # More goods never hurt, so an allocation that beats this one has a rival that does.
        return confirm_holds(subject.named("max-welfare"), result["certificate"], [])
    require(not any(Enumeration(replace(question, welfare_above=stated)).solutions()), _BEATEN)


def _ratio(question: Question, subject: Claim, claim: Claim, stated: object) -> None:
    """The best ratio is r if the allocation has the property at r, and none has it one `gap` further.

    A property turns from met to missed at some quotient of two values, times one of two weights or their sums. In
    lowest terms its numerator and denominator are below `huge`. So none but r is within `gap` of r.
    """
    instance, chores = subject.items, subject.items.kind == "chores"
    if "nash" in claim.name and stated != "unbounded":
        raise NotRechecked("a ratio of this kind may be irrational")
    values = [abs(value) for row in instance.rows for value in row]
    size = total(values) / unit_of(values) * total(instance.weights) / unit_of(instance.weights)
    huge = (size * max(instance.constraints.copies, default=1)) ** 2 + 2
    reached: Fraction | None
    beyond: Fraction | None
    if stated in _NOT_FINITE:
        require(stated == ("infinite" if chores else "unbounded"), "no ratio of this instance is called that")
        reached, beyond = (None, huge) if chores else (huge, None)
    else:
        ratio = number(stated)
        require(ratio >= 0, "a ratio is not negative")
        gap = 1 / (ratio.denominator * huge)
        reached, beyond = (ratio or gap, max(ratio - gap, ZERO)) if chores else (ratio, ratio + gap)

    def at(level: Fraction | None) -> Question:
        return (
            replace(question, claims=[*question.claims, replace(claim, ratio=level)]) if level else question
        )

    _require_answer(at(reached), subject)
    require(not (beyond and any(Enumeration(at(beyond)).solutions())), _BEATEN)


def _nash_score(instance: Items, values: Vector) -> tuple[int, Fraction, int]:
    """How many agents have a positive value, the product over them, and the sum of their exponents."""
    unit = unit_of(instance.weights)
    served = [
        (value, weight // unit) for value, weight in zip(values, instance.weights, strict=True) if value
    ]
    return len(served), math.prod((_power(*each) for each in served), start=ONE), sum(e for _, e in served)


def _power(base: Fraction, exponent: int) -> Fraction:
    meter().spend(2 + (base.numerator * base.denominator).bit_length() * exponent // 16)
    return base**exponent


def _any_answer(question: Question, qualifies: Callable[[Vector], bool]) -> bool:
    search = Enumeration(question)
    return any(qualifies(search.values(each)) and search.has_the_rest(each) for each in search.candidates())


def _nash_product(question: Question, subject: Claim, stated: tuple[int, Fraction]) -> None:
    score = partial(_nash_score, subject.items)
    require(score(subject.utilities)[:2] == stated, _NOT_REACHED)
    _require_answer(question, subject)
    require(not _any_answer(question, lambda values: score(values)[:2] > stated), _BEATEN)


def _nash_ratio(question: Question, subject: Claim, power: Fraction, degree: int) -> None:
    """A ratio is a root of a quotient of products, or 0 if fewer agents are served. Roots are compared as powers."""
    score, rivals = partial(_nash_score, subject.items), Enumeration(Question(subject.items, []))
    _require_answer(question, subject)
    most, best, _ = max(score(rivals.values(each)) for each in rivals.solutions())
    require(most, "nobody can have a positive value, so the ratio is unbounded")

    def lead(values: Vector) -> Fraction:
        served, product, exponents = score(values)
        return _power(product / best, degree) - _power(power, exponents) if served == most else -power

    require(lead(subject.utilities) == 0, _NOT_REACHED)
    require(not _any_answer(question, lambda values: lead(values) > 0), _BEATEN)


def _of_amounts(
    question: Question, subject: Claim, claim: Claim | None, stated: Fraction, result: Fields
) -> None:
    search, attained = AmountSearch(question, result.get("partitions")), result.get("attained", True)
    if any(each and each.name == "mms" for each in (claim, *question.claims)):
        search.require_exact_shares()
    if attained:
        require(search.has_solution(search.reaching(claim, stated), subject.bundles), _NOT_REACHED)
    else:
        require(search.approaches(claim, stated), "no allocations come that near")
    require(not search.has_solution(search.reaching(claim, stated, strict=attained)), _BEATEN)
