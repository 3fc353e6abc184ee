"""Impossibility results and hardness gadgets from the literature, ready to be checked."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import combinations, combinations_with_replacement
from typing import Any

from fairverify.certifiers.checking import check
from fairverify.certifiers.shares.curve_shares import partition_program
from fairverify.certifiers.verdict import Basis, Status, Undecided, Verdict
from fairverify.formats.files import PathLike
from fairverify.model.divisible import Divisible, Uncertain
from fairverify.model.errors import InputError
from fairverify.model.indivisible import Indivisible
from fairverify.model.numbers import Exact
from fairverify.proving.reductions import Reduction, ReductionCheck, check_reduction
from fairverify.runtime.budget import DEFAULT_SECONDS, Budget, OutOfBudget
from fairverify.solving.solve import solve

__all__ = [
    "PARTITION_TO_EF",
    "PARTITION_TO_EF_AND_PO",
    "PARTITION_TO_MMS",
    "THREE_PARTITION_TO_EF_WELFARE",
    "Reduction",
    "ReductionCheck",
    "check_mms_bound",
    "check_reduction",
    "envy_partition_instance",
    "mms_bound_instance",
]


def mms_bound_instance(agents: int) -> Divisible:
    """n agents and n goods worth 1 each, where no allocation is better than 1/n-MMS.

    Agent 0 needs 1/n of a good and the others all of it. This shows Theorem 3.4 of Aziz, He, Lu and Zhou,
    Fair Allocation of Divisible Goods under Non-Linear Valuations, which does not print its own instance.
    """
    if type(agents) is not int or agents < 1:
        raise InputError("the number of agents must be a positive integer")
    needs = [Fraction(1, agents), *[1] * (agents - 1)]
    return Divisible([[{"threshold": need, "value": 1}] * agents for need in needs])


def check_mms_bound(
    agents: int, *, budget: float | None = DEFAULT_SECONDS, certificate: PathLike | None = None
) -> Verdict:
    """Have z3 confirm that the shares are n, 1, ..., 1, that 1/n-MMS is attained, and that nothing better is.

    The best ratio is written to the file `certificate`, for `verify`.
    """
    instance, time = mms_bound_instance(agents), Budget(budget)
    shares, name = [agents, *[1] * (agents - 1)], f"the 1/{agents} bound"
    best = solve(instance, maximize="MMS", budget=time.remaining, certificate=certificate)
    try:
        for curves, share in dict(zip(map(tuple, instance.curves), shares, strict=True)).items():
            program = partition_program(curves, agents)
            reached = program.point_above(share, time, or_equal=True) is not None
            if not reached or program.point_above(share, time) is not None:
                return Verdict(Status.VIOLATED, f"A share is not {share}.", {"share": share}, property=name)
    except OutOfBudget:
        return Verdict(Status.UNDECIDED, "The budget ran out while confirming the shares.", property=name)
    if best.status is Status.UNDECIDED:
        return Verdict(Status.UNDECIDED, best.message, property=name)
    evidence = {"allocation": best.allocation}
    if best.optimum == Fraction(1, agents):
        verdict = Verdict(Status.HOLDS, best.message, certificate=evidence, basis=Basis.Z3, property=name)
    else:
        verdict = Verdict(Status.VIOLATED, best.message, witness=evidence, basis=Basis.Z3, property=name)
    return verdict.with_figures({"shares": shares, "ratio": best.optimum})


def _splits_evenly(numbers: Sequence[int]) -> bool:
    sums = {0}
    for number in numbers:
        sums |= {total + number for total in sums}
    return any(2 * total == sum(numbers) for total in sums)


def _small_multisets() -> Iterator[tuple[int, ...]]:
    return (numbers for size in range(1, 5) for numbers in combinations_with_replacement(range(1, 5), size))


def _multisets() -> Any:
    from hypothesis import strategies as st

    return st.lists(st.integers(1, 30), min_size=3, max_size=6).map(tuple)


def _twins(numbers: Sequence[int]) -> Indivisible:
    return Indivisible([numbers, numbers])


def _share_is_half(instance: Indivisible, seconds: float) -> bool:
    shares = check(instance, [0] * instance.n_items, "MMS", budget=seconds).measured(Budget(seconds)).shares
    if shares is None:
        raise Undecided("the budget ran out before the maximin share was found")
    return 2 * shares[0] == instance.value(0, instance.everything)


def _halvable(numbers: Sequence[int]) -> bool:
    return 2 * max(numbers) <= sum(numbers)


def _threshold_gadget(numbers: Sequence[int]) -> Divisible:
    """Agent i needs a_i/T of either of two goods, or all of a third, which one more agent alone wants.

    For Theorem 4.4 of Aziz, He, Lu and Zhou, which does not print its gadget; this one is not the authors'.
    """
    whole = {"threshold": 1, "value": 1}
    needs = [{"threshold": Fraction(2 * number, sum(numbers)), "value": 1} for number in numbers]
    return Divisible([*([need, need, whole] for need in needs), [0, 0, whole]])


def _splits_into_triples(numbers: Sequence[int]) -> bool:
    if not numbers:
        return True
    first, *rest = numbers
    return any(
        (first + rest[one] + rest[two]) * len(numbers) == 3 * sum(numbers)
        and _splits_into_triples([number for at, number in enumerate(rest) if at not in (one, two)])
        for one, two in combinations(range(len(rest)), 2)
    )


def _three_partition_inputs(bounds: Sequence[int] = range(9, 17)) -> Iterator[tuple[int, ...]]:
    """One or two triples' worth of numbers strictly between B/4 and B/2, summing to B per triple."""
    for triples in (1, 2):
        for bound in bounds:
            numbers = combinations_with_replacement(range(bound // 4 + 1, (bound + 1) // 2), 3 * triples)
            yield from (each for each in numbers if sum(each) == triples * bound)


def _larger_three_partition_inputs() -> Any:
    from hypothesis import strategies as st

    return st.sampled_from(list(_three_partition_inputs(range(17, 25))))


def envy_partition_instance(numbers: Sequence[int]) -> tuple[Uncertain, Exact]:
    """Definition 7.4 of Buermann, Gerding and Rastegari, Fair Allocation of Resources with Uncertain Availability.

    The instance, and the welfare that an ex-ante EF allocation reaches exactly if the numbers split into triples.
    """
    triples, total = len(numbers) // 3, sum(numbers)
    if not triples or len(numbers) % 3 or any(type(number) is not int for number in numbers):
        raise InputError("3-partition takes integers, three for each triple")
    if total % triples or not all(total < 4 * triples * number < 2 * total for number in numbers):
        raise InputError(
            "3-partition takes numbers strictly between B/4 and B/2, for an integer B per triple"
        )
    step = Fraction(1, triples * total * (triples + 1))
    needs = [
        *(step * k for k in range(1, triples + 1)),
        *(Fraction(number, total) for number in sorted(numbers)),
    ]
    events = [(Fraction(1, triples) + step * k, Fraction(1, triples)) for k in range(1, triples + 1)]
    tops = [slope * need for slope, need in enumerate(needs, 1)]
    curves = [[(0, 0), point] for point in zip(needs, tops, strict=True)]
    return Uncertain(events, curves), Fraction(sum(tops), triples)


PARTITION_TO_EF = Reduction(
    _splits_evenly,
    _twins,
    lambda instance, seconds: solve(instance, "EF", budget=seconds),
    _small_multisets,
    _multisets,
)
PARTITION_TO_MMS = Reduction(_splits_evenly, _twins, _share_is_half, _small_multisets, _multisets)
PARTITION_TO_EF_AND_PO = Reduction(
    _splits_evenly,
    _threshold_gadget,
    lambda instance, seconds: solve(instance, "EF", "PO", budget=seconds),
    lambda: filter(_halvable, _small_multisets()),
    lambda: _multisets().filter(_halvable),
)
THREE_PARTITION_TO_EF_WELFARE = Reduction(
    _splits_into_triples,
    envy_partition_instance,
    lambda built, seconds: solve(built[0], "EF", min_welfare=built[1], budget=seconds),
    _three_partition_inputs,
    _larger_three_partition_inputs,
)
