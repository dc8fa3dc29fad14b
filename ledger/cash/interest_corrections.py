"""Finds the correction of interest that must come before a receipt's excess can be moved."""

from ledger.cash import repaid_amounts
from ledger.cash.defaults import after_default
from ledger.cash.defaults.version_invoices import VersionInvoices
from ledger.decisions.context import DecisionContext
from ledger.decisions.decision import Decision


def correction_for(context: DecisionContext, receipt: str) -> Decision | None:
    books = context.books
    for debt in (books.debts[key] for key in books.parts_of(receipt) if key in books.debts):
        if context.not_before(debt.case).overcharged([debt]):
            kind, _, subject = debt.case.partition(":")
            if kind == "round":
                return after_default.correct_interest(
                    context, VersionInvoices(books, books.statements[subject])
                )
            return repaid_amounts.correct_interest(context, subject)
    return None
