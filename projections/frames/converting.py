"""Results as polars and pandas frames. A column's type follows its field's annotation."""

from collections.abc import Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import TYPE_CHECKING, Any

import polars as pl

from ledger.errors import RefusedError
from ledger.rules.calendar.market_time import DAY_START, market_time, midnight
from projections.frames.fields import cell_fields, cell_text

if TYPE_CHECKING:
    import pandas as pd

_PLAIN = {int: pl.Int64, float: pl.Float64, bool: pl.Boolean, date: pl.Date}
_DIGITS, _LEAST_DECIMALS, _MOST_DECIMALS = 38, 2, 15


def as_polars(rows: Sequence[object], row_type: type) -> pl.DataFrame:
    return pl.DataFrame(
        [
            _column(name, hint, [getattr(row, name) for row in rows])
            for name, hint in cell_fields(row_type).items()
        ]
    )


def _column(name: str, hint: Any, values: list[Any]) -> pl.Series:
    if hint in _PLAIN:
        return pl.Series(name, values, _PLAIN[hint])
    if hint is datetime:
        # All in AWST with no zone, so that recorded times and market times compare.
        return pl.Series(name, [each and market_time(each) for each in values], pl.Datetime("us"))
    if hint is Decimal:
        return _decimals(name, values)
    text = pl.Series(name, [None if each is None else cell_text(each) for each in values], pl.String)
    return _period_starts(text) if name == "period" else text


def _decimals(name: str, values: list[Decimal | None]) -> pl.Series:
    text = pl.Series(name, [None if each is None else f"{each:f}" for each in values], pl.String)
    decimals = text.str.extract(r"\.(\d+)").str.len_bytes().drop_nulls().unique()
    return text.cast(pl.Decimal(_DIGITS, min(max([_LEAST_DECIMALS, *decimals]), _MOST_DECIMALS)))


def _period_starts(labels: pl.Series) -> pl.Series:
    """Dates, or times if any is an interval. Text that is no single period, like a range, stays text."""
    starts: dict[str, datetime | None] = {"": None}
    distinct = [each for each in labels.unique() if each]
    has_intervals = any("T" in each for each in distinct)
    for label in distinct:
        try:
            starts[label] = (
                datetime.strptime(label, "%Y-%m-%dT%H:%M")
                if "T" in label
                else midnight(date.fromisoformat(f"{label}-01" if label.count("-") == 1 else label))
                + DAY_START
            )
        except ValueError:
            return labels
    times = pl.Series(labels.name, [starts.get(each) for each in labels], pl.Datetime("us"))
    return times if has_intervals else times.dt.date()


def as_pandas(frame: pl.DataFrame) -> "pd.DataFrame":
    """Column by column, because polars' own conversion needs pyarrow and leaves decimals as objects."""
    try:
        import pandas as pd
    except ImportError:
        raise RefusedError("a pandas frame needs pandas: install wemledger[pandas]") from None

    def converted(column: pl.Series) -> Any:
        if column.dtype.is_temporal():
            return column.cast(pl.Datetime("us")).to_numpy()
        if column.dtype.is_decimal() or column.dtype.is_float():
            return column.cast(pl.Float64).to_numpy()
        if column.dtype == pl.String:
            return pd.array(column.to_list(), "string")
        if not column.has_nulls():
            return column.to_numpy()
        return pd.array(column.to_list(), "boolean" if column.dtype == pl.Boolean else "Int64")

    return pd.DataFrame({column.name: converted(column) for column in frame}, copy=True)
