"""Each debt, each receipt and each participant's security, at a business time."""

from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal

from ledger.cash.bank.credits import OUR_PAYMENT_BACK
from ledger.cash.receipt_events import ReceiptReversed
from ledger.cash.security import held, security_holders
from ledger.decisions.context import DecisionContext, end_of
from ledger.decisions.debts import Debt
from ledger.decisions.receivables import Receipt
from ledger.decisions.references import payment_reference
from ledger.rules.settlement.money import to_dollars
from projections.books.suggestions import Suggester


@dataclass(frozen=True)
class DebtStatus:
    """One debt, with what has been paid, its late interest and what is outstanding."""

    debt: str
    participant: str
    amount: Decimal
    due: datetime | None
    paid: Decimal
    # None where a Bank Bill Rate is missing. `outstanding` and `excess` then take too little of it.
    interest: Decimal | None
    outstanding: Decimal
    excess: Decimal
    overdue: bool
    # What its payer quotes to the bank.
    reference: str = ""


@dataclass(frozen=True)
class ReceiptStatus:
    """One receipt, with the debt that it named and how much of it is unused."""

    receipt: str
    # As the payer named them.
    participant: str
    debt: str
    amount: Decimal
    received_at: datetime
    # "matched", "excess", "unmatched", "returned" or "reversed".
    state: str
    # What no debt needs, and can be matched or returned.
    spare: Decimal
    # As a bank statement gives them, with only the last digits of any account number.
    payer: str = ""
    text: str = ""
    # What unused money may be for.
    suggestion: str = ""


@dataclass(frozen=True)
class SecurityHeld:
    """The Credit Support and prepayments held for one participant."""

    participant: str
    credit_support: Decimal
    prepayments: Decimal


def debt_status(context: DecisionContext, debt: Debt) -> DebtStatus:
    balance, lacks_rate = context.balance(debt), False
    if debt.due and debt.can_default and debt.due.date() < context.at.date():
        was_late = debt.unpaid(context.books.paid_towards(debt.key), end_of(debt.due.date())) > 0
        lacks_rate = was_late and not context.facts.rates.has_rate_on(debt.due.date())
    return DebtStatus(
        debt=debt.name,
        participant=debt.participant,
        amount=to_dollars(debt.cents),
        due=debt.due,
        paid=to_dollars(balance.paid),
        interest=None if lacks_rate else to_dollars(balance.interest),
        outstanding=to_dollars(balance.outstanding),
        excess=to_dollars(balance.excess),
        overdue=bool(balance.outstanding and debt.due and debt.due <= context.at),
        reference=payment_reference(debt.name, debt.participant),
    )


def receipt_status(context: DecisionContext, receipt: Receipt, suggester: Suggester) -> ReceiptStatus:
    books, parts = context.books, context.books.parts_of(receipt.receipt)
    cents = suggester.unused_cents(receipt)
    if not parts:
        state = "reversed" if books.latest(f"receipt:{receipt.receipt}", ReceiptReversed) else "returned"
    elif any(key not in books.debts for key in parts):
        state = "unmatched"
    else:
        state = "excess" if cents else "matched"
    named = receipt.receipt, receipt.participant, receipt.debt
    credit = suggester.credit_of(receipt)
    is_back = cents and suggester.is_our_payment_back(receipt)
    return ReceiptStatus(
        *named,
        to_dollars(receipt.cents),
        receipt.at,
        state,
        to_dollars(cents),
        payer=suggester.masked(credit.payer) if credit else "",
        text=suggester.masked(credit.text) if credit else "",
        suggestion=OUR_PAYMENT_BACK if is_back else "; ".join(map(str, suggester.for_receipt(receipt))),
    )


def securities_held(context: DecisionContext) -> tuple[SecurityHeld, ...]:
    return tuple(
        SecurityHeld(
            code,
            to_dollars(held(context, code, "credit-support")),
            to_dollars(held(context, code, "prepayment")),
        )
        for code in security_holders(context)
    )
