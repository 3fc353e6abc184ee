"""Envy-freeness with Pareto optimality, for one good.

The paper gives out the whole good, and the certifiers' rivals need not. That changes no verdict: an envy-free
allocation of one good can be topped up to a complete one without envy or loss.
"""

from dataclasses import replace
from fractions import Fraction

from fairverify.allocators.common_level import (
    Stretch,
    admits_envy_free_optimum,
    highest_common_level,
    least_amount,
    level_by_breakpoints,
)
from fairverify.allocators.threshold_goods import Amounts, step_of
from fairverify.certifiers.checking import check
from fairverify.certifiers.efficiency.pareto import dominates
from fairverify.claims import Effort, Finding, claim, refuted, undecided
from fairverify.claims.findings import figure_text
from fairverify.claims.papers.nonlinear.sampling import (
    guarantee,
    recorded_instance,
    single_good_instances,
    sweep,
    unfairness,
)
from fairverify.formats.cases import Case
from fairverify.formats.certificates import (
    absence,
    certificate_document,
    together,
    verdicts_on,
    with_statements,
)
from fairverify.model.curves import Curve
from fairverify.model.divisible import Divisible
from fairverify.model.numbers import Exact, quotient
from fairverify.solving.solve import solve

# Algorithm 4's ε on the recorded instances, round enough for a pencil.
_MARGIN = Fraction(1, 100)


def _flat(amounts: Amounts) -> list[Exact]:
    return [amount for (amount,) in amounts]


def _with_worth(instance: Divisible, amounts: Amounts) -> str:
    return f"{figure_text(_flat(amounts))}, worth {figure_text(instance.utilities(amounts))}"


def _nobody_envies(instance: Divisible, amounts: Amounts) -> bool:
    """The inequalities alone. The certifier would first ask that the amounts be feasible."""
    own = instance.utilities(amounts)
    return all(instance.value(agent, other) <= value for agent, value in enumerate(own) for other in amounts)


def _steps_to_line_7(instance: Divisible, amounts: Amounts) -> list[str]:
    stretch = Stretch(instance)
    lifted = " and ".join(f"agent {agent} to {amounts[agent][0]}" for agent in stretch.rising)
    return [
        f"Lines 2-3 stop at the breakpoint {stretch.start}. The least amounts as good as it are"
        f" {figure_text(stretch.least)}, which leave {1 - sum(stretch.least)}.",
        f"With ε = {_MARGIN}, line 7 lifts {lifted}, the lesser of {stretch.end} − ε and"
        f" {stretch.start} + ({1 - sum(stretch.least)})/{len(stretch.rising)}.",
    ]


@claim(
    "nonlinear/lemma-4.5",
    "What Algorithm 4 returns is an allocation of the one good, and is envy-free.",
    method="An instance with a curve that rests and then rises; search among those where the answer is feasible",
    recorded="refuted",
)
def algorithm_4_is_envy_free(effort: Effort) -> list[Finding]:
    instance = recorded_instance("level-overshoots")
    amounts = level_by_breakpoints(instance, _MARGIN)
    if check(instance, amounts, "feasible") or not _nobody_envies(instance, amounts):
        return [undecided("On the recorded instance Algorithm 4 does not give out too much without envy.")]
    stretch = Stretch(instance)
    (agent,) = stretch.rising
    reason = (
        "Algorithm 4 can give out more than there is, as far as the formula of line 7 is legible in our copy. The"
        " amounts do meet the envy inequalities, but they are not an allocation"
    )
    trace = [
        *_steps_to_line_7(instance, amounts),
        f"The amounts {figure_text(_flat(amounts))} sum to {sum(_flat(amounts))}. They are worth"
        f" {figure_text(instance.utilities(amounts))}, and nobody prefers the other's.",
        f"Agent {agent} is lifted from {stretch.start}, but what is left was reckoned with her"
        f" {stretch.least[agent]}. Reckoning with {stretch.start} gives"
        f" {figure_text(_flat(highest_common_level(instance)))}.",
    ]
    instances = single_good_instances(effort.pick(300, 5000))
    feasible = (each for each in instances if check(each, level_by_breakpoints(each), "feasible"))
    return [
        refuted("algorithm", reason, Case(instance, amounts), "feasible", trace=trace),
        guarantee(level_by_breakpoints, feasible, "EF", "where its answer is feasible", effort),
    ]


