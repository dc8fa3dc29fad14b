"""What the bank is told to pay for a step: one instruction for each payee."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from ledger.cash.defaults.events import AboutVersion
from ledger.cash.penalty_events import PenaltyDistributed
from ledger.cash.receipt_events import ReceiptReturned
from ledger.cash.repaid_amount_events import RepaidAmountRecorded
from ledger.cash.security_events import SecurityReturned
from ledger.decisions.debts import DebtKind
from ledger.decisions.decision import Decision
from ledger.decisions.references import payment_reference
from ledger.rules.settlement.money import to_dollars
from projections.books.payee_accounts import PayeeAccounts
from projections.books.paying_steps import PayingStep

_PURPOSES = {
    "round-paid-out": "settlement",
    "default-recovered": "default recovery",
    "default-levy-distributed": "Default Levy distribution",
    "default-levy-refunded": "Default Levy refund",
    "default-interest-corrected": "interest correction",
}


@dataclass(frozen=True)
class PaymentInstruction:
    """One payment from the settlement account to one payee."""

    # Of the step that pays.
    position: int
    event: str
    pay_on: date
    # Empty for the payer of a receipt that names nobody.
    participant: str
    amount: Decimal
    # All three are empty where there is a `problem`.
    account_name: str
    bsb: str
    account_number: str
    # Of the invoice that it is for, if there is one.
    reference: str
    # The text for the payee's bank statement.
    remittance: str
    end_to_end_id: str
    # Of the step's file.
    message_id: str
    # Why no account can be given.
    problem: str
    # What has happened to the account since.
    warning: str


def instructions(step: PayingStep, accounts: PayeeAccounts) -> Iterator[PaymentInstruction]:
    for payee, cents in step.cents_by_payee.items():
        account, (debt, purpose) = accounts.to_pay(payee, step), _subject(step.decision, payee)
        reference = payment_reference(debt, payee) if debt and payee else ""
        yield PaymentInstruction(
            position=step.position,
            event=step.decision.topic,
            pay_on=step.decision.at.date(),
            participant=payee,
            amount=to_dollars(cents),
            account_name=account.name,
            bsb=account.bsb,
            account_number=account.number,
            reference=reference,
            # A bank may pass on only the first 18 characters.
            remittance=f"{reference} WEM {purpose}".strip(),
            end_to_end_id=step.end_to_end_id(payee),
            message_id=step.message_id,
            problem=account.problem,
            warning=account.warning,
        )


def _subject(decision: Decision, payee: str) -> tuple[str, str]:
    """The invoice or other debt that a payment is about, if any, and what it is for."""
    match decision:
        case AboutVersion():
            purpose = f"{_PURPOSES[decision.topic]} {decision.week} version {decision.version}"
            return DebtKind.INVOICE.named(decision.name), purpose
        case ReceiptReturned():
            debt = next(debt for debt, code, _ in decision.taken if code == payee)
            return debt, f"return of receipt {decision.receipt}"
        case SecurityReturned():
            return "", f"prepayment released {decision.reference}"
        case RepaidAmountRecorded():
            return "", f"Repaid Amount {decision.reference}"
    assert isinstance(decision, PenaltyDistributed)
    return "", f"share of Financial Penalty {decision.reference}"
