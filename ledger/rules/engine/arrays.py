"""Arithmetic on matrices that have a row for each entity and a column for each period.

Sums run in row order and never through BLAS, so no result depends on a thread count.
"""

from functools import lru_cache
from itertools import pairwise
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Values = NDArray[np.float64]
Mask = NDArray[np.bool_]
Rows = NDArray[np.int64]
Days = NDArray[np.datetime64]
_Cell = TypeVar("_Cell", bound=np.generic)

NO_ROW = -1
# Energy is netted in whole billionths of a MWh.
UNITS_PER_MWH = 10**9


@lru_cache(maxsize=1024, typed=True)
def constant(value: float, shape: tuple[int, int]) -> NDArray[Any]:
    """A matrix of one value, which takes no memory and cannot be written, and so can be shared."""
    return np.broadcast_to(value, shape)


def spread(values: NDArray[_Cell], columns: int) -> NDArray[_Cell]:
    """Repeat each period's value across the finer periods in it."""
    if values.shape[1] == columns:
        return values
    if columns % values.shape[1]:
        raise ValueError(f"{values.shape[1]} periods do not spread over {columns}; sum them instead")
    return np.repeat(values, columns // values.shape[1], axis=1)


def fold(values: NDArray[_Cell], columns: int) -> NDArray[_Cell]:
    """Put the finer periods of each coarser one along a third axis."""
    return values.reshape(len(values), columns, values.shape[1] // columns)


def resample(values: Values, columns: int, *, is_energy: bool) -> Values:
    """To intervals of another length. Energy is shared out or added up; anything else repeats or averages."""
    if values.shape[1] == columns:
        return values
    level = spread(values, columns) if values.shape[1] < columns else fold(values, columns).mean(axis=2)
    return np.asarray(level * (values.shape[1] / columns) if is_energy else level)


def rolling_sum(values: NDArray[Any], width: int) -> Values:
    """The sum of each column and the `width - 1` before it, for the columns after the first `width`."""
    running = np.cumsum(values, axis=1, dtype=np.float64)
    return running[:, width:] - running[:, :-width]


def any_within(mask: Mask, columns: int) -> Mask:
    return np.asarray(fold(mask, columns).any(axis=2))


def total(values: NDArray[Any]) -> Values:
    return np.asarray(values.sum(axis=0, keepdims=True, dtype=np.float64))


def ratio(part: NDArray[Any], whole: NDArray[Any]) -> Values:
    """Zero where the whole is zero: the balance check then reports the cost as unallocated."""
    shares = np.zeros(np.broadcast_shapes(part.shape, whole.shape))
    np.divide(part, whole, out=shares, where=whole != 0)
    return shares


def exact(values: Values) -> Values:
    """Clear the float noise from a sum of decimals, so that 0.1 + 0.2 - 0.3 compares equal to zero."""
    return np.round(values, 9)


def sum_by_parent(values: NDArray[Any], parents: Rows, parent_count: int) -> Values:
    """Add each row to its parent of the day. A row with no parent is left out."""
    if not values.any():
        return np.zeros((parent_count, values.shape[1]))
    days, width = parents.shape[1], values.shape[1] // parents.shape[1]
    is_steady = (parents == parents[:, :1]).all(axis=1)
    sums = _sum_rows(values, np.where(is_steady, parents[:, 0], NO_ROW), parent_count)
    if (moving := np.flatnonzero(~is_steady)).size:
        by_day = fold(values[moving], days)
        for day in range(days):
            sums[:, day * width : (day + 1) * width] += _sum_rows(
                by_day[:, day], parents[moving, day], parent_count
            )
    return sums


def _sum_rows(values: NDArray[Any], parents: Rows, parent_count: int) -> Values:
    sums = np.zeros((parent_count, values.shape[1]))
    order = np.argsort(parents, kind="stable")
    bounds = np.searchsorted(parents[order], np.arange(parent_count + 1)).tolist()
    for parent, (start, end) in enumerate(pairwise(bounds)):
        if start < end:
            np.add.reduce(values[order[start:end]], axis=0, dtype=np.float64, out=sums[parent])
    return sums


def from_parent(values: NDArray[_Cell], parents: Rows) -> NDArray[_Cell]:
    """Give each row its parent's value, or zero where it has none."""
    padded = np.concatenate([values, np.zeros((1, values.shape[1]), values.dtype)])
    return padded[spread(parents, values.shape[1]), np.arange(values.shape[1])]
