"""The commands for messages that could not be recorded."""

import sys
from typing import Annotated

import typer

from ledger.errors import RefusedError
from wemledger.cli.options import Actor, Database, Effective, OutputFormat, Reason, open_ledger
from wemledger.cli.output import Format, show

rejects = typer.Typer(name="rejects")
RejectId = Annotated[
    str, typer.Argument(metavar="ID", help="The reject's id, as `wemledger rejects` shows it.")
]
Closed = Annotated[
    bool, typer.Option("--closed", help="Also list the rejects that were since recorded or dismissed.")
]
_COLUMNS = ["id", "state", "source", "actor", "rejected_at", "cause"]


@rejects.callback(invoke_without_command=True)
def list_unless_told_otherwise(
    context: typer.Context, closed: Closed = False, output: OutputFormat = Format.TABLE, db: Database = None
) -> None:
    """Deal with Kafka messages that could not be recorded.

    With no command, this lists the open ones.

    Example:
    wemledger rejects
    """
    context.obj = db or context.obj
    if not context.invoked_subcommand:
        list_rejects(context, closed, output, db)


@rejects.command("list")
def list_rejects(
    context: typer.Context, closed: Closed = False, output: OutputFormat = Format.TABLE, db: Database = None
) -> None:
    """List open rejects, and split files that still lack parts.

    Example:
    wemledger rejects list --closed
    """
    with open_ledger(context, db) as ledger:
        show([vars(each) for each in ledger.rejects.list(closed=closed)], _COLUMNS, output)


@rejects.command("show")
def show_value(context: typer.Context, reject: RejectId, db: Database = None) -> None:
    """Write a rejected message's content to a file or a pipe.

    Example:
    wemledger rejects show 42 > message.csv
    """
    if sys.stdout.isatty():
        raise RefusedError("the bytes may not be safe for a terminal: send them to a file, with > FILE")
    with open_ledger(context, db, if_absent="refuse") as ledger:
        sys.stdout.buffer.write(ledger.rejects.value(reject))


@rejects.command()
def retry(
    context: typer.Context,
    reject: RejectId,
    effective: Effective = None,
    actor: Actor = None,
    reason: Reason = None,
    output: OutputFormat = Format.TABLE,
    db: Database = None,
) -> None:
    """Try again to record a rejected message.

    If it is still refused, the reject stays open.

    Example:
    wemledger rejects retry 42
    """
    with open_ledger(context, db, if_absent="refuse") as ledger:
        show(
            [vars(ledger.rejects.retry(reject, effective=effective, actor=actor, reason=reason))],
            _COLUMNS,
            output,
        )


@rejects.command()
def dismiss(
    context: typer.Context,
    reject: RejectId,
    actor: Actor = None,
    reason: Reason = None,
    output: OutputFormat = Format.TABLE,
    db: Database = None,
) -> None:
    """Close a reject without recording its data.

    This needs --reason.

    Example:
    wemledger rejects dismiss 42 --reason "sent again, corrected"
    """
    with open_ledger(context, db, if_absent="refuse") as ledger:
        show([vars(ledger.rejects.dismiss(reject, reason=reason or "", actor=actor))], _COLUMNS, output)
