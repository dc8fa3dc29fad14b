"""Decides which of several rows with one key is in force."""

from collections.abc import Sequence

import polars as pl


def in_force(rows: pl.DataFrame, key: Sequence[str]) -> pl.DataFrame:
    """Of rows in log order, keep the last for each key, unless the source has dated another one later."""
    # Equal keys have equal hashes, so this never skips a real revision.
    if rows.select(key).hash_rows().n_unique() == len(rows):
        return rows
    revised_at = pl.col("revised_at")
    is_stale = revised_at.is_not_null() & (revised_at < revised_at.max().over(key))
    return rows.filter(~is_stale).unique(key, keep="last", maintain_order=True)
