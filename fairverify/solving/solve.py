"""`solve`: one instance, all its allocations."""

import math
from dataclasses import replace
from typing import Any

from fairverify.certifiers.checking import COMPLETE, FEASIBLE, CheckOptions
from fairverify.certifiers.question import Question
from fairverify.certifiers.registry import Claim, parse_claim, parse_claims, require_defined
from fairverify.certifiers.structure import left_over
from fairverify.certifiers.verdict import Basis, Status
from fairverify.formats.files import PathLike, require_writable
from fairverify.model.bundles import owned_by
from fairverify.model.divisible import Pooled
from fairverify.model.errors import InputError, NotApplicable, brief
from fairverify.model.indivisible import Indivisible
from fairverify.model.instance import Allocation, Instance, Kind
from fairverify.model.numbers import Number, as_fraction, exact, show
from fairverify.model.outcomes import outcome_fields
from fairverify.model.roots import Root
from fairverify.model.shapes import counted
from fairverify.runtime.budget import DEFAULT_SECONDS, Budget, OutOfBudget
from fairverify.runtime.interrupts import finish_or_report, followed_by
from fairverify.solving.advice import graph_advice
from fairverify.solving.certificates import save_or_warn, solution_certificate
from fairverify.solving.description import described, require_member
from fairverify.solving.enumeration import Enumeration
from fairverify.solving.first_tries import found_at_first_try
from fairverify.solving.lotteries.answer import LotteryQuestion, require_lottery_question
from fairverify.solving.lotteries.demands import is_about_lotteries
from fairverify.solving.prices import in_ratios, without_ratio
from fairverify.solving.request import SolveProgress, SolveRequest, accelerator_of
from fairverify.solving.results import CertificateMaker, Solution
from fairverify.solving.wording import outcome_noun, subject_of

ENGINES = ("enumeration", "z3")


def solve(
    instance: Instance,
    *properties: str,
    count: bool = False,
    maximize: str | None = None,
    partial: bool = False,
    min_utilities: Any = None,
    min_welfare: Number | None = None,
    epsilon: Number = 0,
    values: Any = None,
    weights: Any = None,
    graph: Any = None,
    engine: str | None = None,
    budget: float | None = DEFAULT_SECONDS,
    certificate: PathLike | None = None,
) -> Solution:
    """Find an allocation with all these properties, or show that there is none.

    `maximize` is "welfare", "nash", or a property that takes a ratio, such as "MMS". Indivisible items must
    all be allocated, unless `partial`; under constraints the allocation must be maximal, which may leave some
    out. `engine` is "enumeration" or "z3"; by default the instance decides. `weights` and `graph` are added to
    the instance, which must be of the family `values` if one is named.

    If the properties are about lotteries, such as "ex-ante-EF" and "ex-post-EF1", it finds a lottery over
    indivisible items. The bounds and the welfare are then expected values.

    The answer and its evidence are written to the file `certificate`, for `verify`.

    >>> solve(Indivisible([[1, 1], [1, 1]]), "EF", count=True).count
    2
    """
    claims = parse_claims(properties) if properties else []
    instance = described(instance, weights, graph)
    goal = read_request(
        instance, claims, count, maximize, partial, min_utilities, min_welfare, epsilon, budget
    )
    if engine not in (None, *ENGINES):
        raise InputError(f"unknown engine {brief(engine)}; there are: {', '.join(ENGINES)}")
    if certificate is not None:
        require_writable(certificate)
        instance.file_fields()  # some instances cannot be written

    def certified(solution: Solution) -> Solution:
        result = replace(
            solution, _maker=CertificateMaker(lambda: solution_certificate(goal, solution, budget))
        )
        if certificate is not None:
            save_or_warn(certificate, result)
        return result

    return followed_by(lambda: _answer(goal, claims, values, engine), certified)


def _answer(goal: SolveRequest, claims: list[Claim], values: Any, engine: str | None) -> Solution:
    instance = goal.instance
    if values is not None:
        try:
            goal.budget.run(require_member, instance, values)
        except OutOfBudget:
            names = tuple(claim.text for claim in claims)
            return Solution(Status.UNDECIDED, "The budget ran out before the family had been checked.", names)
    # Under uncertain supply an allocation is itself judged ex ante and ex post.
    if any(map(is_about_lotteries, claims)) and not instance.random_supply:
        require_lottery_question(goal, engine)
        return LotteryQuestion(goal, claims).answer()
    progress = SolveProgress()

    plain = without_ratio(goal)

    def finish() -> Solution:
        with goal.budget.in_force():
            basis = _search(plain, progress, engine)
            solution = _finished(
                goal, claims, progress if plain is goal else in_ratios(goal, progress), basis
            )
        return _with_left_over(solution, instance, progress.best)

    return finish_or_report(
        finish,
        lambda why: _with_left_over(_unfinished(plain, claims, progress, why), instance, progress.best),
    )


