"""The shape of a statement: one table of text, which is also a fact file."""

from collections.abc import Iterable, Iterator
from datetime import datetime
from functools import cache, partial
from typing import NamedTuple

import numpy as np
import polars as pl

from ledger.rules.calendar.market_time import period_label
from ledger.rules.catalogue.variables import Input
from ledger.rules.engine.arrays import Mask, Rows
from ledger.rules.engine.calculation import Calculation
from projections.explain.explanation_nodes import unit_of

COLUMNS = ("section", "variable", "scope", "period", "value", "unit", "description")
Row = tuple[str, str, str, str, str, str, str]
# Enough for a share of the market's costs to give the same cents again.
_DECIMALS = 15


def as_table(rows: Iterable[Row]) -> pl.DataFrame:
    return pl.DataFrame(list(zip(*rows, strict=True)), dict.fromkeys(COLUMNS, pl.String), orient="col")


def decimal_text(values: pl.Series) -> pl.Series:
    text = (values.round(_DECIMALS) + 0.0).cast(pl.String).str.strip_suffix(".0").replace("-0", "0")
    tiny = text.str.contains("e").arg_true()
    return (
        text.scatter(tiny, [f"{each:.{_DECIMALS}f}".rstrip("0") for each in values.gather(tiny)])
        if len(tiny)
        else text
    )


class ValueCells(NamedTuple):
    """Some values of a calculated variable, for one section."""

    section: str
    name: str
    rows: Rows
    # For each of those rows and each period.
    cells: Mask
    with_zeros: bool = False
    # Goes before the variable's meaning.
    remark: str = ""


def value_rows(calculation: Calculation, listed: Iterable[ValueCells]) -> pl.DataFrame:
    grid = calculation.inputs.grid
    codes = cache(lambda scope: pl.Series(calculation.inputs.codes(scope), dtype=pl.String))
    labels = cache(lambda grain: pl.Series(grid.labels(grain)))
    first_columns = cache(lambda grain: np.array(grid.first_columns(grain)))
    about, scopes, periods, numbers = [], [], [], []
    for section, name, own, cells, with_zeros, remark in (each for each in listed if each.cells.any()):
        formula = calculation.formulas[name]
        firsts, values = first_columns(formula.grain), calculation.value_at(name, own)
        # A month or a year is listed if any of its days is, with the value of the first that is.
        stated = cells & (with_zeros | (values != 0))
        rows, columns = np.nonzero(stated)
        if len(firsts) < stated.shape[1]:
            keys = rows * len(firsts) + np.searchsorted(firsts, columns, "right")
            rows, columns = (each[np.unique(keys, return_index=True)[1]] for each in (rows, columns))
        about.append((section, name, formula.unit, remark + formula.meaning))
        scopes.append(codes(formula.scope).gather(own[rows]))
        periods.append(labels(formula.grain).gather(columns))
        numbers.append(values[rows, columns])
    if not about:
        return as_table([])
    described = pl.DataFrame(about, ["section", "variable", "unit", "description"], orient="row")
    return (
        described[np.repeat(np.arange(len(about)), [len(each) for each in numbers])]
        .with_columns(
            scope=pl.concat(scopes),
            period=pl.concat(periods),
            value=decimal_text(pl.Series(np.concatenate(numbers))),
        )
        .select(COLUMNS)
    )


def fact_rows(
    section: str, declared: Input, facts: Iterable[tuple[str, datetime, str]], remark: str = ""
) -> Iterator[Row]:
    """Each fact is a scope, the start of its period and a value."""
    unit, meaning, label = (
        unit_of(declared),
        remark + declared.meaning,
        cache(partial(period_label, declared.grain)),
    )
    for scope, start, value in facts:
        yield section, declared.name, scope, label(start), value, unit, meaning
