"""The algorithms for two and three agents, apart from Algorithm 3."""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from itertools import accumulate, product
from typing import Any

from fairverify.allocators.cut_and_choose import bisecting_cut_and_choose
from fairverify.allocators.even_blocks import contiguous_halves, contiguous_thirds, separating_thirds
from fairverify.allocators.moving_knives import bisecting_moving_knives
from fairverify.certifiers.checking import check
from fairverify.claims import Effort, Finding, claim, proved, refuted, reproduced, tested
from fairverify.claims.papers.queries.trials import (
    bundles_from,
    identical,
    lopsided,
    on_all,
    on_generated,
    on_large,
    on_random,
    top_heavy,
)
from fairverify.families.unknown_values import UnknownItems
from fairverify.formats.cases import Case
from fairverify.formats.certificates import certificate_document, statement, with_statements
from fairverify.harness.declarations import declaration_of, guarantees
from fairverify.harness.oracles import ItemOracle, as_runs
from fairverify.model.indivisible import Indivisible
from fairverify.proving.smt_session import SmtSession
from fairverify.solvers.formulas import Formula, Term, above, at_least, every, implies, negated, some

_RUNS = "A symbolic run at a small size; generated cases and large instances, with a limit on queries"


def _values(oracle: ItemOracle) -> list[Any]:
    return [oracle.value(0, [good]) for good in range(oracle.n_items)]


def _holds(bundle: list[range], good: int) -> bool:
    return any(good in run for run in as_runs(bundle))


def _ensure(condition: bool, failure: str) -> None:
    """The harness reports this as a failure of the allocator, with the instance."""
    if not condition:
        raise AssertionError(failure)


@claim(
    "queries/theorem-3.1",
    "Algorithm 1 is EF1 for two monotone agents, with O(log m) queries.",
    method=_RUNS,
    recorded="tested",
)
def theorem_3_1(effort: Effort) -> Any:
    return [
        on_all(effort, bisecting_cut_and_choose, 2, effort.pick(4, 7)),
        on_generated(effort, bisecting_cut_and_choose),
        on_large(effort, bisecting_cut_and_choose, 2, lopsided),
    ]


def _is_most_even(values: list[Term], cut: int) -> Formula:
    """No cut has a smaller difference, and a good of the richer block that is next to the cut has value."""
    gaps = [2 * left - sum(values) for left in accumulate(values, initial=0)]
    gap = gaps[cut]
    no_better = (
        some(every([at_least(sign * other, gap), at_least(sign * other, -gap)]) for sign in (1, -1))
        for other in gaps
    )
    left_ends, right_starts = values[:cut][-1:], values[cut:][:1]
    return every(
        [
            *no_better,
            *(implies(above(gap, 0), above(value, 0)) for value in left_ends),
            *(implies(above(0, gap), above(value, 0)) for value in right_starts),
        ]
    )


def even_cuts_are_close(
    effort: Effort, most: int, premise: Callable[[list[Term], int], Formula] = _is_most_even
) -> Finding:
    for items in range(1, most + 1):
        symbolic = UnknownItems(1, items, "goods", effort.budget)
        session, values = SmtSession(symbolic), [symbolic.value(0, [good]) for good in range(items)]
        for cut in range(items + 1):
            left, right = values[:cut], values[cut:]
            close = every(
                every([at_least(sum(values), 2 * sum(rest)), at_least(sum(other), sum(rest))])
                for rest, other in ((right[1:], left), (left[:-1], right))
            )
            if (point := session.point([premise(values, cut), negated(close)], small=True)) is not None:
                twins = Indivisible(symbolic.instance_at(point).rows * 2)
                case = Case(twins, [range(cut), range(cut, items)])
                return refuted("statement", f"The inequalities fail for a cut after {cut} goods", case)
    return proved(f"The inequalities hold at every most even cut, for all real values of up to {most} goods")


@guarantees("EF1", "contiguous", values="identical", input="oracle")
def halves_at_the_most_even_cut(oracle: ItemOracle) -> Any:
    bundles, values = contiguous_halves(oracle), _values(oracle)
    gaps = [2 * sum(values[:cut]) - sum(values) for cut in range(len(values) + 1)]
    cut = sum(map(len, bundles[0]))
    _ensure(all(abs(gaps[cut]) <= abs(gap) for gap in gaps), "another cut is more even")
    if gaps[cut] != 0:
        _ensure(values[cut - 1 if gaps[cut] > 0 else cut] > 0, "a worthless good is on the richer side")
    return bundles