def read_request(
    instance: Instance,
    claims: list[Claim],
    count: bool = False,
    maximize: str | None = None,
    partial: bool = False,
    min_utilities: Any = None,
    min_welfare: Number | None = None,
    epsilon: Number = 0,
    budget: float | None = DEFAULT_SECONDS,
) -> SolveRequest:
    terms = CheckOptions.read(claims, epsilon, 0, budget)
    if not isinstance(instance, Indivisible | Pooled) or any(instance.errors):
        raise NotApplicable(
            "solve takes indivisible items, or divisible goods or an uncertain supply with exact curves"
        )
    floors = (
        None if min_utilities is None else instance.agent_roster.aligned(min_utilities, "the least utilities")
    )
    return SolveRequest(
        instance,
        [claim for claim in claims if _needs_search(claim, instance, partial)],
        _objective(maximize, instance),
        count,
        partial,
        floors and [exact(floor, "each least utility") for floor in floors],
        None if min_welfare is None else exact(min_welfare, "the least welfare"),
        terms.epsilon,
        Budget(budget),
    )


def _needs_search(claim: Claim, instance: Instance, partial: bool) -> bool:
    found = claim.property
    require_defined(claim, instance)
    if found.about_allocators:
        raise NotApplicable(f"{claim.text} is about an allocator, so it is for `test` and `replay`")
    if claim.ratio != 1 and Question(instance, None).known_kind() is Kind.MIXED:
        raise NotApplicable(
            f"{claim.text}: a ratio needs goods alone or chores alone, and this instance has both"
        )
    if found is FEASIBLE.property or found is COMPLETE.property:
        return found is COMPLETE.property and (partial or not isinstance(instance, Indivisible))
    return True


def _objective(maximize: str | None, instance: Instance) -> str | Claim | None:
    if maximize is None or str(maximize).casefold() == "welfare":
        return maximize and "welfare"
    kind = Question(instance, None).known_kind()
    if str(maximize).casefold() == "nash":
        if kind is not Kind.GOODS:
            raise NotApplicable("Nash welfare is defined for goods, and this instance has chores")
        return "nash"
    claim = parse_claim(str(maximize))
    require_defined(claim, instance)
    usable = claim.property.takes_ratio and claim.property.logic and not claim.property.takes_lotteries
    if not usable or claim.ratio != 1:
        raise InputError(f"cannot maximize {brief(maximize)} here; try MMS, PMMS, EFX, welfare or nash")
    if kind is Kind.MIXED:
        raise NotApplicable("a ratio needs goods alone or chores alone, and this instance has both")
    return claim


def _search(goal: SolveRequest, progress: SolveProgress, engine: str | None) -> Basis:
    instance = goal.instance
    if not isinstance(instance, Indivisible):
        if goal.count or engine == "enumeration":
            raise InputError("amounts can be neither counted nor enumerated")
        from fairverify.solving.amount_solver import AmountSolver

        AmountSolver(goal, progress).run()
        return Basis.Z3
    enumeration = Enumeration(goal, progress, counting_in_bulk=True)
    if engine is None and not goal.count and not instance.constrained and _follow_witnesses(goal, progress):
        return Basis.SEARCH
    if engine is None and not enumeration.is_affordable and found_at_first_try(goal, progress):
        return Basis.SEARCH
    if engine == "z3" or (engine is None and not enumeration.is_affordable):
        from fairverify.solving.item_solver import ItemSolver, has_open_formula

        able = instance.additive and instance.constraints.feasibility is None
        able = able and not goal.count and goal.maximize != "nash"
        able = able and (not isinstance(goal.maximize, Claim) or has_open_formula(goal.maximize))
        if engine == "z3" and not able:
            raise InputError(
                "z3 needs additive values and no feasibility function. It does not count,"
                " and does not maximize nash, PMMS or a ratio of your own"
            )
        if engine == "z3" or (
            able and all(has_open_formula(each) or accelerator_of(each).optimum for each in goal.claims)
        ):
            ItemSolver(goal, progress).run()
            return Basis.Z3
    enumeration.run()
    return Basis.SEARCH


