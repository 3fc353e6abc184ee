"""Theorem 4.5. The paper's agents a1, a2 and a3 are agents 0, 1 and 2."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from typing import Any

from fairverify.allocators.even_blocks import contiguous_thirds
from fairverify.allocators.trimming import repaired_trim_and_choose, trim_and_choose, trimming
from fairverify.certifiers.checking import check
from fairverify.claims import Effort, Finding, claim, refuted, tested
from fairverify.claims.papers.queries.trials import (
    Allocator,
    bundles_from,
    contested,
    lopsided,
    on_generated,
    on_large,
    on_random,
)
from fairverify.formats.cases import Case
from fairverify.formats.certificates import certificate_document, together
from fairverify.model.indivisible import Indivisible

Rows = list[list[int]]

# In each, the bundle that is trimmed reads the same from both ends.
NO_SECOND_LARGE_GOOD = [[1, 1, 1, 3, 3], [1, 9, 1, 5, 4], [2, 3, 2, 3, 1]]
NO_GAP = [[1, 1, 1, 1, 4, 4], [1, 3, 3, 1, 1, 1], [1, 3, 3, 1, 2, 2]]

asking_again = partial(trimming, ask_again=True, allow_no_gap=False)


def _trace(rows: Rows, bundles: Rows, *, ask_again: bool) -> list[str]:
    """Algorithm 3 by hand, for a run in which the first block is trimmed and there is no set E."""

    def worth(agent: int, goods: Iterable[int]) -> int:
        return sum(rows[agent][good] for good in goods)

    a, b, c = parts = bundles_from(contiguous_thirds, [rows[0]] * 3)
    to_trimmer, to_chooser = ([worth(agent, part) for part in parts] for agent in (1, 2))
    place = next(at for at in range(len(a)) if worth(1, a[: at + 1]) > worth(1, b))
    kept, large, loose = a[:place], a[place], a[place + 1 :]
    gap, fallback, grown = worth(1, b) - worth(1, kept), max(to_chooser[1:]), kept + loose
    holder, envier = (2, 1) if ask_again else (1, 2)
    own, reduced = worth(envier, bundles[envier]), worth(envier, a) - max(rows[envier][good] for good in a)
    if not (
        to_trimmer[0] > to_trimmer[1] >= to_trimmer[2]
        and worth(2, kept) < fallback < worth(2, grown)
        and (gap == 0 or worth(1, loose) < gap)
        and bundles[holder] == a
        and own < reduced
    ):
        raise ArithmeticError("the trace of Theorem 4.5 does not fit the run")
    obstacle = "no set is worth less than d" if gap == 0 else f"the rest of T is worth only {worth(1, loose)}"
    if ask_again:
        ending = f"Agent 2 is asked again, takes A' and then, choosing first, good {large}"
    else:
        ending = f"Steps 4 to 6 give A' and good {large} to agent 1"
    return [
        f"Step 1 on {rows}: A = {a}, B = {b}, C = {c}, worth {to_trimmer} to agent 1 and {to_chooser} to agent 2.",
        f"Step 2: A' = {kept} and g_t is good {large}. Agent 2 values A' at {worth(2, kept)}, less than {fallback}.",
        f"Step 3: d = {gap} and {obstacle}, so there is no E. A' grows to {grown}, worth {worth(2, grown)} to"
        " agent 2.",
        f"{ending}, which is all of A. Agent {envier} has {own}, and values A without its best good at {reduced}.",
    ]


def _ef1_from_either_end(rows: Rows, why_not: str, *, ask_again: bool) -> Finding:
    """The paper leaves the order of the line open, so a refutation must hold for its mirror image too."""
    allocator: Allocator = asking_again if ask_again else trim_and_choose
    documents = []
    for line in [row[::-1] for row in rows], rows:
        case = Case(Indivisible(line), bundles := bundles_from(allocator, line))
        if verdict := check(case.instance, case.outcome, "EF1"):
            return tested(f"EF1 holds on {line}")
        documents.append(certificate_document(case, [verdict]))
    reason = f"{why_not} On {rows}, and likewise with the goods reversed: {verdict.message}"
    finding = refuted("algorithm", reason, case, trace=_trace(rows, bundles, ask_again=ask_again))
    return replace(finding, certificate=together(documents[::-1]))


@claim(
    "queries/theorem-4.5",
    "Algorithm 3 is EF1 for three additive agents, with O(log m) queries.",
    method="Runs on two instances, each from both ends of the line. For the repaired algorithm: generated cases,"
    " random ones that reach Step 6, and large ones, with a limit on queries",
    recorded="refuted",
)
def theorem_4_5(effort: Effort) -> Any:
    printed = _ef1_from_either_end(
        NO_SECOND_LARGE_GOOD,
        "Step 3 of Algorithm 3 as printed misses two cases; both can be mended, so the O(log m) bound is not in"
        " question. When no further large good is found, the other trimmings return to A', and the third agent"
        " is not asked again whether she now prefers it.",
        ask_again=False,
    )
    lenient = _ef1_from_either_end(
        NO_GAP,
        "Asking her again is not enough: if d = 0, no set E passes the test, and trimmings of any value return.",
        ask_again=True,
    )
    if printed.trace and lenient.trace:
        bridge = "If Step 3 is read as asking agent 2 again there, it fails on a second instance."
        printed = replace(printed, trace=(*printed.trace, bridge, *lenient.trace))
    return [
        printed,
        lenient,
        on_random(effort, repaired_trim_and_choose, contested),
        on_generated(effort, repaired_trim_and_choose),
        on_large(effort, repaired_trim_and_choose, 3, lopsided),
    ]
