"""Collects the gaps that formulas meet, cell by cell, and groups them for people."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ledger.gaps import Gap
from ledger.rules.arrays import Mask, any_within


@dataclass
class _Cells:
    scopes: Sequence[str]
    periods: Sequence[str]
    mask: Mask


class GapLog:
    def __init__(self) -> None:
        self._cells: dict[tuple[str, str], _Cells] = {}

    def add(
        self, variable: str, problem: str, scopes: Sequence[str], periods: Sequence[str], mask: Mask
    ) -> None:
        if known := self._cells.get((variable, problem)):
            known.mask = known.mask | mask
        elif mask.any():
            self._cells[variable, problem] = _Cells(scopes, periods, mask)

    def days_with_gaps(self, day_count: int) -> Mask:
        """For a run whose gaps all lie on its grid, which holds of any original."""
        days = np.zeros(day_count, bool)
        for cells in self._cells.values():
            days |= any_within(cells.mask, day_count).any(axis=0)
        return days

    def gaps(self) -> tuple[Gap, ...]:
        return tuple(gap for key in sorted(self._cells) for gap in _group(*key, self._cells[key]))


def _group(variable: str, problem: str, cells: _Cells) -> list[Gap]:
    # A month or a year fills several day columns, and counts once.
    labels, starts = np.unique(cells.periods, return_index=True)
    mask = np.logical_or.reduceat(cells.mask, starts, axis=1)
    rows = np.flatnonzero(mask.any(axis=1))
    firsts = mask[rows].argmax(axis=1)
    lasts = len(labels) - 1 - mask[rows, ::-1].argmax(axis=1)
    scopes_by_span = defaultdict(list)
    for row, first, last, count in zip(rows, firsts, lasts, mask[rows].sum(axis=1), strict=True):
        scopes_by_span[str(labels[first]), str(labels[last]), int(count)].append(cells.scopes[int(row)])
    return [Gap(variable, problem, tuple(scopes), *span) for span, scopes in scopes_by_span.items()]
