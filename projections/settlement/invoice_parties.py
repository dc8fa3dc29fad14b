"""Whose names an issued invoice bears, and the account that it is paid into."""

from dataclasses import dataclass
from datetime import date

from ledger.rules.catalogue.variables import AEMO
from ledger.statements.events import StatementIssued
from projections.books.parties import Party, PartyHistory


@dataclass(frozen=True)
class InvoiceParties:
    """Neither party has its account, so that a participant's cannot reach a file that auditors may read."""

    operator: Party
    participant: Party
    # The operator with its account, on an invoice that the participant is to pay.
    pay_to: Party | None
    participant_has_account: bool


def invoice_parties(
    asked: PartyHistory, latest: PartyHistory, issued: StatementIssued, participant: str, today: date
) -> InvoiceParties:
    """Names are from `asked`, which may be of an earlier position. Accounts are always the latest."""
    pay_day = max(issued.settlement_date, today)
    account = latest.party(AEMO, pay_day)
    is_to_pay = issued.payable_cents.get(participant, 0) > 0
    return InvoiceParties(
        asked.identity(AEMO, issued.issued_on),
        asked.identity(participant, issued.issued_on),
        account if is_to_pay and account.account_number else None,
        bool(latest.party(participant, pay_day).account_number),
    )
