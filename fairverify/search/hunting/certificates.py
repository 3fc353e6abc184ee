"""The certificate of what a hunt found."""

import contextlib
from dataclasses import replace
from pathlib import Path
from typing import Any

from fairverify.formats import exact_json
from fairverify.formats.certificates import FORMAT, together, write_certificate
from fairverify.formats.files import PathLike, read_bytes
from fairverify.model.errors import InputError
from fairverify.search.hunting.results import NO_ALLOCATOR, Hunt
from fairverify.solving.counterexamples import of_instance, of_outcome


def hunt_certificate(hunt: Hunt) -> dict[str, Any] | None:
    """Each property has a counterexample of its own, unless the hunt was for an instance without an allocation."""
    if hunt.target == NO_ALLOCATOR:
        return of_instance(hunt, hunt.counterexample, hunt.ratio) if hunt.counterexample else None
    found = (each.counterexample for each in hunt.results if each.counterexample)
    documents = list(filter(None, (of_outcome(hunt, each, hunt.given) for each in found)))
    return together(documents) if documents else None


def save_certificate_of(hunt: Hunt, path: PathLike) -> str:
    """Returns what the user must be told, if anything."""
    if (document := hunt_certificate(hunt)) is not None:
        write_certificate(path, document)
        return ""
    why = "the failure is not a verdict on one outcome" if hunt.counterexample else "nothing was found"
    return f"No certificate was written: {why}." + f" The earlier one at {path} was removed." * _discard(path)


def with_certificate(hunt: Hunt, path: PathLike | None) -> Hunt:
    """A failure to write becomes a note. To raise would lose what was found."""
    if path is None:
        return hunt
    try:
        note = save_certificate_of(hunt, path)
    except InputError as error:
        note = f"No certificate was written: {error}."
    return replace(hunt, notes=(*hunt.notes, note)) if note else hunt


def _discard(path: PathLike) -> bool:
    """An earlier certificate would pass for this run's. Any other file would not, and stays."""
    earlier = None
    with contextlib.suppress(InputError):
        earlier = exact_json.parse(read_bytes(path)) if Path(path).is_file() else None
    if not (isinstance(earlier, dict) and earlier.get("format") == FORMAT):
        return False
    try:
        Path(path).unlink()
    except OSError as error:
        raise InputError(f"{path} is from an earlier run, and cannot be removed: {error.strerror}") from None
    return True
