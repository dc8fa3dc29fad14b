"""An event-sourced settlement ledger for Western Australia's Wholesale Electricity Market.

The names in `__all__` are the public API. Every other module of the distribution is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from ledger.errors import (
    BrokerUnavailableError,
    InputError,
    MissingInputsError,
    RefusedError,
    StoreError,
    StoreUnavailableError,
    StreamError,
    WemLedgerError,
)
from ledger.gaps import Gap

if TYPE_CHECKING:
    from wemledger._public import (
        AccountBalance,
        Amount,
        AuditEntry,
        Consumed,
        Copied,
        Deadline,
        DebtStatus,
        Draft,
        Imbalance,
        IngestedFile,
        IngestReport,
        Invoice,
        InvoiceLine,
        JournalLine,
        Ledger,
        Margin,
        MeterReading,
        NoticeStatus,
        Payout,
        PayoutLine,
        Prudentials,
        PublishedFile,
        PublishReport,
        ReceiptStatus,
        Reject,
        Revision,
        SecurityHeld,
        Statement,
        Step,
        StepAmount,
        SummaryLine,
        Timeline,
        VariableInfo,
        Verification,
        VersionDates,
        WeekAmounts,
        WeekStatus,
        find_variables,
        message_schemas,
        publish,
    )

__all__ = [
    "AccountBalance",
    "Amount",
    "AuditEntry",
    "BrokerUnavailableError",
    "Consumed",
    "Copied",
    "Deadline",
    "DebtStatus",
    "Draft",
    "Gap",
    "Imbalance",
    "IngestReport",
    "IngestedFile",
    "InputError",
    "Invoice",
    "InvoiceLine",
    "JournalLine",
    "Ledger",
    "Margin",
    "MeterReading",
    "MissingInputsError",
    "NoticeStatus",
    "Payout",
    "PayoutLine",
    "Prudentials",
    "PublishReport",
    "PublishedFile",
    "ReceiptStatus",
    "RefusedError",
    "Reject",
    "Revision",
    "SecurityHeld",
    "Statement",
    "Step",
    "StepAmount",
    "StoreError",
    "StoreUnavailableError",
    "StreamError",
    "SummaryLine",
    "Timeline",
    "VariableInfo",
    "Verification",
    "VersionDates",
    "WeekAmounts",
    "WeekStatus",
    "WemLedgerError",
    "find_variables",
    "message_schemas",
    "publish",
]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        # Loaded on first use, so that `wemledger --help` does not import the numerical stack.
        if name in __all__:
            return getattr(import_module("wemledger._public"), name)
        raise AttributeError(f"module 'wemledger' has no attribute {name!r}")
