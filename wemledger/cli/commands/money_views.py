"""The commands that show debts, deadlines, the journal and the weekly summary."""

from typing import TYPE_CHECKING, Annotated

import typer

from wemledger.cli.output import say, warn
from wemledger.cli.steps import view

if TYPE_CHECKING:
    from wemledger import (
        AccountBalance,
        Deadline,
        DebtStatus,
        JournalLine,
        Ledger,
        SummaryLine,
    )

commands = typer.Typer()

Until = Annotated[str | None, typer.Option("--at", metavar="TIME", help="As it stood at this business time.")]


@view(commands, "debts", "debt,participant,amount,due,paid,interest,outstanding,excess,overdue")
def _debts(
    ledger: "Ledger",
    participant: Annotated[str | None, typer.Argument(metavar="[PARTICIPANT]")] = None,
    at: Until = None,
) -> tuple["DebtStatus", ...]:
    """Show what participants must pay on invoices, levies and penalties, with late interest."""
    debts = ledger.accounts.debts(participant, at=at)
    if any(debt.interest is None for debt in debts):
        warn("BBR_G_D is missing, so some interest is left blank, and is not in what is outstanding")
    return debts


@view(commands, "deadlines", "due,overdue,party,duty,amount,clause")
def _deadlines(ledger: "Ledger", at: Until = None) -> tuple["Deadline", ...]:
    """Show everything that is overdue or still to be done."""
    return ledger.accounts.deadlines(at=at)


@view(commands, "journal", "position,at,account,debit,credit,balance,narrative")
def _journal(
    ledger: "Ledger",
    account: Annotated[
        str | None, typer.Argument(metavar="[ACCOUNT]", help="An account, or a participant's code.")
    ] = None,
    at: Until = None,
) -> tuple["JournalLine", ...]:
    """Show the double-entry journal, or one account with its running balance."""
    return ledger.accounts.journal(account, at=at)


@view(commands, "trial-balance", "account,debit,credit")
def _trial_balance(ledger: "Ledger", at: Until = None) -> tuple["AccountBalance", ...]:
    """Show each account's balance."""
    balances = ledger.accounts.trial_balance(at=at)
    debits, credits = sum(each.debit for each in balances), sum(each.credit for each in balances)
    say(f"Debits total ${debits:,.2f}, and credits ${credits:,.2f}.")
    return balances


@view(commands, "summary", "week,side,item,amount,clause")
def _summary(
    ledger: "Ledger",
    week: Annotated[str | None, typer.Argument(metavar="[WEEK]", help="Default: the last 24 months.")] = None,
    at: Until = None,
) -> tuple["SummaryLine", ...]:
    """Show the settlement account's weekly income and outgoings (9.18.13)."""
    return ledger.accounts.summary(week, at=at)
