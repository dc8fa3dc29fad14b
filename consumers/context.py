"""What every reader is given besides its content."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from datetime import date
from typing import NamedTuple

from consumers import limits
from ledger.errors import InputError, RefusedError, locate
from ledger.progress import Progress, silent
from ledger.rules.rulebooks import Schedule


class BadValue(Exception):
    """The cause of a refusal, raised where the file and line are not known."""


class Stated(NamedTuple):
    """A fact as its document spells it."""

    line: int
    variable: str
    scope: str
    period: str
    value: str
    revised_at: str = ""


class DayList(NamedTuple):
    """A document is AEMO's whole list of some variables for some Trading Days."""

    source: str
    variables: tuple[str, ...]
    days: frozenset[date]


def quote(text: str) -> str:
    return repr(text if len(text) <= 40 else f"{text[:40]}...")


@dataclass(frozen=True)
class ReaderContext:
    source: str
    # The day from which undated standing data holds.
    effective: date | None = None
    progress: Progress = silent
    # What separates the cells of delimited text. Empty for any other document.
    delimiter: str = ""
    # Says how long each day's Trading Interval is.
    schedule: Schedule = field(default_factory=Schedule)
    warnings: list[str] = field(default_factory=list)
    # Whether a value may stand in for a calculated variable.
    may_supply: bool = False
    # The series of the Reserve Bank's table F1 that is the Bank Bill Rate.
    rate_series: str | None = None
    # Readers add to it, so that what a day's new publication leaves out can be reported.
    day_lists: list[DayList] = field(default_factory=list)
    # Where it is given, a fact file's rows are put in it unchecked, each after its section, and
    # give no event.
    received: list[tuple[str, Stated]] | None = None

    # Where it is given, a reader puts each bad row's refusal in it and goes on.
    faults: list[InputError] | None = None

    def refuse_row(self, line: int | None, cause: str) -> None:
        if (
            self.faults is None
            or sum(each.source == self.source for each in self.faults) >= limits.FAULTS - 1
        ):
            raise self.error(line, cause) from None
        self.faults.append(self.error(line, cause))

    def within(self, member: str) -> "ReaderContext":
        return replace(self, source=f"{self.source}/{member}")

    def error(self, line: int | None, cause: str) -> InputError:
        return InputError(self.source, line, cause)

    def warn(self, line: int | None, message: str) -> None:
        self.warnings.append(f"{locate(self.source, line)}: {message}")

    @contextmanager
    def row(self, line: int) -> Iterator[None]:
        """For a row that the rest of the document can be read without."""
        try:
            yield
        except BadValue as bad:
            self.refuse_row(line, str(bad))

    @contextmanager
    def at(self, line: int) -> Iterator[None]:
        try:
            yield
        except BadValue as bad:
            raise self.error(line, str(bad)) from None


@contextmanager
def refusing_bad_values() -> Iterator[None]:
    """For a value that a caller typed, which has no file or line."""
    try:
        yield
    except BadValue as bad:
        raise RefusedError(str(bad)) from None
