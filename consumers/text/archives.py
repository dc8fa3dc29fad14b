"""Unpacks zip and gzip files, within limits."""

import gzip
import lzma
import zipfile
import zlib
from collections.abc import Iterator
from io import BytesIO
from pathlib import PurePosixPath
from typing import IO

from consumers import limits
from consumers.context import ReaderContext

_ZIP, _GZIP = (b"PK\x03\x04", b"PK\x05\x06"), b"\x1f\x8b"
# zipfile raises RuntimeError, or a subclass of it, for a password or an unknown compression method.
UNREADABLE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, OSError, EOFError, RuntimeError, ValueError)
_CHUNK_BYTES = 2**20
_BEST_COMPRESSION = 1032


def is_clutter(name: str) -> bool:
    """Whether this is a file that an operating system or a spreadsheet leaves beside the data."""
    path = PurePosixPath(name)
    is_system_file = path.name.lower() in ("thumbs.db", "desktop.ini") or "__MACOSX" in path.parts
    return is_system_file or path.name.startswith((".", "~$"))


def is_workbook(data: bytes) -> bool:
    """Whether unpacked content is a workbook, which is the only zip that `Unpacker` leaves whole."""
    return data.startswith(_ZIP)


class Unpacker:
    """Unpacks one document. Everything in it counts towards one size limit."""

    def __init__(self) -> None:
        self._bytes_left = limits.DOCUMENT_BYTES

    def parts(
        self, data: bytes, context: ReaderContext, depth: int = 0
    ) -> Iterator[tuple[bytes, ReaderContext]]:
        if not data.startswith((*_ZIP, _GZIP)):
            yield data, context
            return
        if depth >= limits.ARCHIVE_DEPTH:
            raise context.error(None, f"archives are nested more than {limits.ARCHIVE_DEPTH} deep")
        try:
            members = self._members(data, context)
        except UNREADABLE as error:
            raise context.error(None, f"the archive is damaged, cut off or locked: {error}") from None
        if members is None:
            yield data, context
        for member, inner in members or []:
            yield from self.parts(member, inner, depth + 1)

    def _members(self, data: bytes, context: ReaderContext) -> list[tuple[bytes, ReaderContext]] | None:
        """The files in an archive, or None if it is a workbook."""
        if data.startswith(_GZIP):
            # Its stated size wraps at 4 GiB, so a file that could be too large is measured before
            # any is kept.
            if len(data) * _BEST_COMPRESSION > self._bytes_left:
                with gzip.open(BytesIO(data)) as stream:
                    self._check_room(stream.seek(self._bytes_left + 1), context)
            return [(self._read(gzip.open(BytesIO(data)), context), context)]
        with zipfile.ZipFile(BytesIO(data)) as archive:
            files = [
                info
                for info in archive.infolist()
                if info.filename[-1:] != "/" and not is_clutter(info.filename)
            ]
            if not 0 < len(files) <= limits.ARCHIVE_MEMBERS:
                raise context.error(None, f"a zip must hold from 1 to {limits.ARCHIVE_MEMBERS:,} files")
            self._check_room(sum(info.file_size for info in files), context)
            if "xl/workbook.xml" in archive.namelist():
                return None
            if {"[Content_Types].xml", "META-INF/manifest.xml"} & set(archive.namelist()):
                kinds = "an .ods, .xlsb or other office document"
                raise context.error(None, f"this is {kinds}, which is not read; save it as .xlsx or CSV")
            files.sort(key=lambda info: info.filename)
            return [
                (self._read(archive.open(info), context), context.within(info.filename)) for info in files
            ]

    def _read(self, stream: IO[bytes] | gzip.GzipFile, context: ReaderContext) -> bytes:
        unpacked = BytesIO()
        with stream:
            while chunk := stream.read(_CHUNK_BYTES):
                self._check_room(len(chunk), context)
                self._bytes_left -= unpacked.write(chunk)
        return unpacked.getvalue()

    def _check_room(self, size: int, context: ReaderContext) -> None:
        if size > self._bytes_left:
            raise context.error(None, f"it unpacks to more than {limits.DOCUMENT_BYTES:,} bytes; split it")
