"""The commands that list, approve and decline what was proposed under controls."""

from dataclasses import asdict
from typing import Annotated

import typer

from wemledger.cli.confirming import confirm, should_ask
from wemledger.cli.options import Database, OutputFormat, Reason, Yes, open_ledger
from wemledger.cli.output import Format, say, show, warn
from wemledger.cli.proposals import say_state, show_proposal
from wemledger.cli.steps import how_to_pay

approval = typer.Typer(
    name="approval",
    help="Approve or decline a step that was proposed under controls.",
    no_args_is_help=True,
)
Position = Annotated[
    int,
    typer.Argument(
        metavar="POSITION", help="The proposal's position, as `wemledger approval list` shows it."
    ),
]


@approval.command("list")
def _list(
    context: typer.Context,
    closed: Annotated[
        bool, typer.Option("--closed", help="Also list those that were answered or replaced.")
    ] = False,
    output: OutputFormat = Format.TABLE,
    db: Database = None,
) -> None:
    """List the proposals that wait, and say why any has lapsed.

    Example:
    wemledger approval list
    """
    with open_ledger(context, db) as ledger:
        proposals, controls = ledger.approvals.list(closed=closed), ledger.controls()
    columns = ["position", "proposed_at", "proposer", "state", "summary", *["closed_by"] * closed]
    records = [asdict(each) | {"proposed_at": each.proposed_at.replace(microsecond=0)} for each in proposals]
    if output is Format.CSV:
        records = [
            row | {"changes": "; ".join(each.changes)} for row, each in zip(records, proposals, strict=True)
        ]
    show(records, columns + ["changes"] * (output is Format.CSV), output)
    for each in proposals:
        if output is Format.TABLE and not each.is_closed:
            say_state(each)
    for warning in controls.warnings:
        warn(warning)


@approval.command("show")
def _show(
    context: typer.Context, position: Position, output: OutputFormat = Format.TABLE, db: Database = None
) -> None:
    """Show a proposal's figures.

    Example:
    wemledger approval show 41
    """
    with open_ledger(context, db, if_absent="refuse") as ledger:
        show_proposal(proposal := ledger.approvals.show(position), output)
    say_state(proposal)


@approval.command()
def approve(
    context: typer.Context,
    position: Position,
    yes: Yes = False,
    reason: Reason = None,
    output: OutputFormat = Format.TABLE,
    db: Database = None,
) -> None:
    """Take a step that another operator has proposed.

    WEMLEDGER_TOKEN must hold your token. If the step's figures have changed since
    it was proposed, nothing is recorded.

    Example:
    wemledger approval approve 41
    """
    with open_ledger(context, db, if_absent="refuse") as ledger:
        shown = ledger.approvals.show(position) if should_ask(dry_run=False, yes=yes) else None
        if shown and shown.state == "open":
            show_proposal(shown, output)
            confirm("Approve these figures?")
        approved = ledger.approvals.approve(position, reason=reason)
    if not shown:
        show_proposal(approved, output)
    say_state(approved)
    for each in approved.payments:
        say(how_to_pay(each))


@approval.command()
def decline(context: typer.Context, position: Position, reason: Reason = None, db: Database = None) -> None:
    """Close a proposal without taking its step, or withdraw your own.

    WEMLEDGER_TOKEN must hold your token.

    Example:
    wemledger approval decline 41 --reason "one receipt is still to come"
    """
    with open_ledger(context, db, if_absent="refuse") as ledger:
        say_state(ledger.approvals.decline(position, reason=reason))
