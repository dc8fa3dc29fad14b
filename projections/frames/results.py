"""What every result of the Python API can do. It imports no frame library until one is asked for."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, ClassVar, Self, TypeVar

from projections.frames.fields import cell_fields, table_fields
from projections.frames.printing import Printed

if TYPE_CHECKING:
    import pandas as pd
    import polars as pl

_Row = TypeVar("_Row", covariant=True)


class _Table(ABC):
    @abstractmethod
    def to_polars(self) -> "pl.DataFrame": ...

    @abstractmethod
    def _printed(self) -> Printed: ...

    def to_pandas(self) -> "pd.DataFrame":
        """The same as `to_polars`, with floats for decimals. It needs `wemledger[pandas]`."""
        from projections.frames.converting import as_pandas

        return as_pandas(self.to_polars())

    def __repr__(self) -> str:
        return self._printed().text()

    def _repr_html_(self) -> str:
        return self._printed().html()

    def _repr_pretty_(self, printer: Any, _is_cycle: bool) -> None:
        # IPython would otherwise print every item of a tuple.
        printer.text(repr(self))


class Rows(_Table, tuple[_Row, ...]):
    """A tuple of results of one class, which converts to a data frame and prints briefly."""

    _row_type: type

    def __new__(cls, rows: Iterable[_Row], row_type: type | None = None) -> Self:
        if row_type is None:
            # `dataclasses.asdict` makes a tuple again like this, and must get a plain one.
            return tuple(rows)  # type: ignore[return-value]
        made = super().__new__(cls, rows)
        made._row_type = row_type
        return made

    def __getnewargs__(self) -> tuple[Any, ...]:
        return tuple(self), self._row_type

    def to_polars(self) -> "pl.DataFrame":
        """A column for each field, but for those that hold other results."""
        from projections.frames.converting import as_polars

        return as_polars(self, self._row_type)

    def _printed(self) -> Printed:
        return Printed(f"{len(self):,} {self._row_type.__name__} row(s)", cell_fields(self._row_type), self)


class Result(_Table):
    """For a frozen dataclass with `repr=False`. Each of its tuples of results becomes `Rows`."""

    # The field that it converts to a frame, and prints.
    _main: ClassVar[str]

    def __post_init__(self) -> None:
        for name, row_type in table_fields(type(self)).items():
            object.__setattr__(self, name, Rows(getattr(self, name), row_type))

    def to_polars(self) -> "pl.DataFrame":
        """Its main table. Each of its other tables has the same method."""
        rows: Rows[object] = getattr(self, self._main)
        return rows.to_polars()

    def _printed(self) -> Printed:
        main: Printed = getattr(self, self._main)._printed()
        return main.under(self)