def _none_is_best(effort: Effort) -> Finding:
    """The certificate shows the allocation of Algorithm 4 dominated."""
    instance = recorded_instance("no-best-envy-free")
    if any(solve(instance, "EF-PO", *demands, budget=effort.seconds) for demands in (("complete",), ())):
        return undecided("The recorded instance has an undominated EF allocation.")
    amounts = level_by_breakpoints(instance, _MARGIN)
    verdict = check(instance, amounts, "EF-PO", budget=effort.seconds)
    if verdict or verdict.witness is None or not check(instance, amounts, "EF"):
        return undecided("Algorithm 4 does not return a dominated EF allocation of the recorded instance.")
    # The rest goes to agent 1, since a rival with leftovers is no allocation in the paper's sense.
    (more,), _ = verdict.witness["allocation"]
    rival = [[more], [1 - more]]
    if instance.utilities(rival) != list(verdict.witness["utilities"]) or not check(instance, rival, "EF"):
        return undecided("The rival changes when the whole good is given out.")
    jump, _ = step_of(instance.curves[1][0])
    equal = quotient(1, instance.n_agents)
    envied = [[[jump], [1 - jump]], [[equal - _MARGIN], [equal + _MARGIN]]]
    if any(check(instance, each, "EF") for each in envied) or not check(instance, [[equal]] * 2, "EF"):
        return undecided("The EF allocations of the recorded instance do not end where expected.")
    reason = (
        f"With one linear agent and one whose threshold is {jump}, every EF allocation is dominated by another,"
        " whether or not the whole good must be given out. So is that of Algorithm 4, whatever its ε."
        " This needs a curve that jumps, as the paper's may, and the gain vanishes with ε"
    )
    trace = [
        f"Give agent 0 the amount x and agent 1 the rest. Agent 0 envies if x < {equal}, and agent 1 if x ≥ {jump}.",
        f"For {equal} ≤ x < {jump} nobody envies, and the values are (x, {instance.value(1, [equal])}).",
        f"With ε = {_MARGIN}, Algorithm 4 returns {_with_worth(instance, amounts)}.",
        f"{figure_text(_flat(rival))} gives out the whole good too, is EF, and is worth"
        f" {figure_text(instance.utilities(rival))}.",
        f"Any other such x loses in the same way to (x + {jump})/2.",
    ]
    case, beaten = Case(instance, amounts), replace(verdict, witness={**verdict.witness, "allocation": rival})
    return replace(
        refuted("statement", reason, case, trace=trace), certificate=certificate_document(case, [beaten])
    )


@claim(
    "nonlinear/lemma-4.6",
    "No envy-free allocation dominates that of Algorithm 4.",
    method="z3, over all allocations of an instance with a jump",
    recorded="refuted",
)
def algorithm_4_is_undominated(effort: Effort) -> Finding:
    return _none_is_best(effort)


@claim(
    "nonlinear/theorem-4.7",
    "One good with piecewise-linear valuations always has an EF allocation that no other EF one dominates, and it"
    " can be found in polynomial time.",
    method="z3, over all allocations of an instance with a jump; search for the repaired algorithm",
    recorded="refuted",
    same_defect_as="nonlinear/lemma-4.6",
)
def a_best_envy_free_allocation_exists(effort: Effort) -> list[Finding]:
    def fault(instance: Divisible) -> Finding | None:
        jumps = any(curve.jumps for (curve,) in instance.curves)
        attainable = not jumps or solve(instance, "EF-PO", budget=effort.seconds)
        return unfairness(highest_common_level, instance, effort, "complete", "EF-PO" if attainable else "EF")

    scope = (
        "On {} instances with 1-4 agents, highest_common_level is EF, and undominated unless a curve jumps and no"
        " EF allocation is"
    )
    instances = single_good_instances(effort.pick(20, 1000))
    finding = _none_is_best(effort)
    if finding.case is not None and finding.certificate is not None:
        instance = finding.case.instance
        absences = [
            absence(instance, ["EF-PO"], effort.budget),
            absence(instance, ["EF-PO", "complete"], effort.budget, complete_rivals=True),
        ]
        finding = replace(finding, certificate=with_statements(finding.certificate, absences))
    return [finding, sweep(instances, fault, scope, effort)]


def _has_envy_free_optimum(instance: Divisible, effort: Effort) -> bool:
    return bool(solve(instance, "EF", "PO", "complete", budget=effort.seconds))


def _needed(instance: Divisible, amounts: Amounts) -> Exact:
    """How much of the good it takes to leave nobody worse off than with these amounts."""
    return sum(map(least_amount, instance.pools[0].curves, _flat(amounts)))


