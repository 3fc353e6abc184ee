"""Reading bytes within limits, and writing text atomically."""

import contextlib
import errno
import os
import secrets
import sys
import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path

from fairverify.model.errors import InputError

PathLike = str | os.PathLike[str]

MAX_BYTES = 128 * 2**20
MAX_CELLS = 25_000_000


def read_bytes(path: PathLike) -> bytes:
    try:
        with Path(path).open("rb") as file:
            limit_bytes(os.fstat(file.fileno()).st_size)
            data = file.read(MAX_BYTES + 1)  # pipes and devices do not tell their size
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror or error}") from None
    limit_bytes(len(data))
    return data


def read_standard_input() -> bytes:
    if sys.stdin is None:
        raise InputError("is closed")
    try:
        data = sys.stdin.buffer.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror or error}") from None
    limit_bytes(len(data))
    return data


def limit_bytes(size: int) -> None:
    if size > MAX_BYTES:
        raise InputError(f"is larger than the limit of {MAX_BYTES // 2**20} MiB")


def limit_cells(count: int) -> None:
    if count > MAX_CELLS:
        raise InputError(f"has more than the limit of {MAX_CELLS:,} cells")


@contextlib.contextmanager
def _writing(path: PathLike) -> Iterator[Path]:
    target = Path(path)
    if not target.name:
        raise InputError(f"cannot write {str(path)!r}: it is not a file name")
    try:
        yield target
    except OSError as error:
        raise InputError(f"cannot write {target}: {error.strerror or error}") from None


def _is_stream(path: PathLike) -> bool:
    """A device or a named pipe, which must never be replaced by a file."""
    return os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)


def write_atomically(path: PathLike, text: str) -> None:
    """Readers see the old file or the whole new one, even if this process is killed."""
    with _writing(path) as target:
        if _is_stream(target):
            target.write_text(text, encoding="utf-8", errors="backslashreplace", newline="\n")
            return
        draft = target.with_name(f".{target.name}.{secrets.token_hex(4)}.tmp")
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            with draft.open("x", encoding="utf-8", errors="backslashreplace", newline="\n") as file:
                file.write(text)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)


def require_distinct(outputs: Mapping[str, PathLike]) -> None:
    """Of two outputs to one file, the first would be lost. A device, such as /dev/null, can take both."""
    first: dict[str, str] = {}
    for name, path in outputs.items():
        if not _is_stream(path):
            other = first.setdefault(os.path.normcase(os.path.realpath(path)), name)
            if other != name:
                raise InputError(f"{other} and {name} would both write {path}; give each a file of its own")


def require_writable(path: PathLike) -> None:
    """Raise now what `write_atomically` would raise after a long search. Nothing is left behind."""
    with _writing(path) as target:
        if target.is_dir():
            raise IsADirectoryError(errno.EISDIR, os.strerror(errno.EISDIR))
        if _is_stream(target):
            return
        folder = next(each for each in target.absolute().parents if each.exists())
        tempfile.NamedTemporaryFile(dir=folder, prefix=f".{target.name}.", suffix=".tmp").close()
