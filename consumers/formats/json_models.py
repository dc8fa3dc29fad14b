"""A fact and a receipt as JSON states them. The readers' fields and the JSON Schemas come from these."""

from decimal import Decimal

from pydantic import BaseModel, Field


class FactRecord(BaseModel, defer_build=True):
    """One value of one variable. A message holds one, a list of them, or one on each line."""

    variable: str = Field(description="An input's name, such as FRTP_G_I.")
    scope: str | None = Field(
        None, description="The code that it is about. Empty for a market-wide variable."
    )
    period: str | None = Field(None, description="The period's start, in AWST unless it has an offset.")
    value: Decimal | str | bool = Field(description="A decimal, a code, a date, or 'withdrawn'.")
    revised_at: str | None = Field(
        None, description="The source's own time, which decides between revisions."
    )


class ReceiptRecord(BaseModel, defer_build=True):
    """Cleared funds. A message holds one, a list of them, or one on each line."""

    receipt: str = Field(description="The bank's unique reference.")
    participant: str | None = Field(None, description="Whose debt it pays.")
    week: str | None = Field(None, description="The invoice's Trading Week.")
    version: int | None = Field(None, ge=0, le=3, description="The invoice's version.")
    amount: Decimal = Field(description="Dollars above zero, in whole cents.")
    received_at: str = Field(description="When the funds cleared, in AWST unless it has an offset.")
    debt: str | None = Field(None, description="'levy', or a debt's full name. Default: the invoice.")
    reversed_at: str | None = Field(None, description="When the bank took it back.")
