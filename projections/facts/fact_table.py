"""The facts of some events, unpacked as far as they are asked for."""

from collections.abc import Iterable, Sequence
from datetime import date, datetime
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl

from ledger.documents import packed_facts, payloads
from ledger.documents.packed_columns import Integers, PackedColumns
from ledger.rules.calendar.market_time import DAY_START, DISPATCH_MINUTES, Grain, period_start
from ledger.rules.catalogue import INPUTS
from ledger.rules.catalogue.variables import Input
from ledger.rules.engine.arrays import Rows, Values
from projections.facts.revisions import Cut, holders, in_log_order, positions_of
from projections.log.entries import Days

MINUTE = 60 * 10**6
_DAY = 1440 * MINUTE
_EPOCH = date(1970, 1, 1)
# What a table of rows says of where each came from. `row` only tells the rows of one table apart.
TRACE = pl.Schema({"position": pl.Int64(), "row": pl.Int64(), "offset": pl.Int64(), "reason": pl.String()})
_NO_FACTS = pl.DataFrame(schema={**payloads.FACTS, **TRACE})
_NO_ROWS = np.zeros(0, np.int64)


def microseconds(day: date, grain: Grain) -> int:
    """The period that a fact has if it starts with that Trading Day."""
    return (day - _EPOCH).days * _DAY + grain.is_interval * DAY_START.seconds * 10**6


def trace_columns(packed: PackedColumns, positions: Integers, rows: Rows) -> list[pl.Series]:
    origin = (packed.series(name, TRACE[name], rows) for name in ("offset", "reason"))
    return [pl.Series("position", positions[rows]), pl.Series("row", rows), *origin]


def _frame(packed: PackedColumns, positions: Integers, rows: Rows) -> pl.DataFrame:
    if not len(rows):
        return _NO_FACTS
    columns = (
        packed_facts.values_as_text(packed, rows) if name == "value" else packed.series(name, kind, rows)
        for name, kind in payloads.FACTS.items()
    )
    return pl.DataFrame([*columns, *trace_columns(packed, positions, rows)])


class Facts:
    """One variable's facts in force, without those withdrawn."""

    def __init__(self, packed: PackedColumns, positions: Integers, history: Rows, stamp: object) -> None:
        self._packed, self._positions, self.rows = packed, positions, history
        # It tells one state of these facts from another.
        self.stamp = stamp
        # For whoever lays them out on a grid.
        self.layouts: dict[object, Any] = {}
        if not len(history):
            return
        scopes, periods = self.scope_ids.astype(np.int64), self.periods // MINUTE
        periods -= periods.min()
        # Every period starts on a Dispatch Interval's boundary. The closer the keys, the less to sort.
        periods //= DISPATCH_MINUTES
        revised_at = packed.integers("revised_at")[history] if packed.has_values("revised_at") else None
        held = history[holders(scopes * (periods.max() + 1) + periods, revised_at)]
        is_withdrawn = packed_facts.is_withdrawal(packed, held)
        self.rows = held[~is_withdrawn] if is_withdrawn.any() else held
        if len(self.rows) < len(history):
            del self.scope_ids, self.periods

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def scopes(self) -> pl.Series:
        """What `scope_ids` count in."""
        return self._packed.texts("scope").words

    @cached_property
    def scope_ids(self) -> Any:
        return self._packed.texts("scope").ids[self.rows]

    @cached_property
    def periods(self) -> Integers:
        """In microseconds."""
        return self._packed.integers("period")[self.rows]

    @property
    def numbers(self) -> Values:
        return packed_facts.numbers(self._packed, self.rows)

    @property
    def texts(self) -> pl.Series:
        """What `text_ids` count in. They are for a variable whose values are codes."""
        return self._packed.texts("text").words

    @property
    def text_ids(self) -> Any:
        return self._packed.texts("text").ids[self.rows]

    @cached_property
    def named_scopes(self) -> pl.Series:
        return self.scopes.gather(np.flatnonzero(np.bincount(self.scope_ids)))

    @cached_property
    def named_values(self) -> list[str]:
        return self.texts.gather(np.flatnonzero(np.bincount(self.text_ids))).to_list() if len(self) else []

    def listed(self, which: Rows | slice = slice(None)) -> list[tuple[str, datetime, str]]:
        """Each one's scope, start and exact value. It is quicker than a table."""
        if not len(rows := self.rows[which]):
            return []
        scopes, starts = (
            self.scopes.gather(self.scope_ids[which]),
            self.periods[which].astype("datetime64[us]"),
        )
        values = packed_facts.values_as_text(self._packed, rows)
        return list(zip(scopes.to_list(), starts.tolist(), values.to_list(), strict=True))

    def by_day(self) -> list[tuple[str, date, str]]:
        return [(scope, start.date(), value) for scope, start, value in self.listed()]

    def frame(self, which: Rows | slice = slice(None)) -> pl.DataFrame:
        return _frame(self._packed, self._positions, self.rows[which])


