"""`fairverify prove`."""

from typing import Any

import click

from fairverify.cli import common, headings
from fairverify.cli.progress import progress_bar
from fairverify.cli.reporting import Reporter, reporting
from fairverify.model.errors import InputError
from fairverify.report.documents import proof_document
from fairverify.report.text import proof_text
from fairverify.runtime.interrupts import even_if_interrupted


@headings.command()
@click.argument("target", required=False)
@common.property_option
@headings.question("--exists", is_flag=True, help="Prove that some allocation always has the properties.")
@common.given_option.but(help="Prove that these properties imply the others.")
@common.agents_option.but(type=int, required=True, metavar="N", help="How many agents.")
@common.items_option.but(type=int, required=True, metavar="N", help="How many items or goods.")
@common.setting_option.but(help="indivisible (the default), or divisible with thresholds.")
@common.values_option
@common.max_value_option.but(help="Cover values up to this size only.  [default: all]")
@common.weighted_option.but(help="Cover all entitlements, as unknowns.")
@common.weights_option
@common.constraints_option
@common.graph_option
@common.partial_option
@common.input_option.but(type=click.Choice(["matrix", "fractions", "numpy", "dict", "instance", "oracle"]))
@common.timeout_option
@common.saving_options
@common.certificate_option
@common.smtlib_option
@common.executor_options
@common.budget_option.but(help="Time for the proof, after which it is undecided.  [default: 600]")
@reporting
@common.output_options
def prove(
    target: str | None,
    properties: tuple[str, ...],
    smtlib: str | None,
    as_json: bool,
    report: Reporter,
    **options: Any,
) -> int:
    """Prove something for all valuations of one size, or find a counterexample.

    \b
    Examples:
      fairverify prove examples/my_alloc.py:take_turns -p EF1 --agents 3 --items 4
      fairverify prove --exists -p EFX --agents 3 --items 5 --certificate proof.json
      fairverify prove --given EFX -p MMS --agents 2 --items 5
      fairverify prove --exists -p MMS --graph path --agents 3 --items 6
    """
    with common.hypothesis_scratch(), common.exporting(smtlib), progress_bar() as progress:
        from fairverify.proving import prove
        from fairverify.proving.results import NOT_WRITTEN

        proof = even_if_interrupted(
            prove.prove, target, *properties, progress=progress, **common.given(options)
        )
    report.run(proof, target)
    if as_json:
        common.print_json(proof_document(proof))
    else:
        click.echo(proof_text(proof, common.replay_words(target)))
    for note in proof.notes:
        if note.startswith(NOT_WRITTEN):
            raise InputError(note)
    return common.EXIT_CODES[proof.status]
