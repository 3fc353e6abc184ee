"""`fairverify hunt`."""

from typing import Any

import click

from fairverify.cli import common, headings
from fairverify.cli.progress import progress_bar
from fairverify.cli.reporting import Reporter, reporting
from fairverify.report.terminal import safe
from fairverify.runtime.interrupts import even_if_interrupted


@headings.command()
@click.argument("target", required=False)
@common.property_option
@common.given_option.but(help="Look for an allocation with these properties that lacks the others.")
@common.setting_option.but(help="indivisible (the default) or divisible; with TARGET, any.")
@common.agents_option
@common.items_option
@common.values_option
@common.max_value_option.but(help="The largest value to try.")
@common.weighted_option
@common.weights_option
@common.constraints_option
@common.graph_option
@common.partial_option
@common.command_option
@common.input_option
@common.timeout_option
@common.allowance_options
@common.seed_option
@headings.effort(
    "--rounds", type=int, metavar="N", help="How many rounds.  [default: until it stops improving]"
)
@headings.effort("--first", is_flag=True, help="Stop at the first counterexample, and look for no worse one.")
@headings.effort("--checkpoint", metavar="FILE", help="Keep the state in this file, and resume from it.")
@common.certificate_option
@common.saving_options
@common.executor_options
@common.budget_option.but(help="Time for this run.  [default: 60]")
@reporting
@common.output_options
def hunt(
    target: str | None,
    properties: tuple[str, ...],
    certificate: str | None,
    as_json: bool,
    report: Reporter,
    **options: Any,
) -> int:
    """Search for an allocator's worst ratio or, without TARGET, for an instance with no fair allocation.

    \b
    Examples:
      fairverify hunt examples/my_alloc.py:take_turns -p MMS --agents 3 --items 5
      fairverify hunt -p EFX,PO --agents 2 --items 3
      fairverify hunt --given EFX -p MMS --agents 2 --items 5
      fairverify hunt -p MMS --agents 3 --items 9 --budget 600 --checkpoint mms.json
    """
    with common.hypothesis_scratch(), progress_bar() as progress:
        from fairverify.report.hunts import hunt_document, hunt_text
        from fairverify.search.hunting.certificates import save_certificate_of
        from fairverify.search.hunting.hunt import hunt

        run = even_if_interrupted(hunt, target, *properties, progress=progress, **common.given(options))
    report.run(run, target)
    if as_json:
        common.print_json(hunt_document(run))
    else:
        click.echo(hunt_text(run, common.replay_words(target, options["command"])))
    if certificate is not None and (remark := save_certificate_of(run, certificate)):
        click.echo(safe(remark), err=True)
    return common.EXIT_CODES[run.status]
