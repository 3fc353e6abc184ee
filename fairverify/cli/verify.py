"""`fairverify verify`."""

import click

from fairverify.cli import common, headings
from fairverify.model.errors import InputError


@headings.command()
@click.argument("certificate")
@common.json_option.but(help="Print one JSON object, and nothing else.")
def verify(certificate: str, as_json: bool) -> int:
    """Recheck a certificate from check, solve, hunt, prove or audit, with no solver.

    Exit codes: 0 all results confirmed, whether they record holds or violated; 1 some refused; 3 some not
    rechecked; 2 not a readable certificate.

    \b
    Examples:
      fairverify check examples/inheritance.json -p EF1,PO --certificate proof.json
      fairverify prove --exists -p EFX --agents 3 --items 5 --certificate proof.json
      fairverify verify proof.json
    """
    from fairverify import verifier

    try:
        verification = verifier.verify(certificate)
    except verifier.UnreadableCertificate as error:
        raise InputError(str(error)) from None
    if as_json:
        common.print_json(verification.document())
    else:
        click.echo(str(verification))
    return verification.exit_code
