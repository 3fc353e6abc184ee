"""Verdicts and runs as text."""

import math
import re
import shlex
import sys
import textwrap
from collections.abc import Sequence
from typing import Any

from fairverify.certifiers.ratios import ratio_in
from fairverify.certifiers.registry import parse_claims
from fairverify.certifiers.verdict import Status, Verdict
from fairverify.harness.replies import Failure
from fairverify.harness.results import Counterexample, Run
from fairverify.model.instance import Instance
from fairverify.model.numbers import Exact, as_fraction, quotient, show
from fairverify.model.outcomes import Lottery
from fairverify.model.roots import Root
from fairverify.proving.results import Proof
from fairverify.report.tables import case_table, lottery_table
from fairverify.report.terminal import aligned, indented, safe
from fairverify.solving.lotteries.demands import is_about_lotteries
from fairverify.solving.results import Solution, outcome_of

HEADLINES = {
    Failure.CRASH: "{target} crashed",
    Failure.HANG: "{target} hangs",
    Failure.MALFORMED: "{target} gave a malformed answer",
    Failure.INFEASIBLE: "{target} gave an infeasible outcome",
    Failure.QUERIES: "{target} asked too many queries",
    Failure.VIOLATION: "{property} violated by {target}",
}
PROOF_WORDS = {Status.HOLDS: "proved", Status.VIOLATED: "refuted", Status.UNDECIDED: "undecided"}

_MOST_LISTED, _LISTED_OF_MANY = 100, 10


def paragraphs(*blocks: Sequence[str]) -> str:
    return "\n\n".join("\n".join(block) for block in blocks if block)


def check_text(
    heading: str, instance: Instance, outcome: Any, verdicts: Sequence[Verdict], *, figures: bool = True
) -> str:
    return paragraphs(
        [safe(heading)], case_table(instance, outcome), *(_verdict_lines(v, figures) for v in verdicts)
    )


def profile_text(heading: str, instance: Instance, outcome: Any, verdicts: Sequence[Verdict]) -> str:
    rows = [
        [
            each.property,
            each.status,
            _ratio_cell(ratio_in(each.figures)),
            "" if each.status is Status.HOLDS else textwrap.shorten(each.message, 90, placeholder=" ..."),
        ]
        for each in verdicts
    ]
    return paragraphs(
        [safe(heading)],
        case_table(instance, outcome),
        aligned([["property", "verdict", "ratio", ""], *rows], [0, 1, 3]),
    )


def _ratio_cell(ratio: Exact | Root | None) -> str:
    if isinstance(ratio, Root):
        return f"{show(quotient(math.floor(ratio.bounds[0] * 1000), 1000))}..."
    return "" if ratio is None else as_fraction(ratio)


def _verdict_lines(verdict: Verdict, figures: bool) -> list[str]:
    headline = f"{verdict.property} {verdict.status}"
    if verdict.status is Status.HOLDS and verdict.basis not in (None, "certificate"):
        headline += f" (by {verdict.basis})"
    facts = figure_sentences(verdict) if figures else []
    return [safe(headline), *(f"  {safe(line)}" for line in [verdict.message, " ".join(facts)] if line)]


def figure_sentences(verdict: Verdict) -> list[str]:
    sentences = []
    if verdict.shares is not None:
        sentences.append(f"Shares: {_listing(list(map(show, verdict.shares)))}.")
    if bounds := verdict.figures.get("share_bounds"):
        ranges = (
            show(a) if a == b else f"{show(a)} or more" if b is None else f"{show(a)} to {show(b)}"
            for a, b in bounds
        )
        sentences.append(f"Shares, as far as they were computed: {_listing(list(ranges))}.")
    figures = verdict.figures
    if figures.get("optimum") is not None:
        unattained = "" if figures.get("attained", True) else ", a supremum that nothing attains"
        sentences.append(f"Optimum: {show(figures['optimum'])}{unattained}.")
    if "optimum_bounds" in figures:
        sentences.append(f"Optimum: {_enclosure(*figures['optimum_bounds'])}.")
    if "price_of_envy_freeness" in figures:
        price = figures["price_of_envy_freeness"]
        sentences.append(f"Price of envy-freeness: {'infinite' if price is None else as_fraction(price)}.")
    if (ratio := ratio_in(figures)) is not None:
        sentences.append(f"Ratio attained: {ratio if isinstance(ratio, Root) else as_fraction(ratio)}.")
    return sentences


def _listing(entries: Sequence[str]) -> str:
    """An entry for each agent, unless there are too many to read."""
    if len(entries) <= _MOST_LISTED:
        return ", ".join(entries)
    return f"{', '.join(entries[:_LISTED_OF_MANY])} and {len(entries) - _LISTED_OF_MANY:,} more"


def _enclosure(low: Exact, high: Exact, scale: int = 10**12) -> str:
    """Rounded outwards, so that it stays true."""
    low, high = quotient(math.floor(low * scale), scale), quotient(math.ceil(high * scale), scale)
    return f"between {show(low)} and {show(high)}"


