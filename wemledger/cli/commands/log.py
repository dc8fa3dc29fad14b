"""The commands that show, check and copy the log."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

import wemledger
from wemledger.cli.options import Database, OutputFormat, Scheduler, Version, Week, open_ledger
from wemledger.cli.output import Format, say, show, warn


def audit(
    context: typer.Context,
    actor: Annotated[str | None, typer.Option(help="Only events recorded under this name.")] = None,
    event: Annotated[
        str | None, typer.Option(help="Only events of this kind, like meter-data-revised.")
    ] = None,
    source: Annotated[
        str | None,
        typer.Option(help="Only events from a file or other source whose name contains this text."),
    ] = None,
    participant: Annotated[
        str | None, typer.Option(metavar="CODE", help="Only events about this participant.")
    ] = None,
    week: Annotated[
        str | None, typer.Option(metavar="WEEK", help="Only events that can affect this week.")
    ] = None,
    since: Annotated[
        str | None, typer.Option(metavar="X", help="Start at this log position or recorded time.")
    ] = None,
    until: Annotated[
        str | None, typer.Option(metavar="X", help="End at this log position or recorded time.")
    ] = None,
    output: OutputFormat = Format.TABLE,
    db: Database = None,
) -> None:
    """Show who recorded what, when and why.

    Example:
    wemledger audit --week 2024-08-04 --event meter-data-revised
    """
    with open_ledger(context, db) as ledger:
        entries = ledger.audit(
            actor=actor,
            event=event,
            source=source,
            participant=participant,
            week=week,
            since=since,
            until=until,
        )
    columns = ["position", "recorded_at", "actor", "event", "source", "reason", "summary"]
    if output is not Format.TABLE:
        columns += ["digest", "retracted_by", "note"]
    elif any(entry.retracted_by for entry in entries):
        columns.insert(1, "retracted_by")
    show([vars(entry) for entry in entries], columns, output)
    if entries and output is Format.TABLE:
        say("note: `wemledger changes POSITION` shows the values that an event changed")


def verify(
    context: typer.Context,
    pack: Annotated[
        Path | None, typer.Argument(metavar="[PACK]", help="An evidence pack to check instead of the ledger.")
    ] = None,
    anchor: Annotated[
        str | None,
        typer.Option(
            metavar="POSITION:HASH",
            help="What an earlier `verify` or `pack` printed. Fail if the log up to there has changed.",
        ),
    ] = None,
    scheduler: Scheduler = None,
    output: OutputFormat = Format.TABLE,
    db: Database = None,
) -> None:
    """Check that the log is intact and gives the amounts billed.

    This checks the hash of every event and calculates every issued version again.
    It exits with 1 if anything differs.

    Examples:
    wemledger verify
    wemledger verify evidence.zip
    """
    if pack:
        result = wemledger.verify_evidence(pack, anchor=anchor)
    else:
        with open_ledger(context, db, if_absent="refuse", scheduler=scheduler) as ledger:
            result = ledger.verify(anchor=anchor)
    show([{"ok": result.ok, **asdict(result)}], ["ok", "events", "versions_replayed", "head_hash"], output)
    if result.ok and not pack:
        say(f"note: keep this somewhere else, for a later check: --anchor {result.anchor}")
    for warning in result.warnings:
        warn(warning)
    for problem in result.problems:
        say(f"error: {problem}")
    if not result.ok:
        raise typer.Exit(1)


def rebuild(
    context: typer.Context,
    actor: Annotated[str | None, typer.Option(hidden=True)] = None,
    reason: Annotated[str | None, typer.Option(hidden=True)] = None,
    output: OutputFormat = Format.TABLE,
    db: Database = None,
) -> None:
    """Rebuild the ledger's indexes from the log.

    This drops the tables that are derived from the log, and reads the log again.
    It adds no event and changes no result.

    Example:
    wemledger rebuild
    """
    # A script may pass --actor and --reason to every write. This one adds no event to carry them.
    with open_ledger(context, db, if_absent="refuse") as ledger:
        events = ledger.rebuild()
    show([{"events": events}], ["events"], output)


def backup(
    context: typer.Context,
    target: Annotated[
        str,
        typer.Argument(metavar="PATH|URL", help="Where to copy it: a new SQLite file, or an empty database."),
    ],
    output: OutputFormat = Format.TABLE,
    db: Database = None,
) -> None:
    """Copy the whole log to a new database.

    The copy keeps every hash, and how far each Kafka job has got.

    Example:
    wemledger backup backup.db
    """
    with open_ledger(context, db, if_absent="refuse") as ledger:
        show([vars(ledger.backup(target))], ["events", "head_hash"], output)


def restore(
    context: typer.Context,
    source: Annotated[
        str, typer.Argument(metavar="PATH|URL", help="What to copy: a backup, or any other ledger.")
    ],
    output: OutputFormat = Format.TABLE,
    db: Database = None,
) -> None:
    """Copy a backup into a database that has no ledger yet.

    Example:
    wemledger restore backup.db --db restored.db
    """
    with open_ledger(context, db, if_absent="create") as ledger:
        show([vars(ledger.restore(source))], ["events", "head_hash"], output)


def pack(
    context: typer.Context,
    week: Week,
    target: Annotated[Path, typer.Argument(metavar="FILE", help="The zip file to write.")],
    version: Version,
    whole: Annotated[
        bool,
        typer.Option(
            "--whole", help="Include every event up to the version, which proves that none was left out."
        ),
    ] = False,
    output: OutputFormat = Format.TABLE,
    db: Database = None,
) -> None:
    """Write a zip of the events behind an issued version.

    Anyone can check this evidence pack with `wemledger verify`, without the
    database. It holds the whole market's data.

    Example:
    wemledger pack 2024-08-04 evidence.zip --version 1
    """
    with open_ledger(context, db, if_absent="refuse") as ledger:
        show(
            [{"file": str(target), "anchor": ledger.pack(week, version, target, whole=whole)}],
            ["file", "anchor"],
            output,
        )
