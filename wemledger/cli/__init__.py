"""The `wemledger` command."""

import io
import sys
from importlib import metadata
from typing import Annotated

import typer

from ledger.errors import WemLedgerError
from wemledger.cli.options import Database
from wemledger.cli.output import say
from wemledger.cli.tasks import app_with_commands

app = app_with_commands()


def _show_version(is_wanted: bool) -> None:
    if is_wanted:
        print(f"wemledger {metadata.version('wemledger')}")
        raise typer.Exit


@app.callback()
def options(
    context: typer.Context,
    db: Database = None,
    _: Annotated[
        bool,
        typer.Option(
            "--version",
            callback=_show_version,
            is_eager=True,
            help="Show which release of wemledger this is.",
        ),
    ] = False,
) -> None:
    """An event-sourced settlement ledger for Western Australia's Wholesale Electricity Market.

    Start with `wemledger demo`. `wemledger COMMAND --help` gives a command's
    options and an example, and docs/glossary.md explains the terms.
    """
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
