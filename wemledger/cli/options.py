"""Options that several commands share, and opening the ledger that they name."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from ledger.errors import StoreError
from wemledger.cli.output import Format, progress_bars, warn

if TYPE_CHECKING:
    from wemledger.api.ledger import Ledger

DEFAULT_DATABASE = "wemledger.db"

Database = Annotated[
    str | None,
    typer.Option(
        "--db",
        metavar="PATH|URL",
        help=f"SQLite path or SQLAlchemy URL. Default: WEMLEDGER_DB, else {DEFAULT_DATABASE}.",
    ),
]
OutputFormat = Annotated[
    Format, typer.Option("--format", case_sensitive=False, help="How to print the data.")
]
Week = Annotated[
    str,
    typer.Argument(
        metavar="WEEK", help="The Trading Week's Sunday, like 2024-06-30, or a month before the reform."
    ),
]
Version = Annotated[
    int, typer.Option("--version", metavar="N", help="0 is the original; 1 to 3 are adjustments.")
]
AsAt = Annotated[
    str | None,
    typer.Option(
        "--as-at", metavar="X", help="A log position or a recorded time (AWST unless it has an offset)."
    ),
]
At = Annotated[
    str | None, typer.Option("--at", metavar="TIME", help="The business time, in AWST. Default: now.")
]
Reference = Annotated[str, typer.Argument(metavar="REFERENCE")]
Participant = Annotated[str, typer.Argument(metavar="PARTICIPANT")]
Dollars = Annotated[str, typer.Argument(metavar="AMOUNT", help="Dollars, in whole cents.")]
Actor = Annotated[str | None, typer.Option("--actor", help="Who is acting. Default: the login name.")]
Paths = Annotated[list[Path], typer.Argument(metavar="PATH...", help="Files, or folders of files.")]
Effective = Annotated[
    str | None, typer.Option(metavar="DAY", help="The day from which undated standing data holds.")
]
Supplied = Annotated[bool, typer.Option("--supplied", help="Let values stand in for calculated variables.")]
DraftOrVersion = Annotated[
    int | None, typer.Option("--version", metavar="N", help="An issued version. Default: the draft.")
]
Scheduler = Annotated[
    str | None, typer.Option("--scheduler", metavar="ADDRESS", help="Replay on this Dask cluster.")
]
Reason = Annotated[str | None, typer.Option("--reason", help="Why, for the audit log.")]
OfWeek = Annotated[str | None, typer.Option("--week", metavar="WEEK", help="The invoice's week.")]
OfVersion = Annotated[int | None, typer.Option("--version", metavar="N", help="The invoice's version.")]
Debt = Annotated[str | None, typer.Option("--debt", metavar="NAME", help="As `wemledger debts` names it.")]
AcceptMissing = Annotated[
    bool, typer.Option("--accept-missing", help="Leave out days that have no statement. Needs --reason.")
]
Follow = Annotated[bool, typer.Option("--follow", help="Keep going as events arrive, until SIGTERM.")]


@contextmanager
def open_ledger(
    context: typer.Context,
    db: str | None,
    if_absent: Literal["create", "empty", "refuse"] = "empty",
    is_quiet: bool = False,
    scheduler: str | None = None,
) -> Iterator[Ledger]:
    """Only a command that records facts creates a file, so a mistyped path does not leave an empty ledger."""
    from ledger.store.database import parse_location, sqlite_file
    from wemledger.api.ledger import Ledger

    given = [location for location in (db, context.obj) if location is not None]
    location = given[0] if given else os.environ.get("WEMLEDGER_DB") or DEFAULT_DATABASE
    file = sqlite_file(parse_location(location))
    if file and not file.exists() and if_absent != "create":
        absence = f"there is no ledger at {file}: ingest files to start one, or name another with --db"
        if if_absent == "refuse":
            raise StoreError(absence)
        warn(absence)
        location = "sqlite://"
    with (
        nullcontext() if is_quiet else progress_bars() as progress,
        Ledger(location, progress=progress, scheduler=scheduler) as ledger,
    ):
        yield ledger
