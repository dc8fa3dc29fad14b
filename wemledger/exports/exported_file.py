"""A file's bytes, with what its reader should be told."""

from collections.abc import Iterable
from typing import Self


class ExportedFile(bytes):
    """The bytes of a file. Save it under `name`, and read its `warnings` before it is used."""

    name: str
    warnings: tuple[str, ...]

    def __new__(cls, content: bytes, name: str = "", warnings: Iterable[str] = ()) -> Self:
        made = super().__new__(cls, content)
        made.name, made.warnings = name, tuple(warnings)
        return made
