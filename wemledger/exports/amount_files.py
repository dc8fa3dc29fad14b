"""Writes a frame of amounts as Parquet or xlsx, with its types."""

from io import BytesIO

import polars as pl

from wemledger.exports.sheets import DOLLARS, Styled, require_room, writing_workbook

_WIDTHS = {"week": 12, "version": 10, "variable": 24}


def as_parquet(frame: pl.DataFrame) -> bytes:
    frame.write_parquet(buffer := BytesIO())
    return buffer.getvalue()


def as_xlsx(frame: pl.DataFrame) -> bytes:
    require_room("the table", len(frame))
    styles: list[dict[str, object]] = [
        {"num_format": DOLLARS} if each.is_decimal() else {} for each in frame.dtypes
    ]
    with writing_workbook(buffer := BytesIO()) as book:
        widths = {name: _WIDTHS.get(name, 18.0) for name in frame.columns}
        book.add_table("amounts", widths, (list(map(Styled, row, styles)) for row in frame.iter_rows()))
    return buffer.getvalue()
