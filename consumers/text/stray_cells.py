"""Cells outside the columns that are read. Some are harmless, and some are the rest of a split number."""

import re
from collections.abc import Sequence

from consumers.context import ReaderContext, quote
from consumers.text.cell_errors import column_letters

_AMOUNTS = ("value", "amount")
_SPLIT_THOUSANDS = re.compile(r"[-($]{0,2}[1-9]\d{0,2},\d{3}(\.\d*)?\)?")
_SPLIT_DECIMAL = re.compile(r"[-($]{0,2}\d+([. ']\d{3})*,\d+[%)]?")
_NUMERIC = re.compile(r"[-($.]{0,2}\d")


def _outside(cell: str) -> str:
    return f"{quote(cell)} is outside its column; put quotes round a value that holds the separator"


def _joined(cells: Sequence[str], column: int) -> str:
    return f"{cells[column - 1].strip()},{cells[column].rstrip()}"


class StrayCells:
    """Watches the rows of one table, and then refuses the table or warns of what was passed over."""

    def __init__(
        self, header: Sequence[str], keys: Sequence[str], unread: Sequence[int], context: ReaderContext
    ) -> None:
        self._context, self._width, self._unread = context, len(header), unread
        titled = [column for column, title in enumerate(header) if title.strip()]
        self._start, self._end = titled[0], titled[-1] + 1
        self._untitled = [column for column in range(len(header)) if column not in titled]
        # An unquoted comma pushes what follows it into the next column. These could receive it, and each is
        # kept with the first row that suggests so. A version is always followed by a number.
        spare = [self._end, *(column for column in unread if column and keys[column - 1] in _AMOUNTS)]
        self._spills: dict[int, tuple[int, str] | None] = dict.fromkeys(spare * (context.delimiter == ","))
        self._tails = [column + 1 for column in titled if keys[column] != "version"]
        self._passed_over: dict[int, tuple[int, str]] = {}
        # Otherwise only a row that is longer than the header need be seen.
        self.watches_every_row = bool(self._untitled) or len(self._spills) > 1

    def see(self, line: int, cells: Sequence[str]) -> None:
        """`cells` are at least as many as the header's."""
        for column in [each for each in self._spills if each < len(cells) and cells[each].strip()]:
            if cause := self._spill(cells, column):
                self._spills[column] = self._spills[column] or (line, cause)
            elif _NUMERIC.match(cells[column].strip()):
                # The column has numbers of its own.
                del self._spills[column]
        for column in (*self._untitled, *range(self._width, len(cells))):
            cell = cells[column].strip()
            if column >= self._width and self._context.delimiter == "," and _NUMERIC.match(cell):
                raise self._context.error(line, _outside(cell))
            # A data frame writes its row numbers first, without a title.
            if cell and not (column < self._start and cell.isdigit()):
                self._passed_over.setdefault(column, (line, cell))
        if len(cells) > self._width and self._spills:
            self._refuse_longer_row(line, cells)

    def _refuse_longer_row(self, line: int, cells: Sequence[str]) -> None:
        """The cell that a comma pushes past the header may be empty."""
        for column in self._tails:
            if column in self._unread and _SPLIT_THOUSANDS.fullmatch(_joined(cells, column)):
                raise self._context.error(line, _outside(cells[column]))

    def _spill(self, cells: Sequence[str], column: int) -> str | None:
        if column < self._end and column not in self._untitled:
            joined, advice = _joined(cells, column), "put quotes round it, or take out the column after it"
            return (
                f"{quote(joined)} may be one number: {advice}" if _SPLIT_THOUSANDS.fullmatch(joined) else None
            )
        for tail in (each for each in self._tails if each <= column):
            if any(split.fullmatch(_joined(cells, tail)) for split in (_SPLIT_THOUSANDS, _SPLIT_DECIMAL)):
                return _outside(cells[tail].strip())
        return None

    def finish(self) -> None:
        if spills := [each for each in self._spills.values() if each]:
            raise self._context.error(*min(spills))
        if self._passed_over:
            letters = ", ".join(map(column_letters, sorted(self._passed_over)[:10]))
            line, cell = min(self._passed_over.values())
            self._context.warn(
                line, f"the untitled column(s) {letters} are not read; the first cell there is {quote(cell)}"
            )
