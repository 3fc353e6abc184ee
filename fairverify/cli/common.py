"""Options, exit codes and output that the commands share."""

import contextlib
import os
import re
import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import wraps
from typing import Any, TypeVar

import click

from fairverify.cli import headings
from fairverify.formats import exact_json
from fairverify.formats.files import require_writable, write_atomically
from fairverify.harness.inputs import FORMS
from fairverify.harness.results import Run
from fairverify.harness.targets import load_module
from fairverify.model.settings import SETTINGS
from fairverify.report.documents import run_document
from fairverify.report.terminal import safe
from fairverify.report.text import run_text
from fairverify.runtime import transcript

EXIT_CODES = {"holds": 0, "violated": 1, "undecided": 3}
BAD_INPUT, FAULT = 2, 4

_PARTS = ", ".join("{}-{} {}s".format(*kind.default_parts, kind.part) for kind in SETTINGS.values())

Command = TypeVar("Command", bound=Callable[..., Any])


def complain(message: str) -> None:
    click.echo(f"error: {safe(message)}", err=True)


def print_json(document: Any) -> None:
    click.echo(exact_json.one_line(document))


def replay_words(target: str | None, command: str | None = None) -> list[str]:
    """What `replay` needs after the case: the allocator, and the files with the user's notions."""
    allocator = ["--command", command] if command else [target] if target else []
    loaded = click.get_current_context().meta.get("fairverify.load", ()) if allocator else ()
    return [*allocator, *(word for place in loaded for word in ("--load", place))]


def print_run(run: Run, command: str | None, as_json: bool) -> int:
    if as_json:
        print_json(run_document(run))
    else:
        click.echo(run_text(run, replay_words(run.target, command)))
    return EXIT_CODES[run.status]


class SpanType(click.ParamType):  # type: ignore[type-arg]  # older clicks cannot subscript it
    name = "N[-M]"

    def convert(
        self, value: Any, param: click.Parameter | None, ctx: click.Context | None
    ) -> tuple[int, int]:
        match = re.fullmatch(r"(\d{1,6})(?:-(\d{1,6}))?", str(value))
        if not match:
            self.fail(f"{value!r} is not a number or a range such as 2-4", param, ctx)
        least, most = int(match[1]), int(match[2] or match[1])
        if least > most:
            self.fail(f"the range {value} is empty", param, ctx)
        return least, most


def _load(context: click.Context, param: click.Parameter, places: tuple[str, ...]) -> None:
    context.meta["fairverify.load"] = places  # a printed regression test must load them too
    with contextlib.redirect_stdout(sys.stderr):
        for place in places:
            load_module(place)


def _writable(context: click.Context, param: click.Parameter, path: str | None) -> str | None:
    if path is not None:
        require_writable(path)
    return path


def options(*decorators: Callable[[Any], Any]) -> Callable[[Command], Command]:
    def decorate(command: Command) -> Command:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return decorate


def given(options: dict[str, Any]) -> dict[str, Any]:
    """The options that were set, so that the Python functions alone hold the defaults."""
    return {name: value for name, value in options.items() if value is not None}


