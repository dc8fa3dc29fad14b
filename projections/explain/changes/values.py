"""A changed value, and a run of them that is counted without being listed."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

NEW, CHANGED, WITHDRAWN, REMOVED, NULLED, DISPLACED = (
    "new",
    "changed",
    "withdrawn",
    "removed",
    "null",
    "displaced",
)
# What an event stated to no effect is counted, and not listed.
NO_CHANGE = UNCHANGED, STALE = "unchanged", "stale"


@dataclass(frozen=True)
class ValueChange:
    variable: str
    scope: str
    period: str
    # An exact decimal, a code or a date. None where there is no value.
    before: str | None
    after: str | None
    # "new", "changed", "withdrawn", "removed", "null" or "displaced".
    state: str
    unit: str = ""
    # For a standing value, its last day before the next dated value. None while there is no next.
    until: date | None = None
    # For a reading, the length of its interval.
    minutes: int | None = None
    # Of the row that made the change: its line in the file, and its Kafka message.
    line: int | None = None
    offset: int | None = None


class ChangedRun(NamedTuple):
    """Some values of one variable."""

    variable: str
    # By state.
    counts: Mapping[str, int]
    # Gives a slice of those that changed.
    listed: Callable[[slice], Iterator[ValueChange]]

    @property
    def size(self) -> int:
        return sum(count for state, count in self.counts.items() if state not in NO_CHANGE)


def runs_of(changes: Iterable[ValueChange]) -> Iterator[ChangedRun]:
    """For changes that are few enough to be listed in full."""
    by_variable = defaultdict(list)
    for each in changes:
        by_variable[each.variable].append(each)
    return (_run(name, rows) for name, rows in by_variable.items())


def _run(name: str, rows: list[ValueChange]) -> ChangedRun:
    return ChangedRun(name, Counter(each.state for each in rows), lambda which: iter(rows[which]))


def state_of(before: str | None, after: str | None, gone: str = REMOVED) -> str:
    return NEW if before is None else gone if after is None else CHANGED