@claim(
    "nonlinear/sentence-before-4.8",
    "One good has an EF and PO allocation exactly if what Algorithm 4 returns is PO.",
    method="Two instances on which Algorithm 4 gives out too much, one for each meaning of PO for such amounts,"
    " against z3 over all complete allocations",
    recorded="refuted",
    same_defect_as="nonlinear/lemma-4.5",
)
def algorithm_4_decides_existence(effort: Effort) -> Finding:
    yes, no = recorded_instance("level-overshoots"), recorded_instance("level-overshoots-twice")
    on_yes, on_no = (level_by_breakpoints(each, _MARGIN) for each in (yes, no))
    if check(yes, on_yes, "feasible") or not _has_envy_free_optimum(yes, effort):
        return undecided("The test is right on the first instance, if PO amounts must be feasible.")
    if _needed(no, on_no) <= 1 or _has_envy_free_optimum(no, effort):
        return undecided("The test is right on the second instance, if PO amounts need only be undominated.")
    optimum, fair = highest_common_level(yes), highest_common_level(no)
    better: Amounts = [[1], [0]]
    dominated = dominates(no.utilities(better), no.utilities(fair))
    if not (check(yes, optimum, "EF") and check(yes, optimum, "PO") and check(no, fair, "EF") and dominated):
        return undecided("The allocations of the trace do not show what z3 found.")
    reason = (
        "Where line 7, as far as it is legible, gives out more than there is, the paper does not say whether the"
        " amounts count as PO. If they do not, the test misses the EF and PO allocation of"
        " corpus:nonlinear-level-overshoots. If it is enough that no allocation dominates them, it finds one in"
        " corpus:nonlinear-level-overshoots-twice, which has none. Theorem 4.8 itself is not affected"
    )
    trace = [
        f"First instance, as in Lemma 4.5: with ε = {_MARGIN}, Algorithm 4 returns {figure_text(_flat(on_yes))}, in all"
        f" {sum(_flat(on_yes))}. If PO amounts must be feasible, the test says no.",
        f"But {_with_worth(yes, optimum)}, is EF and PO.",
        f"Second instance: the curves run through {' and through '.join(map(_corners, no.pools[0].curves))}.",
        *_steps_to_line_7(no, on_no),
        f"Their values {figure_text(no.utilities(on_no))} take {_needed(no, on_no)} of the good, so no allocation"
        " dominates these amounts. If that is enough, the test says yes.",
        f"But whoever has less than the other envies, and {_with_worth(no, fair)}, is dominated by"
        f" {_with_worth(no, better)}.",
    ]
    # Amounts that no allocation matches are not dominated by one either.
    absences = [
        absence(no, [], effort.budget, min_utilities=no.utilities(on_no)),
        absence(no, ["EF", "PO"], effort.budget),
    ]
    documents = [
        verdicts_on(yes, on_yes, ["feasible"]),
        verdicts_on(yes, optimum, ["EF", "PO", "complete"]),
        with_statements(verdicts_on(no, on_no, ["feasible"]), absences),
    ]
    return replace(
        refuted("algorithm", reason, Case(yes, optimum), trace=trace), certificate=together(documents)
    )


def _corners(curve: Curve) -> str:
    return ", ".join(figure_text((x, curve(x))) for x in sorted({0, 1, *curve.breakpoints}))


@claim(
    "nonlinear/theorem-4.8",
    "For one good with piecewise-linear valuations, the existence of an EF and PO allocation can be decided in"
    " polynomial time.",
    method="The paper's test, with highest_common_level for Algorithm 4, against z3 over all complete allocations."
    " The running time is not checked",
    recorded="tested",
)
def existence_test(effort: Effort) -> Finding:
    def fault(instance: Divisible) -> Finding | None:
        answer = admits_envy_free_optimum(instance)
        if answer == _has_envy_free_optimum(instance, effort):
            return None
        return refuted("algorithm", f"Our test wrongly says {'yes' if answer else 'no'}.", Case(instance))

    recorded = map(recorded_instance, ("level-overshoots", "level-overshoots-twice", "no-best-envy-free"))
    instances = [*recorded, *single_good_instances(effort.pick(40, 1000))]
    scope = (
        "admits_envy_free_optimum is right on {} instances with 1-4 agents"
        f" ({sum(map(admits_envy_free_optimum, instances))} yes). For the test with Algorithm 4 as printed, see"
        " nonlinear/sentence-before-4.8"
    )
    return sweep(instances, fault, scope, effort)
