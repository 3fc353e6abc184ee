"""The headings under which `--help` lists a command's options."""

from collections.abc import Callable
from functools import partial
from typing import Any

import click

from fairverify.formats.files import require_distinct

_ORDER = [
    "What to decide",
    "Instances",
    "The allocator",
    "Effort",
    "Reading a table",
    "Constraints",
    "Output",
    "Options",
]


class _Option(click.Option):
    def __init__(self, *arguments: Any, heading: str, **keywords: Any) -> None:
        super().__init__(*arguments, **keywords)
        self.heading = heading


class Flag:
    """`click.option` with a heading. Commands can share one, and change what differs with `but`."""

    def __init__(self, *names: str, **keywords: Any) -> None:
        self._names, self._keywords = names, keywords

    def but(self, **keywords: Any) -> "Flag":
        return Flag(*self._names, **self._keywords | keywords)

    def __call__(self, command: Callable[..., int]) -> Callable[..., int]:
        return click.option(*self._names, cls=_Option, **self._keywords)(command)


class _Command(click.Command):
    def invoke(self, ctx: click.Context) -> Any:
        written = (each for each in self.params if each.metavar == "OUT" or each.name == "checkpoint")
        paths = {each.opts[-1]: ctx.params[str(each.name)] for each in written}
        require_distinct({flag: path for flag, path in paths.items() if path})
        return super().invoke(ctx)

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        options = [each for each in self.get_params(ctx) if isinstance(each, click.Option)]
        for heading in _ORDER:
            under = (each for each in options if getattr(each, "heading", "Options") == heading)
            if rows := [row for each in under if (row := each.get_help_record(ctx))]:
                with formatter.section(heading):
                    formatter.write_dl(rows)


command = partial(click.command, cls=_Command)
# A plain `click.option` goes under the last heading.
question, instances, allocator, effort, reading, limiting, output = (
    partial(Flag, heading=each) for each in _ORDER[:-1]
)
