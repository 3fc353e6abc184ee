"""`fairverify solve`."""

from typing import Any

import click

from fairverify.cli import common, headings
from fairverify.cli.reading import reading_options
from fairverify.cli.reporting import Reporter, reporting
from fairverify.formats.cases import naming
from fairverify.formats.certificates import write_certificate
from fairverify.harness.saved import open_case
from fairverify.report.documents import solution_document
from fairverify.report.text import solution_text
from fairverify.runtime.budget import DEFAULT_SECONDS
from fairverify.runtime.interrupts import even_if_interrupted


@headings.command()
@click.argument("file")
@common.property_option
@headings.question("--count", is_flag=True, help="Count all such allocations of indivisible items.")
@headings.question(
    "--maximize", metavar="WHAT", help="MMS, PMMS, EFX, max-welfare (or another ratio), welfare or nash."
)
@headings.question("--min-utilities", metavar="A,B,...", help="Each agent must get at least this much.")
@headings.question("--min-welfare", metavar="NUMBER", help="The agents must get at least this much in all.")
@common.partial_option
@common.epsilon_option
@common.values_option.but(help="Refuse the instance unless it is of this family.")
@common.weights_option
@common.graph_option
@headings.effort(
    "--engine", type=click.Choice(["enumeration", "z3"]), help="[default: chosen by the instance]"
)
@common.certificate_option
@common.smtlib_option
@common.budget_option.but(default=DEFAULT_SECONDS, help="Time for the search, after which it is undecided.")
@reporting
@common.output_options
@reading_options
def solve(
    file: str,
    properties: tuple[str, ...],
    certificate: str | None,
    smtlib: str | None,
    as_json: bool,
    report: Reporter,
    reading: dict[str, Any],
    **options: Any,
) -> int:
    """Find an allocation or a lottery with the properties, count them, or find the best.

    \b
    Examples:
      fairverify solve examples/inheritance.json -p EFX,PO
      fairverify solve examples/inheritance.json -p EFX --count
      fairverify solve examples/inheritance.json --maximize MMS
      fairverify solve examples/inheritance.json -p ex-ante-EF,ex-post-EF1
    """
    from fairverify.solving import solve
    from fairverify.solving.certificates import certificate_of
    from fairverify.solving.description import described

    case, shape = open_case(file, **reading)
    instance = described(case.instance, options.pop("weights"), options.pop("graph"))
    if options["min_utilities"] is not None:
        options["min_utilities"] = options["min_utilities"].split(",")
    if smtlib is not None:
        options["engine"] = options["engine"] or "z3"
    with common.exporting(smtlib), naming(file):
        solution = even_if_interrupted(solve.solve, instance, *properties, **common.given(options))
    report.solution(file, shape, instance, solution)
    if as_json:
        common.print_json(solution_document(file, solution) | {"shape": shape})
    else:
        click.echo(solution_text(f"{file}: {shape}", instance, solution))
    if certificate is not None:
        write_certificate(certificate, certificate_of(solution))
    return common.EXIT_CODES[solution.status]
