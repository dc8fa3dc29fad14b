"""The one place where bytes become text."""

import codecs
import re

from consumers.context import ReaderContext

# UTF-32's marks begin with UTF-16's, so they are tried first.
_MARKS = (
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
)
_DECLARATION = re.compile(rb"""\s*<\?xml[^>]*encoding=["']([\w.-]+)["']""")
_LONE_RETURN = re.compile(rb"\r(?!\n)")
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


def to_utf8(data: bytes, context: ReaderContext) -> bytes:
    """The content in UTF-8, with no byte-order mark and with line feeds alone."""
    if data.startswith(_OLD_EXCEL):
        raise context.error(None, "this is an .xls or a password-protected workbook; save it as .xlsx or CSV")
    if not data.isascii() or b"\0" in data:
        data = _decode(data, context).replace("\ufeff", "").encode()
    if b"\0" in data:
        raise context.error(data.count(b"\n", 0, data.index(b"\0")) + 1, "it holds binary data, not text")
    if b"\r" in data:
        # Taking out one byte is several times quicker than replacing a pair.
        is_paired = not _LONE_RETURN.search(data)
        data = data.replace(b"\r", b"") if is_paired else data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    # DOS tools end a file with Ctrl-Z.
    return data.removesuffix(b"\x1a")


def _decode(data: bytes, context: ReaderContext) -> str:
    if wide := _wide_encoding(data):
        try:
            return data.decode(wide)
        except UnicodeError:
            raise context.error(
                None, f"it starts as {wide.upper()} text, but is damaged or cut off"
            ) from None
    try:
        return data.decode("utf-8")
    except UnicodeError:
        declared = _DECLARATION.match(data)
    try:
        # Codes and numbers are ASCII, so a wrong guess at a code page can touch only free text.
        return data.decode(declared[1].decode() if declared else "cp1252")
    except (UnicodeError, LookupError):
        return data.decode("latin-1")


def _wide_encoding(data: bytes) -> str | None:
    for marks, encoding in _MARKS:
        if data.startswith(marks):
            return encoding
    even, odd = data[0:200:2].count(0), data[1:200:2].count(0)
    if max(even, odd) > len(data[:200]) // 4 and min(even, odd) == 0:
        return "utf-16-be" if even else "utf-16-le"
    return None
