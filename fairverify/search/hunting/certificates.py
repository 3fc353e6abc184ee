"""The certificate of what a hunt found."""

import contextlib
from dataclasses import replace
from pathlib import Path
from typing import Any

from fairverify.formats import exact_json
from fairverify.formats.certificates import FORMAT, write_certificate
from fairverify.formats.files import PathLike, read_bytes
from fairverify.model.errors import InputError
from fairverify.search.hunting.results import NO_ALLOCATOR, Hunt
from fairverify.solving.counterexamples import of_instance, of_outcome


def certificates_of(hunt: Hunt) -> dict[str, dict[str, Any]]:
    """By property. Each has a counterexample of its own, unless the hunt was for an instance without an allocation."""
    if hunt.target == NO_ALLOCATOR:
        found = hunt.counterexample
        return {} if found is None else {hunt.results[0].property: of_instance(hunt, found, hunt.ratio)}
    documents = {
        each.property: of_outcome(hunt, each.counterexample, hunt.given)
        for each in hunt.results
        if each.counterexample
    }
    return {name: document for name, document in documents.items() if document is not None}


def save_certificate_of(hunt: Hunt, path: PathLike) -> str:
    """Returns what the user must be told, if anything."""
    documents = certificates_of(hunt)
    if not documents:
        why = "the failure is not a verdict on one outcome" if hunt.counterexample else "nothing was found"
        return f"No certificate was written: {why}." + f" The earlier one at {path} was removed." * _discard(
            path
        )
    first = next(iter(documents))
    write_certificate(path, documents[first])
    several = (
        hunt.target != NO_ALLOCATOR and sum(each.counterexample is not None for each in hunt.results) > 1
    )
    return f"A certificate has one case, and this one has the counterexample to {first}." * several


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
