"""`python -m verifier CERTIFICATE`, for a copy of this folder."""

import argparse
import io
import json
import sys
import traceback


def main() -> int:
    """Python would exit with 1 on an uncaught error, which here means "refused"."""
    if not __package__:
        print("error: run it as `python -m verifier CERTIFICATE`, from the folder above it", file=sys.stderr)
        return 2
    try:
        return _recheck()
    except KeyboardInterrupt:
        print("error: interrupted", file=sys.stderr)
        return 3
    except Exception:
        traceback.print_exc()
        print(
            "error: this is a fault in the verifier or in this copy of it, not in the certificate",
            file=sys.stderr,
        )
        return 4


def _recheck() -> int:
    from .certificate import printable, verify
    from .reading import UnreadableCertificate

    parser = argparse.ArgumentParser("verifier", description="Recheck a fairverify certificate.")
    parser.add_argument("certificate")
    parser.add_argument("--json", action="store_true", help="print one JSON object, and nothing else")
    arguments = parser.parse_args()
    try:
        verification = verify(arguments.certificate)
    except UnreadableCertificate as error:
        print(f"error: {printable(str(error))}", file=sys.stderr)
        return 2
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    print(json.dumps(verification.document()) if arguments.json else verification)
    return verification.exit_code


if __name__ == "__main__":
    sys.exit(main())
