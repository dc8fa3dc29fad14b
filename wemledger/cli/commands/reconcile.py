"""The command that says whether a statement agrees."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from wemledger.cli.options import (
    Database,
    DraftOrVersion,
    Effective,
    OutputFormat,
    open_ledger,
)
from wemledger.cli.output import Format, deliver, report_run, say, show, warn


def reconcile(
    context: typer.Context,
    path: Annotated[
        list[Path],
        typer.Argument(
            metavar="FILE...",
            help="A statement that you received; or AEMO's files, a week's Sunday, or both.",
        ),
    ],
    version: DraftOrVersion = None,
    effective: Effective = None,
    tolerance: Annotated[
        str,
        typer.Option(
            metavar="AMOUNT", help="Ignore a difference of up to this many dollars in an amount or a price."
        ),
    ] = "0.005",
    notice: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the draft Notice of Disagreement to this file.")
    ] = None,
    output: OutputFormat = Format.TABLE,
    db: Database = None,
) -> None:
    """Check a statement or AEMO's figures against ours.

    If they differ, this lists the differences and exits with 3. For a statement,
    it drafts a Notice of Disagreement. AEMO's figures are for uplift, and come
    from its files. Given only a week, it uses those already ingested.

    Examples:
    wemledger reconcile statement.xlsx --notice notice.txt
    wemledger reconcile aemo-downloads
    wemledger reconcile 2024-08-04 --version 0
    """
    with open_ledger(context, db, if_absent="refuse") as ledger:
        found = ledger.reconcile(path, tolerance=tolerance, version=version, effective=effective)
    rows = [
        {"kind": kind, **vars(each)}
        for kind, listed in (
            ("cause", found.causes),
            ("amount" if found.published is None else "published", found.differences),
        )
        for each in listed
    ]
    show(
        rows,
        ["kind", "variable", "scope", "period", "theirs", "ours", "difference", "unit", "meaning"],
        output,
    )
    report_run(found.missing, (), ())
    for warning in found.warnings:
        warn(warning)
    if found.published is not None:
        say(f"{found.published:,} of AEMO's figure(s) compared, and {len(rows):,} difference(s) found")
        if notice:
            say("note: a Notice of Disagreement is drafted only for a statement")
        raise typer.Exit(0 if found.agrees else 3)
    if not found.notice:
        say("the statement agrees with this ledger")
        return
    if notice:
        deliver(found.notice.encode(), notice, "text")
    else:
        for line in found.notice.splitlines():
            say(line)
    raise typer.Exit(3)
