"""Works out what one statement adds to the books."""

from collections.abc import Collection, Sequence

from ledger.cash.bank.credits import Credits
from ledger.cash.bank.debits import Debits
from ledger.cash.bank.intake import Intake
from ledger.cash.bank.own_payments import OwnPayments
from ledger.cash.bank.placing import Placer
from ledger.decisions.context import DecisionContext
from ledger.documents.bank_statements import BankEntry, BankStatement


def take_in(
    context: DecisionContext,
    statement: BankStatement,
    others: Sequence[BankStatement],
    payments: Sequence[BankEntry],
) -> Intake:
    """`others` are the ledger's statements of the days around it, and `payments` are our own."""
    own = OwnPayments(payments, [statement, *others])
    statement = statement.with_entries([own.classified(each) for each in statement.entries])

    def take(bounced: Collection[str]) -> Intake:
        intake = Intake(context.books, statement, others)
        Debits(intake, Credits(intake, Placer(context, bounced)).take(), own).take()
        return intake

    first = take(())
    # A transfer for several debts is shared by what they still need, which a reversal changes.
    bounced = {*first.reversed, *first.awaited}
    transfers = {each.transfer for each in first.entries if bounced.intersection(each.receipts)}
    return take(bounced | transfers) if bounced else first
