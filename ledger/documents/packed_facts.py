"""The payload of facts: typed columns, in which a number is its digits and its decimal places.

This is a stored format. After `MARK` come two sections for each run of rows: the names of its variables, and
a frame of `packed_columns` with `LAYOUT`.
"""

from collections.abc import Collection, Iterator
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ledger.documents.packed_columns import NULL, PackedColumns, join_sections, pack_columns, split_sections
from ledger.rules.catalogue import INPUTS
from ledger.rules.catalogue.variables import Flag, Number

MARK = b"WLF1"
LAYOUT = (
    *("variable", "scope", "period", "digits", "places", "text", "revised_at", "line"),
    *("offset", "message_id", "message_digest", "reason"),
    # Only in a projection that holds the rows of several events.
    "position",
)
_ROWS_IN_A_FRAME = 65_536
# With no more than 15 digits, they and their power of ten are both exact floats. Anything else stays text.
_SHORT_DECIMAL = r"^(-?[1-9]\d*(\.\d+)?|0(\.\d+)?|-0\.0*[1-9]\d*)$"
_MOST_DIGITS = 15
_POWERS_OF_TEN = np.array([float(10**n) for n in range(_MOST_DIGITS + 1)])


def pack_facts(facts: pl.DataFrame) -> bytes:
    numeric = [name for name in facts["variable"].unique() if isinstance(INPUTS[name].domain, Number | Flag)]
    value = facts["value"]
    digits = value.str.replace(".", "", literal=True)
    is_number = (
        facts["variable"].is_in(numeric)
        & value.str.contains(_SHORT_DECIMAL)
        & (digits.str.len_bytes() <= _MOST_DIGITS)
    ).fill_null(False)
    places = (value.str.len_bytes() - value.str.find(".", literal=True) - 1).fill_null(0)
    typed = facts.with_columns(
        digits.cast(pl.Int64, strict=False).set(~is_number, None).alias("digits"),
        places.set(~is_number, None).alias("places"),
        value.set(is_number, None).alias("text"),
    )
    return pack_typed_facts(typed)


def pack_typed_facts(typed: pl.DataFrame) -> bytes:
    """For a table that already has the columns of `LAYOUT`."""
    sections = []
    for rows in typed.iter_slices(_ROWS_IN_A_FRAME):
        # The event's own header names the variables of a lone frame.
        names = rows["variable"].unique(maintain_order=True) if len(rows) < len(typed) else ()
        sections += [" ".join(names).encode(), pack_columns(LAYOUT, rows)]
    return MARK + join_sections(sections)


def fact_frames(
    payload: bytes | memoryview, variables: Collection[str] | None = None
) -> Iterator[memoryview]:
    """Those that may hold any of the variables."""
    sections = split_sections(memoryview(payload)[len(MARK) :])
    for names, frame in zip(sections, sections, strict=True):
        if variables is None or not names or any(each in variables for each in str(names, "utf-8").split()):
            yield frame


def is_withdrawal(packed: PackedColumns, rows: NDArray[Any]) -> NDArray[np.bool_]:
    lacks_number: NDArray[np.bool_] = packed.integers("places")[rows] == NULL
    return lacks_number & (packed.texts("text").ids[rows] < 0) if lacks_number.any() else lacks_number


def numbers(packed: PackedColumns, rows: NDArray[Any]) -> NDArray[np.float64]:
    """Each is the float nearest to its decimal, just as reading its text would give."""
    places = packed.integers("places")[rows]
    values: NDArray[np.float64] = packed.integers("digits")[rows] / _POWERS_OF_TEN.take(places, mode="clip")
    if (long := np.flatnonzero(places == NULL)).size:
        values[long] = packed.texts("text").series(rows[long]).cast(pl.Float64).to_numpy()
    return values


def values_as_text(packed: PackedColumns, rows: NDArray[Any] | slice) -> pl.Series:
    """Exactly as they were packed."""
    texts, places = packed.texts("text").series(rows).alias("value"), packed.integers("places")[rows]
    if not (at := np.flatnonzero(places != NULL)).size:
        return texts
    digits, places = packed.integers("digits")[rows][at], places[at]
    whole, part = np.divmod(np.abs(digits), 10**places)
    # A leading one keeps the zeros that follow the point.
    fraction = pl.Series(part + 10**places).cast(pl.String).str.slice(1)
    sign = pl.Series(["", "-"]).gather((digits < 0).astype(np.int32))
    return texts.scatter(at, (sign + pl.Series(whole).cast(pl.String) + "." + fraction).str.strip_suffix("."))
