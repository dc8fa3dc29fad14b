"""A version's payout, and what has been restored to each payee since."""

from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal

from ledger.cash.defaults.events import Paid
from ledger.cash.defaults.version_invoices import VersionInvoices
from ledger.decisions.decision import Decision, figures_of
from ledger.rules.settlement.money import to_dollars
from projections.books.steps import Step, StepAmount, describe_step, step_amounts
from projections.frames.results import Result


@dataclass(frozen=True)
class PayoutLine:
    """What one payee was owed, was paid at the payout and has been paid since."""

    participant: str
    owed: Decimal
    priority_paid: Decimal
    prorata_paid: Decimal
    short: Decimal
    # Since the payout, from recoveries and the levy.
    restored: Decimal
    interest: Decimal
    still_short: Decimal


@dataclass(frozen=True, repr=False)
class Payout(Result):
    """How the money received for a version was paid out, and what has followed any default."""

    _main = "payments"

    week: date
    version: int
    at: datetime
    total_amount: Decimal
    payments: tuple[PayoutLine, ...]
    # What made up the Total Amount, and what each defaulter had left unpaid.
    sources: tuple[StepAmount, ...]
    unpaid: tuple[StepAmount, ...]
    # The payout, and each recovery, levy and refund after it.
    steps: tuple[Step, ...]
    repeated: bool = False
    warnings: tuple[str, ...] = ()
    cautions: tuple[str, ...] = ()
    # Of the payout itself. `accounts.payments` gives its instructions.
    position: int = 0


def describe_payout(invoices: VersionInvoices) -> Payout:
    payout = invoices.require_payout()
    later = [each for step in invoices.restorations for each in step.restored]

    def line(paid: Paid) -> PayoutLine:
        own = [each for each in later if each.participant == paid.participant]
        restored, interest = sum(each.principal for each in own), sum(each.interest for each in own)
        interest = max(0, interest - invoices.reclaimed[paid.participant])
        at_payout = paid.priority + paid.prorata, paid.priority_paid, paid.prorata_paid, paid.short
        return PayoutLine(
            paid.participant, *map(to_dollars, (*at_payout, restored, interest, paid.short - restored))
        )

    books = invoices.books
    steps = tuple(describe_step(books, each) for each in books.decisions(invoices.stream, Decision))
    return Payout(
        week=payout.week,
        version=payout.version,
        at=payout.at,
        total_amount=to_dollars(payout.paid_out),
        payments=tuple(map(line, payout.payments)),
        sources=step_amounts(payout.figures()),
        unpaid=step_amounts(figures_of("unpaid", payout.unpaid)),
        steps=steps,
        position=steps[0].position,
    )
