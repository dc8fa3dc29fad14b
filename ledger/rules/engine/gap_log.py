"""Collects the gaps that formulas meet, cell by cell, and groups them for people."""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache, reduce
from itertools import groupby
from operator import or_
from typing import NamedTuple, TypeVar

import numpy as np

from ledger.gaps import Gap
from ledger.rules.calendar.market_time import Grain, Grid
from ledger.rules.engine.arrays import Mask, any_within

_K = TypeVar("_K")


class Cells(NamedTuple):
    periods: Sequence[str]
    # For each scope that has a gap, a bit for each period. The first period is the lowest bit.
    bits: dict[str, int]

    def mask(self, bits: int) -> Mask:
        packed = np.frombuffer(bits.to_bytes(-(-len(self.periods) // 8), "little"), np.uint8)
        return np.unpackbits(packed, count=len(self.periods), bitorder="little").astype(bool)

    @property
    def any_scope(self) -> Mask:
        return self.mask(reduce(or_, set(self.bits.values())))

    def scopes_by(self, key: Callable[[int], _K]) -> dict[_K, list[str]]:
        """In order, under what `key` makes of their bits. Neighbours mostly have the same gap."""
        key_of, found = cache(key), dict[_K, list[str]]()
        for bits, run in groupby(sorted(self.bits), self.bits.__getitem__):
            found.setdefault(key_of(bits), []).extend(run)
        return found

    def span(self, bits: int) -> tuple[str, str, int]:
        """The first and the last period, and how many. A month or a year fills several, and counts once."""
        labels = sorted({self.periods[column] for column in np.flatnonzero(self.mask(bits)).tolist()})
        return labels[0], labels[-1], len(labels)


class GapLog:
    def __init__(self) -> None:
        # By variable and problem.
        self.cells: dict[tuple[str, str], Cells] = {}

    def add(
        self, variable: str, problem: str, scopes: Sequence[str], periods: Sequence[str], mask: Mask
    ) -> None:
        if (rows := np.flatnonzero(mask.any(axis=1))).size:
            packed = np.packbits(mask[rows], axis=1, bitorder="little")
            by_row = np.ascontiguousarray(packed).view(f"V{packed.shape[1]}").ravel().tolist()
            # Most rows have the same gap, and then share one number.
            as_bits = {each: int.from_bytes(each, "little") for each in set(by_row)}
            bits = {scopes[row]: as_bits[each] for row, each in zip(rows.tolist(), by_row, strict=True)}
            self.merge((variable, problem), Cells(periods, bits))

    def merge(self, key: tuple[str, str], cells: Cells) -> None:
        known = self.cells.setdefault(key, Cells(cells.periods, {})).bits
        both = {scope: known[scope] | cells.bits[scope] for scope in cells.bits.keys() & known.keys()}
        known.update(cells.bits)
        known.update(both)

    def absorb(self, other: "GapLog") -> None:
        for key, cells in other.cells.items():
            self.merge(key, cells)

    def take(self, key: tuple[str, str], scopes: Collection[str]) -> Cells:
        """Removes one problem of some scopes that have it."""
        cells = self.cells[key]
        taken = Cells(cells.periods, {scope: cells.bits.pop(scope) for scope in scopes})
        if not cells.bits:
            del self.cells[key]
        return taken

    def forget(self, variables: Collection[str], scopes: Collection[str]) -> None:
        for key, cells in list(self.cells.items()):
            if key[0] in variables:
                for scope in scopes:
                    cells.bits.pop(scope, None)
                if not cells.bits:
                    del self.cells[key]

    def covers(self, other: "GapLog", but_for: Collection[str]) -> bool:
        """Whether it has every gap that the other has, leaving some variables aside."""
        return all(
            key in self.cells and not bits & ~self.cells[key].bits.get(scope, 0)
            for key, cells in other.cells.items()
            if key[0] not in but_for
            for scope, bits in cells.bits.items()
        )

    def days_with_gaps(self, day_count: int) -> Mask:
        """For a run whose gaps all lie on its grid, which holds of any original."""
        days = np.zeros(day_count, bool)
        for cells in self.cells.values():
            days |= any_within(cells.any_scope[None, :], day_count)[0]
        return days

    def variables_on_days(self, grid: Grid, count: int) -> list[tuple[str, ...]]:
        """For each of that many equal parts of the grid. A gap on days beyond the grid is in all of them."""
        found: list[dict[str, None]] = [{} for _ in range(count)]
        for (variable, _), cells in sorted(self.cells.items(), key=lambda each: each[0]):
            is_on_grid = any(cells.periods == grid.labels(grain) for grain in Grain)
            has_gap = any_within(cells.any_scope[None, :], count)[0] if is_on_grid else np.ones(count, bool)
            for part in np.flatnonzero(has_gap).tolist():
                found[part][variable] = None
        return [tuple(each) for each in found]

    def gaps(self) -> tuple[Gap, ...]:
        return tuple(
            Gap(variable, problem, tuple(scopes), *span)
            for (variable, problem), cells in sorted(self.cells.items(), key=lambda each: each[0])
            for span, scopes in cells.scopes_by(cells.span).items()
        )


@dataclass
class GapLogs:
    # What stops a version from being issued, and what the operator should only know of.
    missing: GapLog = field(default_factory=GapLog)
    notices: GapLog = field(default_factory=GapLog)
    estimates: GapLog = field(default_factory=GapLog)

    def __iter__(self) -> Iterator[GapLog]:
        return iter((self.missing, self.notices, self.estimates))

    def absorb(self, other: "GapLogs") -> None:
        for own, others in zip(self, other, strict=True):
            if others.cells:
                own.absorb(others)
