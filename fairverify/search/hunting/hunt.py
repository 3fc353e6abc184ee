"""`hunt`: search long and hard for the worst instance."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from fairverify.certifiers.checking import CheckOptions
from fairverify.certifiers.registry import Claim, parse_claims
from fairverify.certifiers.verdict import Status
from fairverify.formats.files import PathLike, require_writable
from fairverify.harness.saved import Archive, folder_at, keep_refutation
from fairverify.harness.subject import DEFAULT_TIMEOUT, AllocatorOptions, Subject, started
from fairverify.harness.targets import Target
from fairverify.model.errors import InputError, NotApplicable, require_count
from fairverify.model.numbers import Number
from fairverify.model.settings import setting_named
from fairverify.runtime.budget import DEFAULT_SECONDS, Budget, OutOfBudget
from fairverify.runtime.interrupts import finish_or_report, followed_by
from fairverify.runtime.jobs import Executor
from fairverify.search.engine.options import InstanceOptions, Span, bounds
from fairverify.search.engine.search import Progress
from fairverify.search.engine.space import (
    TOO_SLOW_TO_START,
    check_seed,
    require_defined_on,
    require_one_kind,
    space_for,
    space_of,
)
from fairverify.search.hunting.certificates import with_certificate
from fairverify.search.hunting.results import NO_ALLOCATOR, Hunt, HuntResult, results_of
from fairverify.search.hunting.runner import HuntRunner
from fairverify.search.hunting.spec import HuntSpec
from fairverify.solving.lotteries.demands import is_about_lotteries

_MOST_VALUES = 2000


def hunt(
    allocator: Target | None,
    *properties: str,
    given: str | Iterable[str] | None = None,
    setting: str | None = None,
    agents: Span | None = None,
    items: Span | None = None,
    values: Any = None,
    max_value: int | None = None,
    weighted: bool | None = None,
    weights: str | Sequence[Number] | None = None,
    constraints: str | Sequence[str] | None = None,
    graph: str | Sequence[Sequence[int]] | None = None,
    partial: bool | None = None,
    epsilon: Number | None = None,
    tolerance: Number | None = None,
    command: str | None = None,
    input: str | None = None,
    timeout: float = DEFAULT_TIMEOUT,
    seed: int | None = None,
    rounds: int | None = None,
    first: bool = False,
    budget: float | None = DEFAULT_SECONDS,
    checkpoint: PathLike | None = None,
    save: PathLike | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
    certificate: PathLike | None = None,
) -> Hunt:
    """Find the instance on which the allocator's ratio is worst or, with None, one without a fair allocation.

    With None and `given`, find an allocation that has those properties and is furthest from each of these.
    The options are those of `falsify`. `rounds` fixes the amount of work; without it, a hunt that has its
    verdict ends once it stops improving, or with `first` at its first counterexample.
    `checkpoint` is a file to keep up to date, and to resume from.
    What is found is written to the file `certificate`, for `verify`. If nothing is, a note says so, and a
    certificate that is already there is removed.
    """
    if rounds is not None:
        require_count(rounds, "rounds")
    check_seed(seed)
    if certificate is not None:
        require_writable(certificate)
    folder = folder_at(save)
    CheckOptions.read([], 0, 0, budget)
    time_left, executor = Budget(budget), Executor(workers, scheduler)
    asked = InstanceOptions(
        agents, items, values, max_value, weighted, constraints, setting, weights, graph
    ).read()
    premises = [] if given is None else parse_claims([given] if isinstance(given, str) else given)
    subject = None
    try:
        if allocator is None and command is None:
            if input is not None or tolerance is not None:
                raise InputError("an input form and a tolerance are for an allocator, and none is named")
            spec = _without_allocator(properties, premises, asked, bool(partial), epsilon or 0)
            space = time_left.run(space_for, spec.setting, spec.instances)
        elif premises:
            raise InputError("hunt one thing: an allocator, or --given")
        else:
            options = AllocatorOptions(
                allocator, properties, command, input, timeout, partial, epsilon, tolerance
            )
            with started(options, seed=0) as subject:
                spec = _for_allocator(subject, subject.declared.fill(asked).read())
                space = time_left.run(space_of, subject, spec.setting, spec.instances)
    except OutOfBudget:
        blank = (HuntResult(name, Status.UNDECIDED, TOO_SLOW_TO_START, 0) for name in spec.properties)
        return with_certificate(
            Hunt(_target(spec, subject), tuple(blank), seed=seed, given=spec.given), certificate
        )
    runner = HuntRunner(replace(spec, first=first), space, rounds, time_left, checkpoint)

    def finish() -> Hunt:
        runner.run(seed, executor, progress or (lambda *_: None))
        return _conclusion(runner, subject, folder, "")

    return followed_by(
        lambda: finish_or_report(finish, lambda why: _conclusion(runner, subject, folder, why)),
        lambda result: with_certificate(result, certificate),
    )


def _filled(options: InstanceOptions) -> InstanceOptions:
    items = options.default_items(setting_named(options.implied_setting).default_parts)
    agents, items = bounds(options.agents, (2, 4), "agents"), bounds(options.items, items, "items")
    if not all(type(count) is int for count in (*agents, *items)):
        raise InputError("the numbers of agents and items must be integers")
    if max(1, agents[1]) * max(1, items[1]) > _MOST_VALUES:
        raise InputError(f"a hunt covers instances of up to {_MOST_VALUES:,} values, agents times items")
    return options._replace(
        agents=agents, items=items, setting=options.implied_setting, constraints=options.kinds or None
    )


def _without_allocator(
    properties: Sequence[str],
    premises: Sequence[Claim],
    options: InstanceOptions,
    partial: bool,
    epsilon: Number,
) -> HuntSpec:
    claims, setting = parse_claims(properties), options.implied_setting
    if setting == "divisible":
        options = options._replace(values=options.values or "thresholds")
    if setting != "indivisible" and (setting, options.values) != ("divisible", "thresholds"):
        raise NotApplicable(
            "without an allocator, hunt covers indivisible items, and divisible goods with thresholds"
        )
    if premises and setting != "indivisible":
        raise NotApplicable("hunt --given covers indivisible items; prove --given covers thresholds too")
    every = [*premises, *claims]
    require_one_kind(every, options)
    require_defined_on(every, options)
    names, given = (tuple(claim.text for claim in each) for each in (claims, premises))
    for claim in every:
        claim.property.certifier(setting)
        if claim.property.about_allocators:
            raise NotApplicable(f"{claim.text} is about an allocator, so name one")
        if premises and is_about_lotteries(claim):
            raise NotApplicable(
                f"hunt --given looks at single allocations, and {claim.text} is about lotteries"
            )
    return HuntSpec(names, None, _filled(options), partial, CheckOptions.read(every, epsilon, 0, None), given)


def _for_allocator(subject: Subject, options: InstanceOptions) -> HuntSpec:
    subject.claims(options.implied_setting)
    names = tuple(claim.text for claim in subject.requested)
    return HuntSpec(names, subject.options, _filled(options), subject.partial, subject.check_options)


def _target(spec: HuntSpec, subject: Subject | None) -> str:
    return (" and ".join(spec.given) or NO_ALLOCATOR) if subject is None else subject.label


def _conclusion(runner: HuntRunner, subject: Subject | None, folder: Path | None, ending: str) -> Hunt:
    spec = runner.spec
    results: list[HuntResult] = []
    for standing in runner.latest:
        found = standing.worst.failure if standing.worst else None
        if found is not None and folder is not None:
            if subject is None:
                found = keep_refutation(
                    found, standing.spec.properties, standing.spec.given, folder, runner.notes
                )
            else:
                found = Archive(folder, subject, runner.notes).keep(found)
        results += results_of(standing, found, "" if standing.over(runner.most_rounds) else ending)
    return Hunt(
        _target(spec, subject),
        tuple({result.property: result for result in results}.values()),
        tuple(runner.notes.values()),
        runner.space.description,
        runner.seed,
        epsilon=spec.check_options.epsilon,
        tolerance=spec.check_options.tolerance,
        input=None if subject is None else subject.chosen_form,
        given=spec.given,
        partial=spec.partial,
    )
