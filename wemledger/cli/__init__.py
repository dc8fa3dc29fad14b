"""The `wemledger` command."""

import gc
import io
import sys
from typing import Annotated

import typer

from ledger.errors import WemLedgerError
from ledger.store.passwords import hide_url_passwords
from wemledger.cli.options import Database
from wemledger.cli.output import in_words, say
from wemledger.cli.tasks import app_with_commands

# Python's default of 700 spends a quarter of a short command on looking for cycles among its imports.
_ALLOCATIONS_BETWEEN_COLLECTIONS = 500_000


def _show_version(is_wanted: bool) -> None:
    if is_wanted:
        from importlib import metadata

        print(f"wemledger {metadata.version('wemledger')}")
        raise typer.Exit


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


def _program(first_word: str = "") -> typer.Typer:
    program = app_with_commands(first_word)
    program.callback()(options)
    return program


app = _program()


def main() -> None:
    gc.set_threshold(_ALLOCATIONS_BETWEEN_COLLECTIONS)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A name that the terminal's encoding lacks must not stop a listing.
            stream.reconfigure(errors="backslashreplace")
    try:
        _program(*sys.argv[1:2])(prog_name="wemledger")
    except WemLedgerError as refusal:
        first, *rest = hide_url_passwords(str(refusal)).split("\n")
        say(f"error: {first}")
        for line in rest:
            # Gaps and findings are listed on indented lines.
            say(f"  {in_words(line[2:])}" if line.startswith("  ") else line)
        sys.exit(1)
    finally:
        # Everything is closed by now, so the interpreter need not go through every object as it ends.
        gc.freeze()
