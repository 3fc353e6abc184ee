"""The certificate of a counterexample that a test, a hunt or a proof came upon."""

from collections.abc import Sequence
from typing import Any

from fairverify.certifiers.checking import CheckOptions, judge
from fairverify.certifiers.registry import parse_claims
from fairverify.formats.cases import Case
from fairverify.formats.certificates import (
    absence,
    certificate_document,
    maximin_partitions,
    statement,
    with_statements,
)
from fairverify.harness.results import Counterexample, Run
from fairverify.model.indivisible import Indivisible
from fairverify.model.numbers import Exact
from fairverify.runtime.budget import DEFAULT_SECONDS, Budget
from fairverify.solving.certificates import certificate_of
from fairverify.solving.lotteries.demands import is_about_lotteries
from fairverify.solving.solve import solve


def of_outcome(run: Run, found: Counterexample, given: Sequence[str] = ()) -> dict[str, Any] | None:
    """That the outcome has the given properties, and lacks another. None after a crash, a hang or a second run."""
    if found.verdict is None or found.verdict.second_run is not None:
        return None
    case = Case(found.instance, found.outcome)
    if given and isinstance(case.instance, Indivisible) and not getattr(run, "partial", False):
        given = [*given, "complete"]  # or it would not refute the implication
    premises = (
        judge(case.instance, case.outcome, parse_claims(given), CheckOptions(run.epsilon)) if given else []
    )
    return certificate_document(
        case, [*premises, found.verdict], epsilon=run.epsilon, tolerance=run.tolerance
    )


def of_instance(run: Run, found: Counterexample, ratio: Exact | None = None) -> dict[str, Any]:
    """That no outcome has all the run's properties; and, with a ratio, that the outcome found has the best one."""
    names, instance, budget = (
        [result.property for result in run.results],
        found.instance,
        Budget(DEFAULT_SECONDS),
    )
    claims, partial = parse_claims(names), getattr(run, "partial", False)
    if any(map(is_about_lotteries, claims)):
        return certificate_of(solve(instance, *names, partial=partial, epsilon=run.epsilon))
    statements = [absence(instance, names, budget, partial=partial)]
    if ratio is not None and found.outcome is not None:
        aim, partitions = claims[0].property.name, maximin_partitions(instance, claims, budget)
        asked = {"properties": [], "partial": partial, "maximize": aim, "partitions": partitions}
        statements.append(statement("optimum", f"the best {aim}", **asked, optimum=ratio))
    return with_statements(
        certificate_document(Case(instance, found.outcome), [], epsilon=run.epsilon), statements
    )