@claim(
    "queries/lemma-4.1",
    "At the most even cut of a line of additive goods, either block without its good at the cut is worth at most"
    " the other block and at most half of the whole. O(log m) queries find that cut.",
    method=f"z3 for the inequalities. {_RUNS}",
    recorded="tested",
)
def lemma_4_1(effort: Effort) -> Any:
    return [
        even_cuts_are_close(effort, effort.pick(6, 12)),
        on_all(effort, halves_at_the_most_even_cut, 2, effort.pick(4, 8)),
        on_large(effort, contiguous_halves, 2, identical),
    ]


@claim(
    "queries/lemma-4.2",
    "Algorithm 2 is EF1 and contiguous for three identical additive agents, with O(log m) queries.",
    method=f"{_RUNS}. Step 1 is undefined if all goods are worthless; any blocks are returned then",
    recorded="tested",
)
def lemma_4_2(effort: Effort) -> Any:
    return [
        on_all(effort, contiguous_thirds, 3, effort.pick(4, 7)),
        on_generated(effort, contiguous_thirds, items=(1, 14)),
        on_large(effort, contiguous_thirds, 3, identical),
    ]


@guarantees("EF1", agents=3, items=(3, 14), values="identical", input="oracle")
def thirds_with_three_goods_apart(oracle: ItemOracle) -> Any:
    bundles = separating_thirds(oracle, (0, 1, 2))
    _ensure(all(any(_holds(bundle, good) for good in range(3)) for bundle in bundles), "two share a bundle")
    return bundles


@claim(
    "queries/lemma-4.3",
    "For three identical additive agents, O(log m) queries find an EF1 allocation that puts three given goods"
    " into different bundles.",
    method=f"{_RUNS}. A tie in Lemma 4.1 is settled against an empty block, as the proof needs",
    recorded="tested",
)
def lemma_4_3(effort: Effort) -> Any:
    bound = declaration_of(separating_thirds).max_queries
    return [
        on_all(effort, thirds_with_three_goods_apart, 3, effort.pick(4, 5)),
        on_generated(effort, thirds_with_three_goods_apart, max_queries=bound),
        on_large(effort, separating_thirds, 3, identical),
    ]


def _strays(values: list[Any], middle: list[range]) -> list[int]:
    """The goods with a third of the value on each side that are outside the middle bundle."""
    return [
        good
        for good in range(len(values))
        if not _holds(middle, good)
        and 3 * sum(values[:good]) >= sum(values)
        and 3 * sum(values[good + 1 :]) >= sum(values)
    ]


@guarantees("EF1", values="identical", input="oracle")
def thirds_with_valued_central_goods_in_the_middle(oracle: ItemOracle) -> Any:
    bundles, values = contiguous_thirds(oracle), _values(oracle)
    _ensure(
        all(values[good] == 0 for good in _strays(values, bundles[1])), "a central good is in an outer block"
    )
    return bundles


def _stray_trace(values: list[int], bundles: Any, stray: int) -> list[str]:
    """Algorithm 2 by hand, for a run that ends at the first test of Step 3."""
    goods, third = range(len(values)), Fraction(sum(values), 3)
    g1 = min(good for good in goods if sum(values[: good + 1]) > third)
    g2 = max(good for good in goods if sum(values[good:]) > third)
    left, right = sum(values[:g1]), sum(values[g2 + 1 :])
    g3 = min(good for good in goods if sum(values[: good + 1]) >= right)
    a, b, c = blocks = [list(goods[: g3 + 1]), list(goods[g3 + 1 : g2 + 1]), list(goods[g2 + 1 :])]
    rest = sum(values[good] for good in b if good != g2)
    if not (left >= right >= rest and stray in c and blocks == bundles):
        raise ArithmeticError("the trace of Lemma 4.4 does not fit the run")
    return [
        f"Goods 0 to {goods[-1]} are worth {values}, so a third of the whole is {third}.",
        f"Step 1: g1 is good {g1}, with {left} to its left; g2 is good {g2}, with {right} to its right.",
        f"Step 2: g3 is good {g3}, so A = {a}, B = {b} and C = {c}.",
        f"Step 3: C is worth {right} and B without g2 is worth {rest}, so these bundles are returned.",
        f"Good {stray} has {sum(values[:stray])} to its left and {sum(values[stray + 1 :])} to its right, yet it"
        " is in C.",
    ]


