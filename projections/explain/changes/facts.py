"""The facts whose values differ between two views of the log."""

import sys
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from datetime import date, datetime
from decimal import Decimal

import numpy as np
import polars as pl

from ledger.documents import packed_facts
from ledger.documents.packed_columns import Integers
from ledger.rules.calendar.market_time import DAY, period_label
from ledger.rules.catalogue import INPUTS
from ledger.rules.catalogue.variables import Flag, Number
from ledger.rules.engine.arrays import NO_ROW, Mask, Rows
from projections.explain.changes import values
from projections.explain.changes.values import ChangedRun, ValueChange
from projections.explain.explanation_nodes import unit_of
from projections.facts.fact_table import MINUTE, FactTable
from projections.facts.log_view import LogView
from projections.facts.revisions import Cut, holders
from projections.log.entries import Days, IndexEntry
from projections.settlement.periods_with_data import joined_spans

_STATES = (values.UNCHANGED, values.STALE, values.WITHDRAWN, values.NEW, values.REMOVED, values.CHANGED)
_LISTED_AT_ONCE = 20_000
# A key is a scope's id above a period in minutes.
_PERIOD_BITS = 34


def changed_facts(before: LogView, after: LogView, entries: Sequence[IndexEntry]) -> Iterator[ChangedRun]:
    """`entries` are the events whose rows only one of the views has. One variable is in memory at a time."""
    spans: dict[str, list[Days]] = defaultdict(list)
    for entry in entries:
        for name in entry.variables.split():
            spans[name].append((entry.first_day, entry.last_day))
    for name in sorted(spans):
        # A standing value ends at the next dated one, however much later that is.
        for days in [(date.min, date.max)] if INPUTS[name].standing else joined_spans(spans[name]):
            yield FactComparison(after.fact_table(days, [name]), name, before.cut, after.cut).run()


