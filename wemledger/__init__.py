"""An event-sourced settlement ledger for Western Australia's Wholesale Electricity Market.

The names in `__all__` are the public API. Every other module of the distribution is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from ledger.errors import InputError, MissingInputsError, RefusedError, StoreError, WemLedgerError
from ledger.gaps import Gap

if TYPE_CHECKING:
    from wemledger._public import (
        Amount,
        AuditEntry,
        Imbalance,
        IngestedFile,
        IngestReport,
        Invoice,
        InvoiceLine,
        Ledger,
        Margin,
        MeterReading,
        Prudentials,
        Statement,
        Timeline,
        VariableInfo,
        Verification,
        VersionDates,
        WeekAmounts,
        WeekStatus,
        find_variables,
    )

__all__ = [
    "Amount",
    "AuditEntry",
    "Gap",
    "Imbalance",
    "IngestReport",
    "IngestedFile",
    "InputError",
    "Invoice",
    "InvoiceLine",
    "Ledger",
    "Margin",
    "MeterReading",
    "MissingInputsError",
    "Prudentials",
    "RefusedError",
    "Statement",
    "StoreError",
    "Timeline",
    "VariableInfo",
    "Verification",
    "VersionDates",
    "WeekAmounts",
    "WeekStatus",
    "WemLedgerError",
    "find_variables",
]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        # Loaded on first use, so that `wemledger --help` does not import the numerical stack.
        if name in __all__:
            return getattr(import_module("wemledger._public"), name)
        raise AttributeError(f"module 'wemledger' has no attribute {name!r}")
