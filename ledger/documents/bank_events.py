"""The event that records a bank's statement. Its topic and fields are a stored format."""

from enum import StrEnum

from ledger.documents.events import DataRecorded


class Form(StrEnum):
    STATEMENT = "camt.053"
    NOTIFICATION = "camt.054"
    TABLE = "table"


class BankStatementRecorded(DataRecorded):
    """The receipts that it brings or reverses are the next event of the same document."""

    topic = "bank-statement-recorded"
    schema_version = 1
    is_private = True

    form: Form

    @property
    def summary(self) -> str:
        days = " to ".join(map(str, sorted({self.first_day, self.last_day})))
        return f"a bank's {self.form} for {days}, with {self.rows:,} booked entry(s)"