class FactComparison:
    def __init__(self, table: FactTable, name: str, before: Cut, after: Cut) -> None:
        self._packed, self._declared = table.packed, INPUTS[name]
        every = near = table.history(name, Cut(sys.maxsize))
        if before.void == after.void:
            # Only rows between the two cuts can differ.
            positions, ends = table.positions[every], (before.position, after.position)
            first = min(each.shared_from or each.position + 1 for each in (before, after))
            near = every[(positions >= first) & (positions <= max(ends))]
        was_seen, is_seen = (each.sees(table.packed, table.positions, near) for each in (before, after))
        touched, added = np.sort(near[was_seen != is_seen]), near[is_seen & ~was_seen]
        # Other scopes' rows bear on none of these, and a market has very many.
        scopes = self._packed.texts("scope")
        is_named = np.zeros(len(scopes.words), bool)
        is_named[scopes.ids[touched]] = True
        own = every[is_named[scopes.ids[every]]]
        earlier, later = (own[each.sees(table.packed, table.positions, own)] for each in (before, after))
        # For each key that was touched, the row that is in force among those, or would be.
        stated = self._holders(touched)
        held = self._holders(later)
        self._standing = self._with_values(held)
        was, now = (
            self._find(self._with_values(self._holders(earlier)), stated),
            self._find(self._standing, stated),
        )
        is_same, is_held = self._are_same(was, now), np.isin(stated, held)
        conditions = [
            is_same & (is_held | ~np.isin(stated, added)),
            is_same,
            is_held & packed_facts.is_withdrawal(self._packed, stated),
            was == NO_ROW,
            now == NO_ROW,
        ]
        self._states = np.select(conditions, range(len(conditions)), len(conditions))
        self._changed = np.stack([stated, was, now, self._states])[:, ~is_same]

    def _keys(self, rows: Rows) -> Integers:
        scopes = self._packed.texts("scope").ids[rows].astype(np.int64)
        minutes = self._packed.integers("period")[rows] // MINUTE
        return np.asarray((scopes << _PERIOD_BITS) + (minutes + 2 ** (_PERIOD_BITS - 1)) % 2**_PERIOD_BITS)

    def _holders(self, history: Rows) -> Rows:
        """In order of scope and period, with withdrawals."""
        if not len(history):
            return history
        held = history[holders(self._keys(history), self._packed.integers("revised_at")[history])]
        return held[np.argsort(self._keys(held), kind="stable")]

    def _with_values(self, held: Rows) -> Rows:
        return held[~packed_facts.is_withdrawal(self._packed, held)]

    def _find(self, held: Rows, rows: Rows, later: int = 0) -> Rows:
        """For each row's scope and period, the one of `held` that gives the value, or one `later` than it."""
        keys, wanted = np.append(self._keys(held), -1), self._keys(rows)
        places = np.searchsorted(keys[:-1], wanted, "right") - 1 + later
        shift = _PERIOD_BITS if self._declared.standing else 0
        return np.where(keys[places] >> shift == wanted >> shift, np.append(held, NO_ROW)[places], NO_ROW)

    def _are_same(self, was: Rows, now: Rows) -> Mask:
        is_same: Mask = was == now
        both = np.flatnonzero(~is_same & (was != NO_ROW) & (now != NO_ROW))
        old, new, texts = was[both], now[both], self._packed.texts("text").ids
        if not isinstance(self._declared.domain, Number | Flag):
            is_same[both] = texts[old] == texts[new]
            return is_same
        is_same[both] = packed_facts.numbers(self._packed, old) == packed_facts.numbers(self._packed, new)
        # A decimal that is kept as text may have more digits than a float.
        long = both[is_same[both] & (texts[old] != texts[new])]
        pairs = zip(self._texts(was[long]), self._texts(now[long]), strict=True)
        is_same[long] = [Decimal(a or 0) == Decimal(b or 0) for a, b in pairs]
        return is_same

    def _texts(self, rows: Rows) -> list[str | None]:
        texts = packed_facts.values_as_text(self._packed, rows)
        return texts.set(pl.Series(rows == NO_ROW), None).to_list() if len(rows) else []

    def _column(self, name: str, kind: pl.DataType, rows: Rows) -> pl.Series:
        return self._packed.series(name, kind, rows)

    def changed_rows(self) -> Rows:
        """For each change, the table's rows: the one stated, before, after, and the next dated one."""
        return np.stack([*self._changed[:3], self._find(self._standing, self._changed[0], later=1)])

    def run(self) -> ChangedRun:
        counts = Counter(dict(zip(_STATES, np.bincount(self._states).tolist(), strict=False)))
        return ChangedRun(self._declared.name, +counts, self._listed)

    def _last_days(self, stated: Rows) -> list[date | None]:
        if not self._declared.standing:
            return [None] * len(stated)
        following = self._find(self._standing, stated, later=1)
        days = self._column("period", pl.Datetime("us"), np.where(following == NO_ROW, stated, following))
        return [None if row == NO_ROW else day.date() - DAY for row, day in zip(following, days, strict=True)]

    def _listed(self, which: slice) -> Iterator[ValueChange]:
        chosen, declared, unit = self._changed[:, which], self._declared, unit_of(self._declared)
        for start in range(0, chosen.shape[1], _LISTED_AT_ONCE):
            stated, was, now, states = chosen[:, start : start + _LISTED_AT_ONCE]
            periods: list[datetime] = self._column("period", pl.Datetime("us"), stated).to_list()
            labels = {each: period_label(declared.grain, each) for each in set(periods)}
            for scope, period, old, new, state, until, line, offset in zip(
                self._column("scope", pl.String(), stated).to_list(),
                periods,
                self._texts(was),
                self._texts(now),
                states.tolist(),
                self._last_days(stated),
                *(self._column(name, pl.Int64(), stated).to_list() for name in ("line", "offset")),
                strict=True,
            ):
                yield ValueChange(
                    declared.name,
                    scope,
                    labels[period],
                    old,
                    new,
                    _STATES[state],
                    unit,
                    until,
                    None,
                    line,
                    offset,
                )
