"""`fairverify verify`."""

import click

from fairverify.certifiers.verdict import Status
from fairverify.cli import common, headings
from fairverify.model.errors import InputError
from fairverify.report.terminal import safe


@headings.command()
@click.argument("certificates", nargs=-1, required=True, metavar="CERTIFICATE...")
@common.json_option.but(help="Print one JSON object for each file, and nothing else.")
def verify(certificates: tuple[str, ...], as_json: bool) -> int:
    """Recheck certificates from check, solve, hunt, prove or audit, with no solver.

    Exit codes: 0 all results confirmed, whether they record holds or violated; 1 some refused; 3 some not
    rechecked; 2 not a readable certificate.

    \b
    Examples:
      fairverify check examples/inheritance.json -p EF1,PO --certificate proof.json
      fairverify prove --exists -p EFX --agents 3 --items 5 --certificate proof.json
      fairverify verify proof.json
    """
    from fairverify import verifier

    statuses, unreadable = [], []
    for path in certificates:
        try:
            verification = verifier.verify(path)
        except verifier.UnreadableCertificate as error:
            unreadable.append(str(error))
            continue
        statuses.append(Status(verification.status))
        if as_json:
            common.print_json({"file": path} | verification.document())
        else:
            click.echo(f"{safe(path)}\n{verification}\n" if len(certificates) > 1 else str(verification))
    if unreadable:
        raise InputError("; ".join(unreadable))
    return common.EXIT_CODES[Status.overall(statuses)]
