"""The commands that show debts, deadlines, the trial balance and the weekly summary."""

from typing import TYPE_CHECKING, Annotated

import typer

from wemledger.cli.options import AsAt
from wemledger.cli.output import say, warn
from wemledger.cli.steps import view

if TYPE_CHECKING:
    from wemledger import (
        AccountBalance,
        Deadline,
        DebtStatus,
        Ledger,
        SummaryLine,
    )


Until = Annotated[
    str | None,
    typer.Option(
        "--at",
        metavar="TIME",
        help="Show it as it stood at this time in the market (AWST). A date means the end of that day.",
    ),
]


@view("debt,participant,amount,due,paid,interest,outstanding,excess,overdue,reference")
def debts(
    ledger: "Ledger",
    participant: Annotated[
        str | None, typer.Argument(metavar="[PARTICIPANT]", help="A participant's code. Default: everyone.")
    ] = None,
    at: Until = None,
    as_at: AsAt = None,
) -> tuple["DebtStatus", ...]:
    """Show what participants owe, with interest on late payments.

    A debt is an invoice, a levy, a Repaid Amount or a penalty.

    Example:
    wemledger debts COASTRETAIL --at 2024-09-05T10:00
    """
    found = ledger.accounts.debts(participant, at=at, as_at=as_at)
    if any(debt.interest is None for debt in found):
        warn("BBR_G_D is missing, so some interest is left blank, and is not in what is outstanding")
    return found


@view("due,overdue,party,duty,amount,clause")
def deadlines(ledger: "Ledger", at: Until = None, as_at: AsAt = None) -> tuple["Deadline", ...]:
    """Show the payments and steps that are due or overdue.

    Example:
    wemledger deadlines --at 2024-09-13
    """
    return ledger.accounts.deadlines(at=at, as_at=as_at)


@view("account,debit,credit")
def trial_balance(ledger: "Ledger", at: Until = None, as_at: AsAt = None) -> tuple["AccountBalance", ...]:
    """Show the balance of each account in the journal.

    Example:
    wemledger trial-balance
    """
    balances = ledger.accounts.trial_balance(at=at, as_at=as_at)
    debits, credits = sum(each.debit for each in balances), sum(each.credit for each in balances)
    say(f"Debits total ${debits:,.2f}, and credits ${credits:,.2f}.")
    return balances


@view("week,side,item,amount,clause")
def summary(
    ledger: "Ledger",
    week: Annotated[
        str | None,
        typer.Argument(
            metavar="[WEEK]", help="A Trading Week's Sunday. Default: the weeks of the last 24 months."
        ),
    ] = None,
    at: Until = None,
    as_at: AsAt = None,
) -> tuple["SummaryLine", ...]:
    """Show the market's income and outgoings for each week.

    These are the items of the settlement account in clause 9.18.13.

    Example:
    wemledger summary 2024-08-04
    """
    return ledger.accounts.summary(week, at=at, as_at=as_at)
