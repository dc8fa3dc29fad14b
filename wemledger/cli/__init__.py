"""The `wemledger` command."""

import io
import sys
from importlib import metadata
from typing import Annotated

import typer

from ledger.errors import WemLedgerError
from wemledger.cli.commands import (
    defaults,
    demo,
    explanations,
    ingest,
    kafka,
    log,
    money_views,
    notices,
    penalties,
    prudentials,
    receipts,
    recorded_values,
    rejects,
    repaid_amounts,
    security,
    statements,
    stored_drafts,
    variables,
    web,
    weeks,
)
from wemledger.cli.options import Database
from wemledger.cli.output import say

app = typer.Typer(no_args_is_help=True, pretty_exceptions_enable=False)
for command in (
    ingest.ingest,
    statements.issue,
    defaults.payout,
    weeks.status,
    weeks.timeline,
    weeks.amounts,
    statements.invoices,
    explanations.explain,
    explanations.diff,
    statements.statement,
    statements.invoice,
    statements.uplift,
    explanations.reconcile,
    log.pack,
    prudentials.prudentials,
    variables.variables,
    recorded_values.meter,
    recorded_values.history,
    log.audit,
    log.verify,
    log.rebuild,
    log.backup,
    log.restore,
    kafka.consume,
    kafka.publish,
    kafka.relay,
    stored_drafts.project,
    stored_drafts.drafts,
    kafka.schema,
    web.serve,
    demo.demo,
):
    app.command()(command)
for group in (
    money_views.commands,
    receipts.receipt,
    security.security,
    defaults.default,
    repaid_amounts.repaid,
    penalties.penalty,
    notices.suspension,
    notices.disagreement,
    rejects.rejects,
    web.token,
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
