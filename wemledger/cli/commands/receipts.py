"""The `receipt` commands, for money that the bank has received."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from wemledger.cli.options import Debt, Dollars, OfVersion, OfWeek, Reference
from wemledger.cli.steps import step, view

if TYPE_CHECKING:
    from wemledger import Ledger, ReceiptStatus, Step
    from wemledger.api.steps import StepOptions

receipt = typer.Typer(
    name="receipt", no_args_is_help=True, help="Record, reverse, match and return receipts."
)

Payer = Annotated[str | None, typer.Option("--participant", metavar="CODE", help="Whose debt it pays.")]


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