# The options that several commands have.
property_option = headings.question(
    "-p",
    "--property",
    "properties",
    multiple=True,
    metavar="NAMES",
    help="Properties, such as EF1,3/4-MMS. `fairverify properties` lists them.",
)
partial_option = headings.question(
    "--partial", is_flag=True, default=None, help="Allow items to be left unallocated."
)
epsilon_option = headings.question(
    "--epsilon", metavar="NUMBER", help="Use the (1+ε) form of PO and its kin."
)
setting_option = headings.instances(
    "--setting", metavar="NAME", help=f"One of {', '.join(SETTINGS)}.  [default: indivisible]"
)
agents_option = headings.instances("--agents", type=SpanType(), help="How many agents.  [default: 2-4]")
items_option = headings.instances(
    "--items", type=SpanType(), help=f"How many, by setting.  [default: {_PARTS}]"
)
values_option = headings.instances(
    "--values", metavar="FAMILY", help="One of `fairverify properties --families`.  [default: goods]"
)
max_value_option = headings.instances("--max-value", type=int, metavar="N")
weighted_option = headings.instances(
    "--weighted", is_flag=True, default=None, help="Give the agents unequal entitlements."
)
weights_option = headings.instances(
    "--weights", metavar="A,B,...", help="Give the agents these entitlements."
)
constraints_option = headings.instances(
    "--constraints",
    metavar="KINDS",
    help="Any of copies, capacities, minimums, categories, forbidden, required, conflicts, budgets,"
    " min_holders, shared_caps.",
)
graph_option = headings.instances(
    "--graph", metavar="GRAPH", help="Bundles are connected in: path, cycle, star, or edges such as 0-1,1-2."
)
given_option = headings.question("--given", metavar="NAMES")
command_option = headings.allocator(
    "--command", help="A program in place of TARGET: a JSON case a line in, an outcome a line out."
)
input_option = headings.allocator(
    "--input", type=click.Choice(FORMS), help="What the function is handed.  [default: matrix]"
)
timeout_option = headings.allocator(
    "--timeout", type=float, metavar="SECONDS", help="A longer call is a hang.  [default: 5]"
)
seed_option = headings.effort(
    "--seed", type=int, metavar="N", help="Repeat an earlier run.  [default: random]"
)
budget_option = headings.effort("--budget", type=float, show_default=True, metavar="SECONDS")
smtlib_option = headings.output(
    "--smtlib", metavar="OUT", help="Write the queries put to z3, for a second solver."
)
certificate_option = headings.output(
    "--certificate",
    metavar="OUT",
    callback=_writable,
    help="Write the answer and its evidence, for `fairverify verify`.",
)
json_option = headings.output(
    "--json", "as_json", is_flag=True, help="Print one JSON object a line, and nothing else."
)

output_options = options(
    headings.question(
        "--load",
        multiple=True,
        callback=_load,
        expose_value=False,
        metavar="FILE.py",
        help="Import this file or module first, to register notions and families of your own.",
    ),
    json_option,
)

allowance_options = options(
    epsilon_option,
    headings.question(
        "--tolerance", metavar="NUMBER", help="Forgive a shortfall up to this much, and say so."
    ),
)

allocator_options = options(
    command_option,
    input_option,
    headings.allocator(
        "--max-queries", metavar="N|TARGET", help="With an oracle: a limit, or a function of (agents, items)."
    ),
    headings.allocator(
        "--against", metavar="TARGET", help="A reference allocator whose utilities must be matched."
    ),
    timeout_option,
    partial_option,
)

executor_options = options(
    headings.effort(
        "--workers", type=int, metavar="N", help="Local processes to use.  [default: one per core]"
    ),
    headings.effort("--scheduler", metavar="ADDRESS", help="Run the jobs on this Dask cluster instead."),
)


def saving_options(command: Callable[..., int]) -> Callable[..., int]:
    """The command gets `save`, which is None after `--no-save`."""

    @headings.output(
        "--save",
        default=".fairverify",
        show_default=True,
        metavar="DIR",
        help="Where counterexamples are kept.",
    )
    @headings.output("--no-save", is_flag=True, help="Neither save counterexamples nor try saved ones.")
    @wraps(command)
    def saving(*, save: str, no_save: bool, **others: Any) -> int:
        return command(save=None if no_save else save, **others)

    return saving


@contextlib.contextmanager
def exporting(smtlib: str | None) -> Iterator[None]:
    if smtlib is None:
        yield
        return
    with transcript.recording() as queries:
        yield
    write_atomically(smtlib, transcript.script(queries))


@contextlib.contextmanager
def hypothesis_scratch() -> Iterator[None]:
    """Hypothesis would leave a cache in the user's folder. Enter this before it is imported."""
    with tempfile.TemporaryDirectory(prefix="fairverify-") as scratch:
        os.environ.setdefault("HYPOTHESIS_STORAGE_DIRECTORY", scratch)
        yield
