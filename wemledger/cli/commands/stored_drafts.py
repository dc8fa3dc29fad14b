"""The commands that keep the stored drafts up to date, and show them."""

from typing import Annotated

import typer

from wemledger.cli.jobs import MetricsAddress, run_job
from wemledger.cli.options import Database, Follow, OutputFormat, open_ledger
from wemledger.cli.output import Format, say, show, warn


def project(
    context: typer.Context,
    follow: Follow = False,
    metrics: MetricsAddress = None,
    output: OutputFormat = Format.TABLE,
    db: Database = None,
) -> None:
    """Calculate each day's draft and store it in the database.

    Only the weeks that new events affect are calculated again.

    Example:
    wemledger project --follow
    """
    days = run_job(
        context, db, metrics, follow, lambda ledger, stop: ledger.streams.project(follow=follow, stop=stop)
    )
    show([{"days": days or 0}], ["days"], output)


def drafts(
    context: typer.Context,
    week: Annotated[
        str | None,
        typer.Argument(
            metavar="[WEEK]", help="A Trading Week's Sunday. Default: list the state of every stored day."
        ),
    ] = None,
    output: OutputFormat = Format.TABLE,
    db: Database = None,
) -> None:
    """Show the drafts that `project` has stored.

    Nothing is calculated, so they may be behind the log.

    Example:
    wemledger drafts 2024-08-04
    """
    with open_ledger(context, db) as ledger:
        days, head = ledger.drafts(week), ledger.position
    if week is None:
        columns = ["day", "position", "current_to", "missing", "problem"]
        show([{name: getattr(day, name) for name in columns} for day in days], columns, output)
    else:
        columns = ["variable", "scope", "period", "value"]
        rows = sorted(tuple(getattr(row, name) for name in columns) for day in days for row in day.rows)
        show([dict(zip(columns, row, strict=True)) for row in rows], columns, output)
        for day in days:
            if day.problem or day.missing:
                warn(f"{day.day}: {day.problem or 'taken as zero: ' + ', '.join(day.missing)}")
    if not days:
        say("note: there is no stored draft: run `wemledger project`")
    elif days[0].current_to < head:
        warn(f"these are as at position {days[0].current_to} of {head}: run `wemledger project`")
