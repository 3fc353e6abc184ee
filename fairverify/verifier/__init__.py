"""Rechecks a saved certificate with fractions alone.

This folder needs only the standard library. Copy it anywhere and run `python -m verifier CERTIFICATE`.
certificate.py sends each result to `verdicts/` (one outcome), `searches/` (all outcomes of an instance) or `proofs/`
(all instances of a size). The first two rest on `definitions/` and `case/`. The third has definitions of its own.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .certificate import Recheck, Verification, verify
    from .reading import UnreadableCertificate

__all__ = ["Recheck", "UnreadableCertificate", "Verification", "verify"]

if not TYPE_CHECKING:
    # Loaded on first use: `python -m` runs this file before __main__.py can catch a failure to import.
    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        home = ".reading" if name == "UnreadableCertificate" else ".certificate"
        return getattr(import_module(home, __name__), name)
