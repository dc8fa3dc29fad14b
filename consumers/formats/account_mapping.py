"""A table that says which of the user's own accounts each of the journal's goes to."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from consumers import limits
from consumers.context import BadValue, ReaderContext, quote
from consumers.text import tables, workbooks
from consumers.text.archives import Unpacker, is_workbook
from consumers.text.codes import not_rounded
from consumers.text.encodings import to_utf8
from consumers.text.headers import has_columns, named_columns
from consumers.text.tables import Row
from ledger.errors import locate

COLUMNS = ("account", "maps_to")
_MOST_BYTES, _TARGET_CHARACTERS = 10 * 2**20, 200
_ANY = "*"


@dataclass(frozen=True)
class MappingRow:
    # An account's name, or the start of one and a star.
    pattern: str
    target: str
    # Its file and line.
    place: str

    @property
    def is_pattern(self) -> bool:
        return self.pattern.endswith(_ANY)

    def fits(self, account: str) -> bool:
        name, pattern = account.upper(), self.pattern.upper()
        return name.startswith(pattern[:-1]) if self.is_pattern else name == pattern


@dataclass(frozen=True)
class AccountMapping:
    rows: tuple[MappingRow, ...]

    def target_of(self, account: str) -> str | None:
        """A whole name wins, and then the longest pattern, so the order of the rows does not matter."""
        fitting = (each for each in self.rows if each.fits(account))
        best = max(fitting, key=lambda each: (not each.is_pattern, len(each.pattern)), default=None)
        return best.target if best else None


def read_account_mapping(data: bytes, context: ReaderContext) -> AccountMapping:
    if len(data) > _MOST_BYTES:
        raise context.error(None, f"a mapping cannot be larger than {_MOST_BYTES:,} bytes")
    found: dict[str, MappingRow] = {}
    for rows, table in _tables(data, context):
        for line, (account, target) in named_columns(rows, COLUMNS, table, unused=("name", "note")):
            with table.at(line):
                row = MappingRow(_read_pattern(account), _read_target(target), locate(table.source, line))
                first = found.setdefault(row.pattern.upper(), row)
                if first.target != row.target:
                    raise BadValue(
                        f"{quote(account)} already maps to {quote(first.target)}, in {first.place}"
                    )
    if not found:
        raise context.error(None, f"it has no rows under a header with the columns {' and '.join(COLUMNS)}")
    return AccountMapping(tuple(found.values()))


def _tables(data: bytes, context: ReaderContext) -> Iterator[tuple[Iterator[Row], ReaderContext]]:
    for part, within in Unpacker().parts(data, context):
        if is_workbook(part):
            for rows, sheet in workbooks.sheets(part, within):
                opening = enumerate(rows[: limits.TITLE_LINES + 1])
                start = next((n for n, (_, cells) in opening if has_columns(cells, COLUMNS)), None)
                if start is None:
                    sheet.warn(None, "the sheet has no mapping's header, and is not read")
                else:
                    yield iter(rows[start:]), sheet
            continue
        text = to_utf8(part, within)
        for (line, cells), delimiter in tables.opening_rows(text, within):
            if has_columns(cells, COLUMNS):
                yield tables.text_rows(text, line, delimiter, within), replace(within, delimiter=delimiter)
                break
        else:
            raise within.error(None, f"a mapping needs a header with the columns {' and '.join(COLUMNS)}")


def _read_pattern(text: str) -> str:
    if not text:
        raise BadValue("account is empty")
    if _ANY in text[:-1]:
        raise BadValue(f"{quote(text)} has a {_ANY} before its end: write a pattern like participant:{_ANY}")
    return ":".join(part.strip() for part in text.split(":"))


def _read_target(text: str) -> str:
    target = not_rounded(" ".join(text.split()))
    if not target:
        raise BadValue("maps_to is empty")
    if len(target) > _TARGET_CHARACTERS or not target.isprintable():
        raise BadValue(
            f"{quote(target)} is not an account: one has up to {_TARGET_CHARACTERS} printable characters"
        )
    return target
