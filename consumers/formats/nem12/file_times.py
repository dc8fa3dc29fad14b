"""The time in a NEM12 file's 100 record, which orders the days that have no `UpdateDateTime`."""

from datetime import datetime

import polars as pl

from consumers.context import BadValue, ReaderContext
from consumers.text.times import read_moment


class FileTimes:
    """Files can be joined end to end, and each keeps its own time."""

    def __init__(self, context: ReaderContext) -> None:
        self._context = context
        self._lines, self._texts = [0], [""]

    def start(self, line: int, text: str) -> None:
        """The time of the records after a line. Empty where they have none."""
        self._lines.append(line)
        self._texts.append(text)

    def fill(self, days: pl.DataFrame) -> pl.DataFrame:
        revised_at = days["revised_at"]
        if not revised_at.has_nulls():
            return days
        files = pl.Series(self._lines).search_sorted(days["line"]) - 1
        times = {file: self._time(file) for file in files.filter(revised_at.is_null()).unique().sort()}
        own = files.replace_strict(times, default=None, return_dtype=revised_at.dtype)
        return days.with_columns(revised_at.fill_null(own))

    def _time(self, file: int) -> datetime | None:
        try:
            return read_moment(self._texts[file]).at if self._texts[file] else None
        except BadValue as bad:
            self._context.warn(
                self._lines[file], f"days with no time of their own hold as they arrive: {bad}"
            )
            self._texts[file] = ""
            return None
