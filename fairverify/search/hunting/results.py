"""What `hunt` returns, and its words for what was covered."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby

from fairverify.certifiers.checking import COMPLETE
from fairverify.certifiers.verdict import Status
from fairverify.formats.cases import Case
from fairverify.harness.replies import Failure
from fairverify.harness.results import Counterexample, Result, Run
from fairverify.model.numbers import Exact, as_fraction
from fairverify.model.shapes import counted
from fairverify.proving.structures import described
from fairverify.search.hunting.shape_rounds import covered
from fairverify.search.hunting.spec import Size
from fairverify.search.hunting.standing import Standing

NO_ALLOCATOR = "some allocation"


@dataclass(frozen=True)
class HuntResult(Result):
    """ "Holds" means proved for the whole scope, on z3's word.

    `ratio` is the worst found: that of the counterexample, or else of the `closest` case. `proved_worst` says
    that nothing in the scope has a worse one.
    """

    ratio: Exact | None = None
    closest: Case | None = None
    proved_worst: bool = False
    rounds: int = 0
    # Where nothing is violated: sizes, each with the most kinds of agent and of item that have no counterexample.
    ruled_out: tuple[dict[str, int], ...] = ()


@dataclass(frozen=True)
class Hunt(Run):
    """A result per property. Without an allocator or `given` properties, they share the fate of their conjunction."""

    results: tuple[HuntResult, ...]
    given: tuple[str, ...] = ()
    partial: bool = False

    @property
    def ratio(self) -> Exact | None:
        """The first property's."""
        return self.results[0].ratio


def results_of(standing: Standing, found: Counterexample | None, ending: str) -> Iterator[HuntResult]:
    """`found` is the standing's counterexample, as saved. `ending` says what cut the hunt short, if anything did."""
    worst = standing.worst
    ratio = None if worst is None else worst.ratio
    status = Status.VIOLATED if found else Status.HOLDS if standing.holds else Status.UNDECIDED
    kinds = _kinds_ruled_out(standing) if status is Status.UNDECIDED else []
    sentences = [
        _verdict(standing, found),
        *_about_kinds(kinds),
        *_ratio(standing),
        *_coverage(standing),
        ending,
    ]
    result = HuntResult(
        "",
        status,
        " ".join(filter(None, sentences)),
        standing.counts["instances"],
        found,
        ratio=ratio,
        closest=Case(worst.instance, worst.outcome) if worst and ratio is not None and not found else None,
        proved_worst=standing.proved_worst,
        rounds=standing.rounds,
        discarded=standing.counts["discarded"],
        ruled_out=tuple(kinds),
    )
    names = standing.spec.properties
    if found and found.failure is Failure.VIOLATION and found.signature == COMPLETE.text not in names:
        message = "The hunt ended at an incomplete allocation; --partial allows those."
        yield HuntResult(names[0], Status.UNDECIDED, message, result.cases, rounds=standing.rounds)
        names = (COMPLETE.text,)
    yield from (replace(result, property=name) for name in names)


def _verdict(standing: Standing, found: Counterexample | None) -> str:
    if found is not None:
        return found.message
    kinds = standing.spec.instances.kinds
    limited = f", with {described(kinds)}" * bool(kinds)
    if standing.holds:
        return f"Proved for all such instances{limited}, on z3's word."
    proved = standing.sizes_above(standing.spec.passing)
    noun = "items" if standing.spec.setting == "indivisible" else "goods"
    return (
        "No counterexample was found."
        + f" On z3's word there is none with {_sizes(proved, noun)}{limited}." * bool(proved)
    )


def _kinds_ruled_out(standing: Standing) -> list[dict[str, int]]:
    proved = standing.sizes_above(standing.spec.passing)
    return [
        each
        for each in covered(standing.spec, standing.ruled_out)
        if (each["agents"], each["items"]) not in proved
    ]


def _about_kinds(kinds: Sequence[dict[str, int]]) -> Iterator[str]:
    sizes: dict[tuple[int, int], list[Size]] = {}
    for each in kinds:
        sizes.setdefault((each["agent_kinds"], each["item_kinds"]), []).append(
            (each["agents"], each["items"])
        )
    for (agents, items), where in sorted(sizes.items(), reverse=True):
        yield (
            f"On z3's word there is none with at most {counted(items, 'kind')} of item and {counted(agents, 'kind')}"
            f" of agent, for {_sizes(where, 'items')}."
        )


def _sizes(sizes: Sequence[Size], noun: str) -> str:
    return ", or ".join(
        f"{counted(agents, 'agent')} and {_counts([items for _, items in group])} {noun}"
        for agents, group in groupby(sizes, lambda size: size[0])
    )


def _counts(counts: Sequence[int]) -> str:
    is_run = 2 < len(counts) == counts[-1] - counts[0] + 1
    return f"{counts[0]} to {counts[-1]}" if is_run else " or ".join(map(str, counts))


def _ratio(standing: Standing) -> Iterator[str]:
    worst = standing.worst
    if worst is None or worst.ratio is None:
        return
    name, ratio = standing.spec.claims[0].property.name, as_fraction(worst.ratio)
    where = "here" if worst.failure else "on the closest instance"
    which = "" if standing.spec.allocator or standing.spec.given else "best "
    yield f"The {which}{name} ratio {where} is {ratio},"
    if not standing.proved_worst:
        yield "the worst that was found."
    else:
        yield "and no such instance has a worse one" + ("." if worst.final else ", on z3's word.")


def _coverage(standing: Standing) -> Iterator[str]:
    counts = standing.counts
    yield f"In {counted(standing.rounds, 'round')}, {counted(counts['instances'], 'instance')} had an exact check."
    if counts["undecided"]:
        yield f"Another {counts['undecided']:,} could not be decided."
    if counts["discarded"]:
        yield f"Discarded {counts['discarded']:,} that the allocator declined."
    if standing.ruled_out:
        yield f"{counted(len(standing.ruled_out), 'shape')} had no counterexample."
    if counts["partitions"]:
        yield f"The agents' maximin partitions were drawn {counted(counts['partitions'], 'time')}."
    if counts["screened"]:
        yield f"A quicker screen went through {counts['screened']:,}, with thresholds 1/k and small integer values."
