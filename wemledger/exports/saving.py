"""Writes a file, or a folder of them, whole or not at all."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import IO

from ledger.errors import RefusedError

_SQLITE = b"SQLite format 3"


def _check_replaceable(path: Path) -> None:
    if path.is_file():
        with path.open("rb") as existing:
            if existing.read(len(_SQLITE)) == _SQLITE:
                raise RefusedError(f"{path} is a database, and is never overwritten")
    elif path.exists():
        raise RefusedError(f"{path} is not a file")
    elif path.parent.exists() and not path.parent.is_dir():
        raise RefusedError(f"{path.parent} is not a folder")


def save_all(folder: Path, files: Iterable[tuple[str, bytes]]) -> list[Path]:
    """No file is put in the folder until all of them are made. Gives their paths."""
    if folder.exists() and not folder.is_dir():
        raise RefusedError(f"{folder} is not a folder")
    paths: list[Path] = []
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with TemporaryDirectory(prefix=".", suffix=".part", dir=folder) as drafts:
            for name, content in files:
                _check_replaceable(folder / name)
                Path(drafts, str(len(paths))).write_bytes(content)
                paths.append(folder / name)
            for path in paths:
                path.parent.mkdir(exist_ok=True)
            for number, path in enumerate(paths):
                Path(drafts, str(number)).replace(path)
    except OSError as error:
        raise RefusedError(f"cannot write in {folder}: {error.strerror}") from None
    return paths


@contextmanager
def saving(path: Path) -> Iterator[IO[bytes]]:
    draft = path.parent / f".{path.name}.{os.getpid()}.part"
    try:
        _check_replaceable(path)
        try:
            with draft.open("wb") as file:
                yield file
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise RefusedError(f"cannot write {path}: {error.strerror}") from None
