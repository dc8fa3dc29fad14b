"""Sums over NMIs that are exact, so that they can be added in any order and a revision can be taken out.

Each NMI's term is rounded to a whole number of 2^-48 MWh, which is finer than a float's own error in any sum
of a few MWh. The whole numbers are kept in two parts, so that no sum can overflow.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ledger.rules.catalogue import INPUTS, METER_DATA
from ledger.rules.catalogue.variables import Scope, shape_of
from ledger.rules.engine.arrays import NO_ROW, Rows, Values, fold
from ledger.rules.engine.gap_log import GapLogs

_LOW_BITS, _HIGH_UNIT, _LOW_UNIT = 32, 2.0**-16, 2.0**-48
# Floats from 16 to 32 are 2^-48 apart, so adding 24 rounds a small term, and its bits then count the units.
_OFFSET, _SMALL, _MOST_SMALL_TERMS = 24.0, 4.0, 4096
_OFFSET_BITS = np.array(_OFFSET).view(np.int64)
# The high and the low parts, by parent and period.
Parts = NDArray[np.int64]


def _add_by_parent(terms: NDArray[np.int64], parents: Rows) -> tuple[Rows, Rows, NDArray[np.int64]]:
    """The parents that have rows, how many each has, and their sums. `parents` are sorted."""
    present, starts, counts = np.unique(parents, return_index=True, return_counts=True)
    sums = np.empty((len(present), terms.shape[1]), np.int64)
    for row, (start, count) in enumerate(zip(starts.tolist(), counts.tolist(), strict=True)):
        np.add.reduce(terms[start : start + count], axis=0, out=sums[row])
    return present, counts, sums


def _add_rows(parts: Parts, terms: Values, parents: Rows) -> None:
    rows = np.flatnonzero(parents != NO_ROW)
    if not rows.size:
        return
    rows = rows[np.argsort(parents[rows], kind="stable")]
    terms, parents = terms.take(rows, axis=0), parents[rows]
    if len(rows) > _MOST_SMALL_TERMS or terms.max() >= _SMALL or terms.min() <= -_SMALL:
        is_large = (np.abs(terms).max(axis=1) >= _SMALL) | (len(rows) > _MOST_SMALL_TERMS)
        scaled = terms[is_large] / _HIGH_UNIT
        high = np.trunc(scaled)
        for part, units in zip(parts, (high, np.rint((scaled - high) * 2.0**_LOW_BITS)), strict=True):
            present, _, sums = _add_by_parent(units.astype(np.int64), parents[is_large])
            part[present] += sums
        terms[is_large] = 0
    terms += _OFFSET
    # The offsets wrap around in the sum, and wrap back when they are taken off.
    present, counts, sums = _add_by_parent(terms.view(np.int64), parents)
    sums -= counts[:, None] * _OFFSET_BITS
    parts[0, present] += sums >> _LOW_BITS
    parts[1, present] += sums & (2**_LOW_BITS - 1)


class ExactSum(NamedTuple):
    codes: Sequence[str]
    parts: Parts

    @classmethod
    def of(cls, terms: Values, parents: Rows, codes: Sequence[str]) -> "ExactSum":
        """Adds each row to its parent of the day."""
        parts, days = np.zeros((2, len(codes), terms.shape[1]), np.int64), parents.shape[1]
        is_steady = (parents == parents[:, :1]).all(axis=1)
        _add_rows(parts, terms, np.where(is_steady, parents[:, 0], NO_ROW))
        if (moving := np.flatnonzero(~is_steady)).size:
            # Each day of a parent is then a parent of its own.
            by_day, width = parents[moving], terms.shape[1] // days
            day_parents = np.where(by_day == NO_ROW, NO_ROW, by_day * days + np.arange(days))
            _add_rows(
                parts.reshape(2, -1, width), fold(terms[moving], days).reshape(-1, width), day_parents.ravel()
            )
        return cls(codes, parts)

    def _on(self, codes: Sequence[str]) -> Parts:
        if codes == self.codes:
            return self.parts
        row_of, own = {code: row for row, code in enumerate(codes)}, self.trimmed()
        parts = np.zeros((2, len(codes), self.parts.shape[2]), np.int64)
        parts[:, [row_of[code] for code in own.codes]] = own.parts
        return parts

    def plus(self, other: "ExactSum", sign: int) -> "ExactSum":
        codes = self.codes if self.codes == other.codes else sorted({*self.codes, *other.codes})
        return ExactSum(codes, (np.add if sign > 0 else np.subtract)(self._on(codes), other._on(codes)))

    def trimmed(self) -> "ExactSum":
        """The one way to write these sums: the low part has no carry, and no row is all zeros."""
        high, low = self.parts
        parts = np.stack([high + (low >> _LOW_BITS), low & (2**_LOW_BITS - 1)])
        rows = np.flatnonzero(parts.any(axis=(0, 2)))
        return ExactSum([self.codes[row] for row in rows.tolist()], parts[:, rows])

    def values(self, codes: Sequence[str]) -> Values:
        high, low = self.trimmed()._on(codes)
        return np.asarray(high * _HIGH_UNIT + low * _LOW_UNIT)


@dataclass
class NmiSums:
    """What some NMIs add to each sum over NMIs, and the gaps in their data."""

    sums: dict[str, ExactSum] = field(default_factory=dict)
    gap_logs: GapLogs = field(default_factory=GapLogs)
    # The inputs that it read, other than the NMIs' own. If one of them changes, so may any NMI's term.
    shared_inputs: set[str] = field(default_factory=set)

    def add(self, other: "NmiSums") -> None:
        self._add_terms(other, 1)
        self.gap_logs.absorb(other.gap_logs)
        self.shared_inputs |= other.shared_inputs

    def _add_terms(self, other: "NmiSums", sign: int) -> None:
        for name, theirs in other.sums.items():
            own = self.sums.get(name) or ExactSum(theirs.codes, np.zeros_like(theirs.parts))
            self.sums[name] = own.plus(theirs, sign)

    def revised(self, nmis: Sequence[str], before: "NmiSums", after: "NmiSums") -> "NmiSums | None":
        """With new terms for some NMIs. None if they no longer have a gap that other NMIs may still have."""
        by_nmi = {
            variable
            for log in (*self.gap_logs, *before.gap_logs)
            for variable, _ in log.cells
            if is_by_nmi(variable)
        }
        if not all(now.covers(was, by_nmi) for was, now in zip(before.gap_logs, after.gap_logs, strict=True)):
            return None
        result = NmiSums(dict(self.sums), GapLogs(), set(self.shared_inputs))
        result.gap_logs.absorb(self.gap_logs)
        for log in result.gap_logs:
            log.forget(by_nmi, nmis)
        result._add_terms(before, -1)
        result.add(after)
        return result


def is_by_nmi(variable: str) -> bool:
    if variable == METER_DATA.name:
        return True
    return (INPUTS[variable].scope if variable in INPUTS else shape_of(variable)[0]) is Scope.NMI
