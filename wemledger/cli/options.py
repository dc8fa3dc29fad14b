"""Options that several commands share, and opening the ledger that they name."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import closing, contextmanager, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from ledger.errors import StoreError
from wemledger.cli.output import Format, progress_bars, say, warn
from wemledger.cli.proposals import APPROVAL_NEEDED, show_proposal

if TYPE_CHECKING:
    from ledger.store.application import Store
    from wemledger.api.ledger import Ledger

DEFAULT_DATABASE = "wemledger.db"

Database = Annotated[
    str | None,
    typer.Option(
        "--db",
        metavar="PATH|URL",
        help=f"The ledger: a SQLite file or a database URL. Default: $WEMLEDGER_DB, else {DEFAULT_DATABASE}.",
    ),
]
OutputFormat = Annotated[
    Format, typer.Option("--format", case_sensitive=False, help="How to print the data.")
]
Week = Annotated[
    str,
    typer.Argument(
        metavar="WEEK",
        help="The Trading Week's Sunday, like 2024-08-04. Before October 2023, a month, like 2019-03.",
    ),
]
Version = Annotated[
    int,
    typer.Option(
        "--version", metavar="N", help="The version: 0 is the original, and 1 to 3 are adjustments."
    ),
]
AsAt = Annotated[
    str | None,
    typer.Option(
        "--as-at",
        metavar="X",
        help="Use only what was recorded by this log position or time (AWST unless it has an offset).",
    ),
]
At = Annotated[
    str | None,
    typer.Option(
        "--at",
        metavar="TIME",
        help="When it happened in the market, like 2024-09-05T10:00 (AWST). Default: now.",
    ),
]
Reference = Annotated[
    str, typer.Argument(metavar="REFERENCE", help="Your name for the case. All its steps use the same one.")
]
Participant = Annotated[
    str, typer.Argument(metavar="PARTICIPANT", help="The participant's code, like COASTRETAIL.")
]
Dollars = Annotated[str, typer.Argument(metavar="AMOUNT", help="The amount in dollars, like 1250.50.")]
Actor = Annotated[
    str | None,
    typer.Option("--actor", help="Who is doing this, for the audit log. Default: your login name."),
]
Paths = Annotated[list[Path], typer.Argument(metavar="PATH...", help="The data files, or folders of them.")]
Effective = Annotated[
    str | None,
    typer.Option(
        metavar="DAY", help="The start date for data that has none of its own, such as a facility register."
    ),
]
RateSeries = Annotated[
    str | None,
    typer.Option(metavar="ID", help="Which series of the Reserve Bank's table F1 is the Bank Bill Rate."),
]
Supplied = Annotated[
    bool,
    typer.Option(
        "--supplied",
        help="Accept values for variables that are normally calculated, and use them instead. "
        "That includes AEMO's own figures for uplift.",
    ),
]
SeenBy = Annotated[
    str | None,
    typer.Option("--seen-by", metavar="CODE", help="Show only what this participant is allowed to see."),
]
DraftOrVersion = Annotated[
    int | None,
    typer.Option("--version", metavar="N", help="An issued version, from 0 to 3. Default: the draft."),
]
Scheduler = Annotated[
    str | None,
    typer.Option("--scheduler", metavar="ADDRESS", help="Calculate on the Dask cluster at this address."),
]
Reason = Annotated[str | None, typer.Option("--reason", help="Why you are doing this, for the audit log.")]
Note = Annotated[
    str | None,
    typer.Option("--note", help="Words for every participant that this affects. They never see --reason."),
]
OfWeek = Annotated[str | None, typer.Option("--week", metavar="WEEK", help="The week of the invoice to pay.")]
OfVersion = Annotated[
    int | None, typer.Option("--version", metavar="N", help="The version of the invoice to pay.")
]
Debt = Annotated[
    str | None,
    typer.Option("--debt", metavar="NAME", help="The debt to pay, by the name that `wemledger debts` shows."),
]
AcceptMissing = Annotated[
    bool,
    typer.Option(
        "--accept-missing",
        help="Work out the shares without the days that have no statement. Needs --reason.",
    ),
]
DryRun = Annotated[bool, typer.Option("--dry-run", help="Show what this would do, and record nothing.")]
Yes = Annotated[bool, typer.Option("--yes", "-y", help="On a terminal, go ahead without asking.")]
Follow = Annotated[bool, typer.Option("--follow", help="Keep running as new events arrive, until stopped.")]


IfAbsent = Literal["unneeded", "create", "empty", "refuse"]


def _location(context: typer.Context, db: str | None, if_absent: IfAbsent) -> str:
    """Only a command that records facts creates a file, so a mistyped path does not leave an empty ledger."""
    from ledger.store.database import parse_location, sqlite_file

    given = [location for location in (db, context.obj) if location is not None]
    location: str = given[0] if given else os.environ.get("WEMLEDGER_DB") or DEFAULT_DATABASE
    file = sqlite_file(parse_location(location))
    if not file or file.exists() or if_absent == "create":
        return location
    absence = f"there is no ledger at {file}: ingest files to start one, or name another with --db"
    if if_absent == "refuse":
        raise StoreError(absence)
    if if_absent == "empty":
        warn(absence)
    return "sqlite://"


@contextmanager
def open_ledger(
    context: typer.Context,
    db: str | None,
    if_absent: IfAbsent = "empty",
    is_quiet: bool = False,
    scheduler: str | None = None,
) -> Iterator[Ledger]:
    """Opens the ledger that `--db` names. The token is no option, since others can see a command's words."""
    from wemledger.api.ledger import Ledger
    from wemledger.services.approvals.proposals import ApprovalNeededError

    location, token = _location(context, db, if_absent), os.environ.get("WEMLEDGER_TOKEN")
    try:
        with (
            nullcontext() if is_quiet else progress_bars() as progress,
            Ledger(location, progress=progress, scheduler=scheduler, token=token) as ledger,
        ):
            yield ledger
    except ApprovalNeededError as needed:
        show_proposal(needed.proposal, Format(context.params.get("output") or Format.TABLE))
        say(str(needed))
        raise typer.Exit(APPROVAL_NEEDED) from None


@contextmanager
def open_log(context: typer.Context, db: str | None) -> Iterator[Store]:
    """Opens the log alone, for a command that calculates nothing. It starts in two thirds of the time."""
    from ledger.store.application import Store
    from ledger.store.database import parse_location
    from projections.reports.tables import are_behind

    with closing(Store(parse_location(_location(context, db, "refuse")))) as store:
        if are_behind(store):
            # Opening the whole ledger fills the report tables.
            with open_ledger(context, db):
                pass
        yield store