def _follow_witnesses(goal: SolveRequest, progress: SolveProgress) -> bool:
    """An optimum's certifier leads straight to one, which may well have the other properties too."""
    instance = goal.instance
    assert isinstance(instance, Indivisible)
    # At the ratio 1, since under one that asks for more than the optimum the witnesses would never end.
    guides = [replace(claim, ratio=1) for claim in goal.claims if accelerator_of(claim).optimum][:1]
    if isinstance(goal.maximize, str) and (instance.kind is Kind.GOODS or not goal.partial):
        guides = [parse_claim(f"max-{goal.maximize}")]
    elif goal.maximize or not guides:
        return False
    brisk = replace(goal, budget=goal.budget.portion(0.5))
    allocation = owned_by([item % instance.n_agents for item in instance.everything], instance.n_agents)
    try:
        while objection := brisk.objection(allocation, guides):
            if "allocation" not in (objection[1].witness or {}):
                return False
            allocation = instance.allocation(Allocation((objection[1].witness or {})["allocation"]))
        if not goal.within_bounds(instance.utilities(allocation)) or brisk.objection(allocation, goal.claims):
            return False
    except OutOfBudget:
        return False
    progress.offer(allocation, goal.score(allocation))
    return True


def _with_left_over(solution: Solution, instance: Instance, allocation: Allocation | None) -> Solution:
    if allocation is None or not isinstance(instance, Indivisible):
        return solution
    spare, sentence = left_over(instance, allocation)
    return replace(solution, message=f"{solution.message} {sentence}".rstrip(), left_over=spare)


def _optimum(goal: SolveRequest, score: Any) -> tuple[Any, str]:
    """The figure that a score stands for, and a phrase for it."""
    if goal.maximize == "nash":
        served, product = score
        over = f"over {counted(served, 'agent')} with a positive value"
        return product, f"Nash product is {show(product)}, {over}"
    if not isinstance(goal.maximize, Claim):
        return score, f"welfare is {show(score)}"
    if score in (math.inf, -math.inf):
        return None, f"{goal.maximize.text} ratio is {'unbounded' if score > 0 else 'infinite'}"
    if isinstance(score, Root):
        return None, f"{goal.maximize.text} ratio is {score}"
    ratio = -score if goal.instance.kind is Kind.CHORES else score
    return ratio, f"{goal.maximize.text} ratio is {as_fraction(ratio)}"


def _finished(goal: SolveRequest, claims: list[Claim], progress: SolveProgress, basis: Basis) -> Solution:
    names, subject, best = tuple(claim.text for claim in claims), subject_of(goal, claims), progress.best
    noun = outcome_noun(goal)
    count = progress.count if goal.count else None
    if best is None:
        message = f"No {noun} is {subject}.{graph_advice(goal.instance, claims)}"
        return Solution(Status.VIOLATED, message, names, count=count, basis=basis)
    verdicts = [goal.verdict(best, claim) for claim in claims or [FEASIBLE]]
    if (
        any(each.violated for each in verdicts)
        or (goal.must_be_complete and goal.objection(best, [COMPLETE]))
        or not goal.within_bounds(goal.instance.utilities(best))
    ):
        raise ArithmeticError("the allocation that the search found fails its certifiers")
    how_many = f"Some {noun}" if count is None else counted(count, noun)
    message = f"{how_many} {'is' if count in (None, 1) else 'are'} {subject}."
    found = Solution(Status.HOLDS, message, names, outcome_fields(best)["allocation"], tuple(verdicts), count)
    if not goal.maximize:
        return replace(found, basis=basis if goal.count else Basis.CERTIFICATE)
    attained = progress.supremum in (None, progress.score)
    optimum, phrase = _optimum(goal, progress.score if attained else progress.supremum)
    among = f"Among all {noun}s" if subject == "feasible" and count is None else f"{message} Among those"
    message = f"{among}, the best {phrase}" + ("." if attained else ": a supremum that none attains.")
    bounds = progress.score.bounds if isinstance(progress.score, Root) else None
    return replace(
        found, message=message, optimum=optimum, attained=attained, basis=basis, optimum_bounds=bounds
    )


def _unfinished(goal: SolveRequest, claims: list[Claim], progress: SolveProgress, why: str) -> Solution:
    message = f"{why} The search had examined {counted(progress.examined, 'candidate')}"
    if progress.best is None:
        verb = "had scored" if goal.maximize else "found"
        message += f" and {verb} no allocation that is {subject_of(goal, claims)}."
    else:
        message += f" and found {progress.count:,} so far." if goal.count else " and found an allocation."
        if goal.maximize:
            message += f" So far the best {_optimum(goal, progress.score)[1]}."
    allocation = None if progress.best is None else outcome_fields(progress.best)["allocation"]
    return Solution(Status.UNDECIDED, message, tuple(claim.text for claim in claims), allocation)