def run_text(run: Run, replay_as: Sequence[str] = ()) -> str:
    """`replay_as` is how the allocator is named on a command line, if it can be."""
    blocks = []
    shown: list[Counterexample] = []
    for result in run.results:
        found = result.counterexample
        if found is None:
            verb = "holds for" if result.status is Status.HOLDS else "undecided for"
            headline = f"{result.property} {verb} {run.target}"
            if isinstance(run, Proof) and run.assumptions and result.status is Status.HOLDS:
                headline += f", assuming {' and '.join(run.assumptions)}"
            blocks.append([safe(headline), f"  {safe(result.message)}"])
        elif not any(found is other or (found.verdict is None and found == other) for other in shown):
            shown.append(found)
            blocks += _counterexample_blocks(run, result.property, found, replay_as)
    closing = [f"Note    {safe(note)}" for note in run.notes]
    if run.most_queries is not None:
        closing.append(f"Queries {run.most_queries:,} at the most")
    if run.seed is not None:
        closing.append(f"Tried   {run.scope}; seed {run.seed}")
    return paragraphs(*blocks, closing)


def _command_line(words: Sequence[str]) -> str:
    return " ".join(map(_quoted_for_windows if sys.platform == "win32" else shlex.quote, words))


def _quoted_for_windows(word: str) -> str:
    """cmd.exe knows only double quotes. A doubled one stands for itself, and leaves & and | quoted."""
    if re.fullmatch(r"[\w+=:./\\-]+", word):
        return word
    return '"' + re.sub(r'(\\+)(?="|$)', r"\1\1", word).replace('"', '""') + '"'


def saved_lines(found: Counterexample, replay_as: Sequence[str]) -> list[str]:
    if found.path is None:
        return []
    replay = _command_line(["fairverify", "replay", str(found.path), *replay_as])
    return [f"Saved   {safe(str(found.path))}", *[f"Replay  {safe(replay)}"] * bool(replay_as)]


def _counterexample_blocks(
    run: Run, name: str, found: Counterexample, replay_as: Sequence[str]
) -> list[list[str]]:
    headline = HEADLINES[found.failure].format(target=run.target, property=name)
    origin = (
        ""
        if run.seed is None
        else "from a known case, "
        if found.case is None
        else f"case {found.case}, shrunk to "
    )
    table = case_table(found.instance, found.outcome, whole=True)
    actions = saved_lines(found, replay_as)
    if not replay_as:
        actions.append(f"Python  fairverify.{safe(repr(found.instance))}")
    if found.verdict is not None and found.verdict.second_run is not None:
        table += ["", "  The second run:", *case_table(*found.verdict.second_run)]
    explanation = [f"  {safe(found.message)}", *indented(found.details, 4)]
    return [[safe(f"{headline} ({origin}{found.instance.size})")], table, explanation, actions]


def proof_text(proof: Proof, replay_as: Sequence[str]) -> str:
    if replay_as:
        return run_text(proof, replay_as)
    blocks = []
    # The properties of one conjunction share a message.
    for message in dict.fromkeys(result.message for result in proof.results):
        alike = [result for result in proof.results if result.message == message]
        names, found = " and ".join(result.property for result in alike), alike[0].counterexample
        statement = (
            f"Some allocation is always {names}"
            if proof.target == "some allocation"
            else f"{proof.target} implies {names}"
        )
        headline = safe(f"{statement}: {PROOF_WORDS[alike[0].status]}")
        if found is None:
            blocks.append([headline, f"  {safe(message)}"])
        else:
            table = case_table(found.instance, found.outcome, whole=True)
            blocks += [
                [f"{headline} ({found.instance.size})"],
                table,
                [f"  {safe(message)}"],
                [*saved_lines(found, ()), f"Python  fairverify.{found.instance!r}"],
            ]
    return paragraphs(*blocks, [f"Note    {safe(note)}" for note in proof.notes])


def what_exists(names: Sequence[str]) -> str:
    """What a question of existence with these properties is about."""
    return "lottery" if any(map(is_about_lotteries, parse_claims(names))) else "allocation"


def solution_text(heading: str, instance: Instance, solution: Solution) -> str:
    outcome, message = outcome_of(solution), safe(solution.message)
    basis = f" (by {solution.basis})" if solution.basis not in (None, "certificate") else ""
    # An argument is read a sentence at a time.
    sentences = re.split(r"(?<=\.) (?=[A-Z(])", message) if solution.farkas else [message]
    verdict = [f"{solution.status.capitalize()}{basis}", *(f"  {each}" for each in sentences)]
    if isinstance(outcome, Lottery):
        tables = [case_table(instance, None), lottery_table(instance, outcome)]
    else:
        tables = [case_table(instance, outcome)]
    return paragraphs([safe(heading)], *tables, verdict)
