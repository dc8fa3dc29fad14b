"""Merges the lists of distinct words that packed columns keep."""

from collections.abc import Sequence

import numpy as np
import polars as pl
from numpy.typing import NDArray

# No text that the ledger stores holds this character.
END_OF_WORD = "\0"
_QUICKER_IN_PYTHON = 1024
_NMI_LENGTH, _LOWEST, _HIGHEST = 10, ord("0"), ord("Z")
Places = NDArray[np.int32]


def in_order(lists: Sequence[bytes]) -> tuple[pl.Series, Places]:
    """The distinct words, sorted, and the place among them of each word as it came."""
    joined = b"".join(lists)
    if len(joined) < _QUICKER_IN_PYTHON * _NMI_LENGTH:
        listed = joined.decode().split(END_OF_WORD)[:-1]
        place_of = {word: place for place, word in enumerate(sorted(set(listed)))}
        return pl.Series(list(place_of), dtype=pl.String), np.array([place_of[w] for w in listed], np.int32)
    codes = np.frombuffer(joined, np.uint8)
    ends = np.flatnonzero(codes == 0)
    is_nmi = np.diff(ends, prepend=-1) == _NMI_LENGTH + 1
    if is_nmi.all():
        nmis = _nmis_in_order(codes.reshape(-1, _NMI_LENGTH + 1))
        return nmis or _any_in_order(_as_series(joined))
    is_of_nmi = np.repeat(is_nmi, np.diff(ends, prepend=-1))
    if not is_nmi.any() or not (nmis := _nmis_in_order(codes[is_of_nmi].reshape(-1, _NMI_LENGTH + 1))):
        return _any_in_order(_as_series(joined))
    others, other_places = _any_in_order(_as_series(codes[~is_of_nmi].tobytes()))
    # No word is in both lists, so each moves along by the number of the other list's words before it.
    before = nmis[0].search_sorted(others).to_numpy()
    own = np.arange(len(nmis[0]))
    moved = own + np.searchsorted(before, own, "right"), before + np.arange(len(others))
    places, order = np.empty(len(ends), np.int32), np.empty(len(own) + len(others), np.int64)
    places[is_nmi], places[~is_nmi] = moved[0][nmis[1]], moved[1][other_places]
    order[np.concatenate(moved)] = np.arange(len(order))
    return pl.concat([nmis[0], others]).gather(order), places


def _as_series(joined: bytes) -> pl.Series:
    return pl.Series("word", [joined.decode()]).str.split(END_OF_WORD).explode()[:-1]


def _any_in_order(words: pl.Series) -> tuple[pl.Series, Places]:
    distinct = words.unique().sort()
    places = words.to_frame().join(distinct.to_frame().with_row_index(), "word", maintain_order="left")
    return distinct, places["index"].cast(pl.Int32).to_numpy()


def _nmis_in_order(words: NDArray[np.uint8]) -> tuple[pl.Series, Places] | None:
    """Ten digits or capitals fit in one integer, and a million integers sort much sooner than text."""
    keys = np.zeros(len(words), np.int64)
    for column in np.ascontiguousarray(words[:, :_NMI_LENGTH].T):
        low, high = int(column.min()), int(column.max())
        if low < _LOWEST or high > _HIGHEST:
            return None
        if low < high:
            keys *= high - low + 1
            keys += column - np.uint8(low)
    if keys.max() > 4 * len(keys):
        ordered = np.sort(keys)
        keys = np.searchsorted(ordered[np.diff(ordered, prepend=-1) != 0], keys)
    example = np.full(keys.max() + 1, -1)
    example[keys] = np.arange(len(keys))
    is_used = example >= 0
    return _as_series(words[example[is_used]].tobytes()), (np.cumsum(is_used, dtype=np.int32) - 1).take(keys)