@claim(
    "queries/lemma-4.4",
    "Algorithm 2 puts a good into the middle bundle if the goods on each side of it are worth a third of the whole.",
    method="A run on one instance; a symbolic run that asserts the lemma for the goods of positive value",
    recorded="refuted",
)
def lemma_4_4(effort: Effort) -> Any:
    # Symmetric, so that it does not matter from which end a tie in Step 1 is read.
    values = [1, 0, 1, 0, 1]
    bundles = bundles_from(contiguous_thirds, [values] * 3)
    finding = tested(f"The values {values} are no counterexample")
    if strays := _strays(values, as_runs(bundles[1])):
        case = Case(Indivisible([values] * 3), bundles)
        stray = statement("central-item", "a central good is in an outer bundle", item=strays[0], share="1/3")
        finding = refuted(
            "statement",
            f"The lemma overlooks worthless goods: with the values {values}, good {strays[0]} has a third or more on"
            " each side but ends in an outer bundle. The allocation is still EF1, and Lemma 4.3 is unharmed",
            case,
            trace=_stray_trace(values, bundles, strays[0]),
        )
        finding = replace(finding, certificate=with_statements(certificate_document(case, []), [stray]))
    return [finding, on_all(effort, thirds_with_valued_central_goods_in_the_middle, 3, effort.pick(4, 7))]


@claim(
    "queries/theorem-4.6",
    "O(log² m) queries find an EF1 allocation for three monotone agents.",
    method="Algorithm 4 on generated cases and large instances, with a limit on queries",
    recorded="tested",
)
def theorem_4_6(effort: Effort) -> Any:
    return [
        on_generated(effort, bisecting_moving_knives, values="goods", items=(1, 16)),
        on_large(effort, bisecting_moving_knives, 3, lopsided),
    ]


@claim(
    "queries/theorem-b.1",
    "Algorithm 4 is well defined and EF1 for three monotone agents, with O(log² m) queries.",
    method="A symbolic run at a small size; generated cases and random ones that reach Step 4, with a limit on"
    " queries",
    recorded="tested",
)
def theorem_b_1(effort: Effort) -> Any:
    return [
        on_all(effort, bisecting_moving_knives, 3, effort.pick(2, 3)),
        on_random(effort, bisecting_moving_knives, top_heavy),
        on_generated(effort, bisecting_moving_knives),
    ]


@claim(
    "queries/example-a",
    "For three agents with the values 8, 10 and twelve times 1, no rounding of the cuts into exact thirds is EF1,"
    " even if one cut is kept and the rest is halved. Algorithm 2 gives blocks of 1, 5 and 8 goods, which are EF1.",
    method="Every rounding, and a run",
    recorded="reproduced",
)
def example_a(effort: Effort) -> Finding:
    values = [8, 10, *[1] * 12]
    instance, blocks = Indivisible([values] * 3), bundles_from(contiguous_thirds, [values] * 3)
    end = len(values)
    totals = list(accumulate(values, initial=0))

    def roundings(thirds: int) -> list[int]:
        below = max(cut for cut, total in enumerate(totals) if 3 * total <= thirds * totals[-1])
        return [below] if 3 * totals[below] == thirds * totals[-1] else [below, below + 1]

    def halved(start: int, stop: int) -> int:
        return start + len(bundles_from(contiguous_halves, [values[start:stop]] * 2)[0])

    def fair(cuts: Any) -> int:
        return sum(bool(check(instance, [range(a), range(a, b), range(b, end)], "EF1")) for a, b in cuts)

    mixed = [(cut, halved(cut, end)) for cut in roundings(1)]
    mixed += [(halved(0, cut), cut) for cut in roundings(2)]
    return reproduced(
        rounded_cuts=([roundings(1), roundings(2)], [[1, 2], [4]]),
        EF1_roundings=(fair(product(roundings(1), roundings(2))), 0),
        EF1_roundings_with_the_rest_halved=(fair(mixed), 0),
        block_sizes=([len(bundle) for bundle in blocks], [1, 5, 8]),
        EF1=(bool(check(instance, blocks, "EF1")), True),
    )
