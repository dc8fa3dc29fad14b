"""The `wemledger` command."""

import io
import sys
from importlib import metadata
from typing import Annotated

import typer

from ledger.errors import WemLedgerError
from wemledger.cli import (
    account_commands,
    answer_commands,
    default_commands,
    demo,
    log_commands,
    notice_commands,
    payment_commands,
    prudentials,
    record_commands,
    reject_commands,
    stream_commands,
    variables,
    web_commands,
    week_commands,
)
from wemledger.cli.options import Database
from wemledger.cli.output import say

app = typer.Typer(no_args_is_help=True, pretty_exceptions_enable=False)
for command in (
    record_commands.ingest,
    record_commands.issue,
    default_commands.payout,
    week_commands.status,
    week_commands.timeline,
    week_commands.amounts,
    week_commands.invoices,
    answer_commands.explain,
    answer_commands.diff,
    answer_commands.statement,
    answer_commands.invoice,
    answer_commands.uplift,
    answer_commands.reconcile,
    answer_commands.pack,
    prudentials.prudentials,
    variables.variables,
    log_commands.meter,
    log_commands.history,
    log_commands.audit,
    log_commands.verify,
    log_commands.rebuild,
    log_commands.backup,
    log_commands.restore,
    stream_commands.consume,
    stream_commands.publish,
    stream_commands.relay,
    stream_commands.project,
    stream_commands.drafts,
    stream_commands.schema,
    web_commands.serve,
    demo.demo,
):
    app.command()(command)
for group in (
    account_commands.commands,
    payment_commands.receipt,
    payment_commands.security,
    default_commands.default,
    default_commands.repaid,
    default_commands.penalty,
    notice_commands.suspension,
    notice_commands.disagreement,
    reject_commands.rejects,
    web_commands.token,
):
    app.add_typer(group)


def _show_version(is_wanted: bool) -> None:
    if is_wanted:
        print(f"wemledger {metadata.version('wemledger')}")
        raise typer.Exit


@app.callback()
def options(
    context: typer.Context,
    db: Database = None,
    _: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the release.")
    ] = False,
) -> None:
    """An event-sourced settlement ledger for Western Australia's Wholesale Electricity Market."""
    context.obj = db


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A name that the terminal's encoding lacks must not stop a listing.
            stream.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="wemledger")
    except WemLedgerError as refusal:
        first, *rest = str(refusal).split("\n")
        for line in (f"error: {first}", *rest):
            say(line)
        sys.exit(1)
