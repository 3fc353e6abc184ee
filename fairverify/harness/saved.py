"""The folder in which counterexamples are kept, to be tried first on the next run."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fairverify import counterexamples
from fairverify.formats import exact_json
from fairverify.formats.cases import Case, document_of, load_case, save_case
from fairverify.formats.files import PathLike
from fairverify.formats.readers import Reading, read
from fairverify.formats.readers.instances import constrained
from fairverify.formats.readers.options import Options
from fairverify.harness.replies import Failure
from fairverify.harness.results import Counterexample
from fairverify.model.errors import InputError
from fairverify.model.instance import Instance

if TYPE_CHECKING:  # `check` opens its files here, and has no use for the code that runs allocators
    from fairverify.harness.subject import Subject


def open_case(source: PathLike, **reading: Any) -> Reading:
    """A file in any layout that can be read, or `corpus:NAME`."""
    prefix, _, name = str(source).partition(":")
    if prefix == "corpus" and name:
        case = counterexamples.load(name)
        return constrained(Reading(case, case.instance.size), Options.of(reading))
    return read(source, **reading)


class Archive:
    """Trouble with the folder becomes a note: it must not cost the user a finding."""

    def __init__(
        self, folder: PathLike | None, subject: "Subject", notes: dict[str, str], *, with_corpus: bool = False
    ) -> None:
        self._with_corpus = with_corpus
        self._folder = folder_at(folder)
        self._subject, self._notes = subject, notes
        self._stem = slug(subject.label.rpartition(":")[2]) if subject.options.command is None else "command"

    def instances(self) -> list[Instance]:
        """Those saved for an allocator of this name, wherever it was loaded from."""
        found = []
        for path in sorted(self._folder.glob(f"{self._stem}-*.json")) if self._folder else ():
            try:
                found.append(load_case(path).instance)
            except InputError as error:
                self._notes[str(path)] = f"A saved case was skipped: {error}"
        return found

    def corpus(self) -> list[Instance]:
        return [counterexamples.load(name).instance for name in counterexamples.names() if self._with_corpus]

    def keep(self, found: Counterexample) -> Counterexample:

        if self._folder is None:
            return found
        what = found.signature if found.failure is Failure.VIOLATION else found.failure
        finding = {**self._subject.record(), "failure": found.failure}
        if found.failure is Failure.QUERIES:
            finding["max_queries"] = found.max_queries
        case = Case(found.instance, found.outcome, f"{what}: {found.message}", finding)
        identity = exact_json.one_line([document_of(Case(found.instance)), finding, what])
        return save_as(self._folder / f"{self._stem}-{slug(what)}", identity, case, found, self._notes)


def folder_at(place: PathLike | None) -> Path | None:
    if place is not None and Path(place).exists() and not Path(place).is_dir():
        raise InputError(f"cannot save counterexamples in {place}: it is not a folder")
    return None if place is None else Path(place)


def keep_refutation(
    found: Counterexample, names: Sequence[str], given: Sequence[str], folder: Path, notes: dict[str, str]
) -> Counterexample:
    """Of the statement that some allocation has these properties, or that the given ones imply them."""
    case = Case(found.instance, found.outcome, found.message)
    opening = f"{slug(' '.join(given))}-not" if given else "no"
    stem = folder / f"{opening}-{slug(' '.join(names))}"
    return save_as(stem, exact_json.one_line(document_of(case)), case, found, notes)


def save_as(
    stem: Path, identity: str, case: Case, found: Counterexample, notes: dict[str, str]
) -> Counterexample:
    """`found` with the path of its case. The same `identity` gives the same file, so repeats do not pile up."""
    import hashlib  # `check` opens its files through this module, and starts sooner without it

    path = Path(f"{stem}-{hashlib.sha256(identity.encode()).hexdigest()[:8]}.json")
    try:
        save_case(path, case)
    except InputError as error:
        notes["unsaved"] = f"The counterexample was not saved: {error}"
        return found
    return replace(found, path=path)


def slug(text: str) -> str:
    return re.sub(r"[^a-z0-9_]+", "_", text.lower().replace("+", "plus")).strip("_")[:40] or "allocator"
