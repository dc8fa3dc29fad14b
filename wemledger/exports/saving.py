"""Writes a file whole or not at all."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from ledger.errors import RefusedError

_SQLITE = b"SQLite format 3"


@contextmanager
def saving(path: Path) -> Iterator[IO[bytes]]:
    draft = path.parent / f".{path.name}.{os.getpid()}.part"
    try:
        if path.is_file():
            with path.open("rb") as existing:
                if existing.read(len(_SQLITE)) == _SQLITE:
                    raise RefusedError(f"{path} is a database, and is never overwritten")
        elif path.exists():
            raise RefusedError(f"{path} is not a file")
        try:
            with draft.open("wb") as file:
                yield file
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise RefusedError(f"cannot write {path}: {error.strerror}") from None