class FactTable:
    """Every row that some events have for some days. Any cut among those events can be read from it."""

    def __init__(self, frames: Sequence[tuple[int, memoryview]], days: Days) -> None:
        """Each frame comes with its event's position."""
        self._frames, self._days = frames, days
        self._histories: dict[str, tuple[Rows, int]] = {}
        self._facts: dict[str, list[Facts]] = {}

    @cached_property
    def packed(self) -> PackedColumns:
        return PackedColumns(packed_facts.LAYOUT, [frame for _, frame in self._frames])

    @cached_property
    def positions(self) -> Integers:
        return positions_of(self.packed, [position for position, _ in self._frames])

    @cached_property
    def _rows(self) -> dict[str, Rows]:
        ids, names = self.packed.texts("variable")
        order = np.argsort(ids.astype(np.int16), kind="stable")
        ends = np.cumsum(np.bincount(ids, minlength=len(names)))
        return dict(zip(names.to_list(), np.split(order, ends), strict=False))

    @property
    def variables(self) -> Iterable[str]:
        return self._rows.keys()

    def _on_days(self, declared: Input, rows: Rows) -> Rows:
        if declared.grain is Grain.TIMELESS:
            return rows
        periods, (first, last) = self.packed.integers("period")[rows], self._days
        is_inside = periods < microseconds(last, declared.grain) + _DAY
        if not declared.standing and first > date.min:
            is_inside &= periods >= microseconds(period_start(declared.grain, first), declared.grain)
        return rows if is_inside.all() else rows[is_inside]

    def history(self, name: str, cut: Cut) -> Rows:
        """In log order."""
        if name not in self._rows:
            return _NO_ROWS
        if name not in self._histories:
            rows = in_log_order(self._on_days(INPUTS[name], self._rows[name]), self.positions)
            self._histories[name] = rows, int(self.positions[rows[-1]]) if len(rows) else 0
        rows, last = self._histories[name]
        sees_all = not cut.void and last <= cut.position and last < (cut.shared_from or last + 1)
        return rows if sees_all else rows[cut.sees(self.packed, self.positions, rows)]

    def facts(self, name: str, cut: Cut) -> Facts:
        history, known = self.history(name, cut), self._facts.get(name, [])
        # The log only grows, so with the same retractions the number of rows seen says which they are.
        stamp = len(history), cut.void
        for each in known:
            if each.stamp == stamp:
                return each
        facts = Facts(self.packed, self.positions, history, stamp)
        # The one before is kept too, because a revision compares two cuts.
        self._facts[name] = [facts, *known[:1]]
        return facts

    def frame(self, rows: Iterable[Rows]) -> pl.DataFrame:
        """In log order."""
        joined = np.sort(np.concatenate([_NO_ROWS, *rows]))
        return _frame(self.packed, self.positions, in_log_order(joined, self.positions))
