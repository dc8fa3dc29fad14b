"""Finds and reads the files that paths name."""

from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import NamedTuple

from consumers import limits
from consumers.text.archives import is_clutter
from ledger.errors import InputError


class NamedBytes(NamedTuple):
    """A file's content that is not on disk, and the name to record as its source."""

    name: str
    data: bytes


def printable(text: str) -> str:
    """Text that every database can store. A file's name need not be valid Unicode."""
    return text.encode("utf-8", "backslashreplace").decode().replace("\0", "")


def list_files(paths: Iterable[Path], warnings: list[str]) -> list[Path]:
    """Files in the order given, and a folder's in name order."""
    files = []
    for path in paths:
        try:
            files += _folder_files(path, warnings) if path.is_dir() else [path]
        except OSError as error:
            raise _unreadable(path, error) from None
    return files


def _folder_files(folder: Path, warnings: list[str]) -> list[Path]:
    entries = sorted(
        (entry for entry in folder.iterdir() if not is_clutter(entry.name)), key=lambda e: e.name
    )
    warnings += [
        f"{printable(str(entry))}: a folder inside a folder is not read"
        for entry in entries
        if entry.is_dir()
    ]
    if files := [entry for entry in entries if not entry.is_dir()]:
        return files
    raise InputError(printable(str(folder)), None, "the folder holds no files")


def read_file(path: Path) -> bytes:
    try:
        if path.stat().st_size <= limits.DOCUMENT_BYTES:
            with path.open("rb") as stream:
                # A pipe has no size until it is read.
                data = stream.read(None if path.is_file() else limits.DOCUMENT_BYTES + 1)
            if len(data) <= limits.DOCUMENT_BYTES:
                return data
    except OSError as error:
        raise _unreadable(path, error) from None
    raise InputError(
        printable(str(path)), None, f"it is larger than {limits.DOCUMENT_BYTES:,} bytes; split it"
    )


def _unreadable(path: Path, error: OSError) -> InputError:
    return InputError(printable(str(path)), None, f"it cannot be read: {error.strerror}")


def documents_in(sources: Iterable[Path | NamedBytes], warnings: list[str]) -> list[Callable[[], NamedBytes]]:
    """The files that the paths name. Folders are listed at once, and each file is read only when needed."""

    def load(source: Path | NamedBytes) -> NamedBytes:
        name, data = source if isinstance(source, NamedBytes) else (str(source), read_file(source))
        if len(data) > limits.DOCUMENT_BYTES:
            raise InputError(printable(name), None, f"it is larger than {limits.DOCUMENT_BYTES:,} bytes")
        return NamedBytes(printable(name), data)

    listed = ([each] if isinstance(each, NamedBytes) else list_files([each], warnings) for each in sources)
    return [partial(load, source) for group in listed for source in group]
