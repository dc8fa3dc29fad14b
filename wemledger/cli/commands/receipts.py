"""The `receipt` commands, for money that the bank has received."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from wemledger.cli.options import AsAt, Database, Debt, Dollars, OfVersion, OfWeek, OutputFormat, open_ledger
from wemledger.cli.output import Format, show
from wemledger.cli.steps import step

if TYPE_CHECKING:
    from wemledger import Ledger, Step
    from wemledger.api.steps import StepOptions

receipt = typer.Typer(
    name="receipt", no_args_is_help=True, help="Record and correct the payments that the bank receives."
)

_COLUMNS = "receipt,participant,debt,amount,received_at,state,spare,payer,text,suggestion"
_BALANCE_COLUMNS = "position,source,at,statement,journal,difference"

BankReference = Annotated[
    str, typer.Argument(metavar="REFERENCE", help="The bank's reference for the payment.")
]
Payer = Annotated[
    str | None, typer.Option("--participant", metavar="CODE", help="The participant whose debt it pays.")
]


@step(receipt, "record", asks=False)
def _record(
    ledger: "Ledger",
    options: dict[str, Any],
    reference: BankReference,
    amount: Dollars,
    participant: Payer = None,
    week: OfWeek = None,
    version: OfVersion = None,
    debt: Debt = None,
) -> "Step":
    r"""Record money that has cleared at the bank.

    Name the debt that it pays with --week and --version, or with --debt. A
    receipt that names none is held until it is matched or refunded.

    Example:
    wemledger receipt record EFT-1041 5000 --participant COASTRETAIL \
        --week 2024-08-04 --version 0
    """
    return ledger.receipts.record(
        reference, amount, participant=participant, week=week, version=version, debt=debt, **options
    )


@step(receipt, "reverse")
def _reverse(ledger: "Ledger", options: "StepOptions", reference: BankReference) -> "Step":
    """Record that the bank took a receipt back.

    Example:
    wemledger receipt reverse EFT-1041
    """
    return ledger.receipts.reverse(reference, **options)


@step(receipt, "match")
def _match(
    ledger: "Ledger",
    options: "StepOptions",
    reference: BankReference,
    participant: Payer = None,
    week: OfWeek = None,
    version: OfVersion = None,
    debt: Debt = None,
    whole: Annotated[
        bool, typer.Option("--whole", help="Move the whole receipt, because it named the wrong debt.")
    ] = False,
) -> "Step":
    """Put a receipt's unused money towards a debt.

    Example:
    wemledger receipt match EFT-1041 --week 2024-08-04 --version 1
    """
    return ledger.receipts.match(
        reference, participant=participant, week=week, version=version, debt=debt, whole=whole, **options
    )


@step(receipt, "refund")
def _refund(ledger: "Ledger", options: "StepOptions", reference: BankReference) -> "Step":
    """Return a receipt's unused money to its payer.

    Example:
    wemledger receipt refund EFT-1041
    """
    return ledger.receipts.refund(reference, **options)


@receipt.command("list")
def _receipts(
    context: typer.Context,
    as_at: AsAt = None,
    balances: Annotated[
        bool,
        typer.Option(
            "--balances", help="Compare each bank statement's closing balance with the journal instead."
        ),
    ] = False,
    output: OutputFormat = Format.TABLE,
    db: Database = None,
) -> None:
    """List every receipt, and what its unused money may be for.

    Example:
    wemledger receipt list
    """
    with open_ledger(context, db) as ledger:
        rows = ledger.receipts.balances(as_at=as_at) if balances else ledger.receipts.list(as_at=as_at)
    show([vars(each) for each in rows], (_BALANCE_COLUMNS if balances else _COLUMNS).split(","), output)
