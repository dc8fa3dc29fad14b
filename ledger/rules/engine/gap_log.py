"""Collects the gaps that formulas meet, cell by cell, and groups them for people."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ledger.gaps import Gap
from ledger.rules.calendar.market_time import Grain, Grid
from ledger.rules.engine.arrays import Mask, any_within


@dataclass
class _Cells:
    scopes: Sequence[str]
    periods: Sequence[str]
    mask: Mask


class GapLog:
    def __init__(self) -> None:
        # By variable and problem, and then by the first scope and how many, since each shard of
        # NMIs has its own.
        self._cells: dict[tuple[str, str], dict[tuple[str, int], _Cells]] = {}

    def add(
        self, variable: str, problem: str, scopes: Sequence[str], periods: Sequence[str], mask: Mask
    ) -> None:
        if mask.any():
            parts = self._cells.setdefault((variable, problem), {})
            known = parts.get(key := (scopes[0], len(scopes)))
            parts[key] = _Cells(scopes, periods, mask | known.mask if known else mask)

    def absorb(self, other: "GapLog") -> None:
        for key, parts in other._cells.items():
            for cells in parts.values():
                self.add(*key, cells.scopes, cells.periods, cells.mask)

    def days_with_gaps(self, day_count: int) -> Mask:
        """For a run whose gaps all lie on its grid, which holds of any original."""
        days = np.zeros(day_count, bool)
        for cells in (each for parts in self._cells.values() for each in parts.values()):
            days |= any_within(cells.mask, day_count).any(axis=0)
        return days

    def variables_on_days(self, grid: Grid, count: int) -> list[tuple[str, ...]]:
        """For each of that many equal parts of the grid. A gap on days beyond the grid is in all of them."""
        found: list[dict[str, None]] = [{} for _ in range(count)]
        for (variable, _), parts in sorted(self._cells.items()):
            for cells in parts.values():
                is_on_grid = any(cells.periods == grid.labels(grain) for grain in Grain)
                has_gap = any_within(cells.mask, count).any(axis=0) if is_on_grid else np.ones(count, bool)
                for part in np.flatnonzero(has_gap).tolist():
                    found[part][variable] = None
        return [tuple(each) for each in found]

    def gaps(self) -> tuple[Gap, ...]:
        found = []
        for (variable, problem), parts in sorted(self._cells.items()):
            # An NMI can be met both in its shard and among all the NMIs, and counts once.
            spans = dict(sorted(pair for cells in parts.values() for pair in _spans(cells)))
            scopes_by_span = defaultdict(list)
            for scope, span in spans.items():
                scopes_by_span[span].append(scope)
            found += [Gap(variable, problem, tuple(scopes), *span) for span, scopes in scopes_by_span.items()]
        return tuple(found)


def _spans(cells: _Cells) -> Iterator[tuple[str, tuple[str, str, int]]]:
    """Each scope's first and last period, and how many it has."""
    # A month or a year fills several day columns, and counts once.
    labels, starts = np.unique(cells.periods, return_index=True)
    mask = (
        cells.mask
        if len(labels) == len(cells.periods)
        else np.logical_or.reduceat(cells.mask, starts, axis=1)
    )
    rows = np.flatnonzero(mask.any(axis=1))
    firsts = mask[rows].argmax(axis=1)
    lasts = len(labels) - 1 - mask[rows, ::-1].argmax(axis=1)
    for row, first, last, count in zip(rows, firsts, lasts, mask[rows].sum(axis=1), strict=True):
        yield cells.scopes[int(row)], (str(labels[first]), str(labels[last]), int(count))
