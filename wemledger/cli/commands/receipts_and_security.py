"""The `receipt` and `security` commands."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from wemledger.cli.options import (
    At,
    Dollars,
    Participant,
    Reference,
)
from wemledger.cli.steps import step, view

if TYPE_CHECKING:
    from wemledger import (
        Ledger,
        ReceiptStatus,
        SecurityHeld,
        Step,
    )
    from wemledger.api.steps import StepOptions

receipt = typer.Typer(
    name="receipt", no_args_is_help=True, help="Record, reverse, match and return receipts."
)
security = typer.Typer(
    name="security", no_args_is_help=True, help="Lodge, draw and return Credit Support and prepayments."
)

Payer = Annotated[str | None, typer.Option("--participant", metavar="CODE", help="Whose debt it pays.")]
OfWeek = Annotated[str | None, typer.Option("--week", metavar="WEEK", help="The invoice's week.")]
OfVersion = Annotated[int | None, typer.Option("--version", metavar="N", help="The invoice's version.")]
Debt = Annotated[str | None, typer.Option("--debt", metavar="NAME", help="As `wemledger debts` names it.")]
Prepayment = Annotated[bool, typer.Option("--prepayment", help="A prepayment, and not Credit Support.")]


@step(receipt, "record")
def _record(
    ledger: "Ledger",
    options: dict[str, Any],
    reference: Reference,
    amount: Dollars,
    participant: Payer = None,
    week: OfWeek = None,
    version: OfVersion = None,
    debt: Debt = None,
) -> "Step":
    """Record cleared funds under the bank's reference."""
    return ledger.receipts.record(
        reference, amount, participant=participant, week=week, version=version, debt=debt, **options
    )


@step(receipt, "reverse")
def _reverse(ledger: "Ledger", options: "StepOptions", reference: Reference) -> "Step":
    """Record that the bank took a receipt back."""
    return ledger.receipts.reverse(reference, **options)


@step(receipt, "match")
def _match(
    ledger: "Ledger",
    options: "StepOptions",
    reference: Reference,
    participant: Payer = None,
    week: OfWeek = None,
    version: OfVersion = None,
    debt: Debt = None,
    whole: Annotated[
        bool, typer.Option("--whole", help="Move all of a receipt that named the wrong debt.")
    ] = False,
) -> "Step":
    """Set an unmatched receipt, or an excess, against a debt."""
    return ledger.receipts.match(
        reference, participant=participant, week=week, version=version, debt=debt, whole=whole, **options
    )


@step(receipt, "refund")
def _refund(ledger: "Ledger", options: "StepOptions", reference: Reference) -> "Step":
    """Return an unmatched receipt, or an excess, to its payer."""
    return ledger.receipts.refund(reference, **options)


@view(receipt, "list", "receipt,participant,debt,amount,received_at,state,spare")
def _receipts(ledger: "Ledger") -> tuple["ReceiptStatus", ...]:
    """Show every receipt, and what it has to spare."""
    return ledger.receipts.list()


@step(security, "lodge")
def _lodge(
    ledger: "Ledger",
    options: "StepOptions",
    reference: Reference,
    participant: Participant,
    amount: Dollars,
    prepayment: Prepayment = False,
) -> "Step":
    """Record that AEMO holds more."""
    return ledger.securities.lodge(reference, participant, amount, prepayment=prepayment, **options)


@step(security, "draw")
def _draw(
    ledger: "Ledger",
    options: "StepOptions",
    reference: Reference,
    participant: Participant,
    amount: Annotated[
        str | None, typer.Argument(metavar="[AMOUNT]", help="Default: all that is owed and held.")
    ] = None,
    week: OfWeek = None,
    version: OfVersion = None,
    debt: Debt = None,
    prepayment: Prepayment = False,
) -> "Step":
    """Meet a debt from what is held (9.20.1)."""
    return ledger.securities.draw(
        reference,
        participant,
        amount,
        week=week,
        version=version,
        debt=debt,
        prepayment=prepayment,
        **options,
    )


@step(security, "release")
def _release(
    ledger: "Ledger",
    options: "StepOptions",
    reference: Reference,
    participant: Participant,
    amount: Dollars,
    prepayment: Prepayment = False,
) -> "Step":
    """Return some of what is held to the participant."""
    return ledger.securities.release(reference, participant, amount, prepayment=prepayment, **options)


@view(security, "list", "participant,credit_support,prepayments")
def _securities(ledger: "Ledger", at: At = None) -> tuple["SecurityHeld", ...]:
    """Show what is held for each participant."""
    return ledger.securities.list(at=at)
