"""`fairverify audit`."""

import contextlib
import re
import sys
from pathlib import Path
from typing import TYPE_CHECKING

import click

from fairverify.certifiers.verdict import Status
from fairverify.cli import common, headings
from fairverify.cli.reporting import Reporter, reporting
from fairverify.formats import exact_json
from fairverify.formats.files import write_atomically
from fairverify.report.terminal import safe
from fairverify.runtime.jobs import Executor

if TYPE_CHECKING:
    from fairverify.claims.audit import Audited


@headings.command()
@click.argument("selections", nargs=-1, metavar="[PAPER | PAPER/CLAIM | FILE.py]...")
@headings.effort("--thorough", is_flag=True, help="Go to larger sizes and more cases.")
@headings.output(
    "--certificates",
    metavar="DIR",
    help="Write the certificates of refutations and of reproduced bounds there, for `fairverify verify`.",
)
@common.budget_option.but(default=600.0, help="Time for each claim, after which it is undecided.")
@common.executor_options
@reporting
@common.output_options
def audit(
    selections: tuple[str, ...],
    thorough: bool,
    certificates: str | None,
    budget: float,
    workers: int | None,
    scheduler: str | None,
    as_json: bool,
    report: Reporter,
) -> int:
    """Check the claims of a paper, and compare each outcome with the one on record.

    The papers are cake, lotteries, nonlinear, queries and uncertain; literature has results from others.

    \b
    Examples:
      fairverify audit
      fairverify audit nonlinear/theorem-4.7
      fairverify audit my_claims.py --thorough
    """
    with common.hypothesis_scratch():
        from fairverify.claims.audit import auditing, entries_for
        from fairverify.report.audits import audit_document, audit_summary, audit_text

        out, done, interrupted = sys.stdout, [], False
        try:
            with (
                contextlib.redirect_stdout(sys.stderr),  # a user's claims may print
                contextlib.closing(
                    auditing(entries_for(*selections), thorough, budget, Executor(workers, scheduler))
                ) as audits,
            ):
                for audited in audits:
                    click.echo(
                        exact_json.one_line(audit_document(audited))
                        if as_json
                        else audit_text(audited) + "\n",
                        out,
                    )
                    report.audited(audited)
                    done.append(audited)
                    if certificates is not None:
                        _write_certificate(audited, Path(certificates))
        except KeyboardInterrupt:
            common.complain(f"interrupted after {len(done)} claims")
            interrupted = True
    if not as_json and len(done) > 1:
        click.echo(audit_summary(done))
    if certificates is not None and not any(
        each.finding.refutes or each.finding.certificate for each in done
    ):
        click.echo("No certificate was written: no claim was refuted.", err=True)
    statuses = [each.status for each in done] + [Status.UNDECIDED] * interrupted
    return common.EXIT_CODES[Status.overall(statuses)]


def _write_certificate(audited: "Audited", folder: Path) -> None:
    if audited.finding.certificate is not None:
        name = re.sub(r"[^\w.-]", "-", audited.entry.id) + ".json"
        write_atomically(folder / name, exact_json.laid_out(audited.finding.certificate))
    elif audited.finding.refutes:
        click.echo(
            f"No certificate for {safe(audited.entry.id)}: its refutation has no evidence that `verify` can recheck."
            " To attach some, return `refuted(what, reason, case, *properties)`.",
            err=True,
        )
