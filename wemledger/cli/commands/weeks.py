"""The commands that show a week's state and dates."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ledger.gaps import summarise
from wemledger.cli.options import (
    AsAt,
    Database,
    OutputFormat,
    Scheduler,
    Week,
    open_ledger,
)
from wemledger.cli.output import (
    Format,
    Record,
    deliver,
    in_words,
    report_amendments,
    report_findings,
    say,
    show,
)

if TYPE_CHECKING:
    from wemledger import Deadline, WeekStatus

_DEADLINES_SHOWN = 5


def timeline(
    context: typer.Context,
    week: Week,
    year: Annotated[
        bool,
        typer.Option(
            "--year", help="Show every week of the Financial Year that has this day, like 2025-07-01."
        ),
    ] = False,
    calendar: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the dates to an iCalendar file instead.")
    ] = None,
    output: OutputFormat = Format.TABLE,
    db: Database = None,
) -> None:
    """Show a week's deadlines, statement dates and payment dates.

    Examples:
    wemledger timeline 2024-08-04
    wemledger timeline 2025-07-01 --year --calendar settlement.ics
    """
    from wemledger.exports.timeline_files import as_calendar, milestones

    with open_ledger(context, db) as ledger:
        timelines = ledger.timelines(week) if year else (ledger.timeline(week),)
    if calendar:
        deliver(as_calendar(timelines), calendar, "ics")
        return
    columns = [*["week"] * year, "milestone", "version", "date", "basis", "clause"]
    rows = (vars(each) | {"date": each.label} for dates in timelines for each in milestones(dates))
    show([{name: row[name] for name in columns} for row in rows], columns, output)


def status(
    context: typer.Context,
    week: Annotated[
        str | None,
        typer.Argument(metavar="[WEEK]", help="A Trading Week's Sunday. Default: every week that has data."),
    ] = None,
    missing: Annotated[
        bool, typer.Option("--missing", help="List each missing input, and whose it is.")
    ] = False,
    at: Annotated[
        str | None,
        typer.Option(
            "--at", metavar="TIME", help="Show what is due and overdue at this time (AWST). Default: now."
        ),
    ] = None,
    as_at: AsAt = None,
    scheduler: Scheduler = None,
    output: OutputFormat = Format.TABLE,
    db: Database = None,
) -> None:
    """Show what each week has issued, lacks and has due next.

    Examples:
    wemledger status
    wemledger status 2024-08-04 --missing
    """
    with open_ledger(context, db, scheduler=scheduler) as ledger:
        weeks = ledger.status(week, at=at, as_at=as_at)
        due = weeks[0].deadlines if week else ledger.accounts.deadlines(at=at, as_at=as_at)
    if missing:
        columns = ["week", "variable", "scope", "first", "last", "periods", "problem"]
        rows = [
            {"week": w.week, "scope": scope, **vars(gap)}
            for w in weeks
            for gap in w.missing
            for scope in gap.scopes
        ]
        show([{name: row[name] for name in columns} for row in rows], columns, output)
    elif output is Format.JSON:
        show([asdict(each) for each in weeks], [], output)
    else:
        columns = [
            "week",
            "issued",
            "next_version",
            "next_statement_date",
            "new_events",
            "missing",
            "imbalances",
            "draft_differs",
            "overdue",
            "serious_findings",
        ]
        show([_status_row(each) for each in weeks], columns, output)
    # What a week of history lacks would bury the notes on the others.
    noted = [each for each in weeks if week or not each.history_only]
    for each in noted:
        lines = [
            *summarise(() if missing else each.missing),
            *summarise(each.notices),
            *map(str, each.imbalances),
        ]
        for line in [each.problem] if each.problem else lines:
            say(f"{each.week}: {in_words(line)}")
        # Open rejects are the same for every week.
        report_findings(
            [f for f in each.findings if f.check != "open-reject" or each is noted[-1]], f"{each.week}: "
        )
    report_amendments([amendment for each in noted for amendment in each.amendments])
    _say_deadlines("overdue", [each for each in due if each.overdue])
    _say_deadlines("next", [each for each in due if not each.overdue])


def _say_deadlines(heading: str, due: Sequence[Deadline]) -> None:
    for each in due[:_DEADLINES_SHOWN]:
        when = f" by {each.due.isoformat(timespec='minutes')}" if each.due else ""
        amount = f", ${each.amount:,}" if each.amount else ""
        say(f"{heading}: {each.party} to {each.duty}{when}{amount} ({each.clause})")
    if len(due) > _DEADLINES_SHOWN:
        say(f"{heading}: {len(due) - _DEADLINES_SHOWN:,} more; see `wemledger deadlines`")


def _status_row(week: WeekStatus) -> Record:
    variables = tuple(dict.fromkeys(gap.variable for gap in week.missing))
    return vars(week) | {
        "missing": "only history" if week.history_only else "no draft" if week.problem else variables,
        "imbalances": len(week.imbalances),
        "serious_findings": sum(each.is_serious for each in week.findings),
    }
