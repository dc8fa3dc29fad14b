"""The commands that show amounts: those of some weeks, and one participant's trend."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import redirect_stdout
from io import StringIO
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ledger.errors import RefusedError
from ledger.rules.calendar.periods import Period
from wemledger.cli.options import (
    AsAt,
    Database,
    Effective,
    OutputFormat,
    Participant,
    Scheduler,
    Supplied,
    open_ledger,
)
from wemledger.cli.output import Format, deliver, report_amendments, report_run, say, show, warn

if TYPE_CHECKING:
    from projections.settlement.several_weeks import Wanted
    from wemledger import AmountsByWeek, Trend, WeekAmounts

_FILE_KINDS = ("parquet", "xlsx", "csv", "json")
_WEEKS_ACROSS = 3


def amounts(
    context: typer.Context,
    week: Annotated[
        list[str],
        typer.Argument(
            metavar="WEEK...",
            help="Each Trading Week's Sunday, like 2024-08-04. Before October 2023, a month, like 2019-03.",
        ),
    ],
    to: Annotated[
        str | None, typer.Option(metavar="WEEK", help="Show every week from the one given up to this one.")
    ] = None,
    version: Annotated[
        str | None,
        typer.Option(
            "--version", metavar="N", help="An issued version, from 0 to 3, or latest. Default: the draft."
        ),
    ] = None,
    participant: Annotated[
        str | None, typer.Option(metavar="CODE", help="Show only this participant's rows.")
    ] = None,
    as_at: AsAt = None,
    variable: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Show this variable instead, like MS_F_I. Give it again for more."),
    ] = None,
    estimate: Annotated[
        bool,
        typer.Option(
            "--estimate", help="Estimate energy that has no data yet, and mark the amounts that this affects."
        ),
    ] = False,
    on: Annotated[
        str | None,
        typer.Option(
            metavar="DAY", help="Estimate as if today were this day. Default: the day that the week ends."
        ),
    ] = None,
    with_files: Annotated[
        list[Path] | None,
        typer.Option(
            "--with",
            metavar="FILE",
            help="Show the draft as if this file were recorded. Give it again for more.",
        ),
    ] = None,
    effective: Effective = None,
    supplied: Supplied = False,
    scheduler: Scheduler = None,
    target: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="Write a .parquet, .xlsx, .csv or .json file."),
    ] = None,
    output: OutputFormat = Format.TABLE,
    db: Database = None,
) -> None:
    r"""Show each participant's daily amounts for some weeks.

    Without --version this shows the draft: what would be issued now. Rows of zero
    are left out.

    Examples:
    wemledger amounts 2024-08-04
    wemledger amounts 2024-08-04 --version 0 --variable MS_F_I
    wemledger amounts 2024-08-04 --to 2024-10-27 --version latest \
        --participant COASTRETAIL --output amounts.parquet
    """
    from projections.settlement.amounts import WeekAmounts

    kind, is_one = target and _file_kind(target, output), len(week) == 1 and to is None
    with open_ledger(context, db, scheduler=scheduler) as ledger:
        found: WeekAmounts | AmountsByWeek = ledger.amounts(
            week[0] if is_one else week,
            _wanted(version),
            to=to,
            participant=participant,
            as_at=as_at,
            variables=variable or (),
            estimate=estimate,
            on=on,
            with_files=with_files or (),
            effective=effective,
            supplied=supplied,
        )
    weeks = (found,) if isinstance(found, WeekAmounts) else found.weeks
    extra = {
        "estimated": estimate,
        "supplied": any(row.supplied for each in weeks for row in each.rows),
        "change": with_files,
    }
    columns = [
        "variable",
        "scope",
        "period",
        "value",
        *(name for name, is_shown in extra.items() if is_shown),
    ]
    if not target:
        _show_amounts(weeks, columns, output, is_dated=not is_one)
    elif kind in ("csv", "json"):
        with redirect_stdout(StringIO()) as text:
            _show_amounts(weeks, columns, Format(kind), is_dated=True)
        deliver(text.getvalue().encode(), target, kind)
    else:
        from wemledger.exports.amount_files import as_parquet, as_xlsx

        write = as_parquet if kind == "parquet" else as_xlsx
        deliver(write(found.to_polars().select("week", "version", *columns)), target, str(kind))
    for each in weeks:
        _report(each, "" if is_one else f"{each.week}: ", participant, is_what_if=bool(with_files))
    report_amendments([amendment for each in weeks for amendment in each.amendments])
    for warning in dict.fromkeys(line for each in (found, *weeks) for line in each.warnings):
        warn(warning)
    if not weeks:
        warn("no week of that range has amounts to show")


def _wanted(version: str | None) -> Wanted:
    from wemledger.api.arguments import as_draft_or_version

    return "latest" if str(version).strip().lower() == "latest" else as_draft_or_version(version)


def _file_kind(target: Path, output: Format) -> str:
    kind = target.suffix[1:].lower()
    if output is not Format.TABLE and kind in _FILE_KINDS and kind != output:
        raise RefusedError(f"--format {output} does not agree with {target.name}")
    if output is Format.TABLE and kind not in _FILE_KINDS:
        raise RefusedError(f"end the name of {target} with one of .{', .'.join(_FILE_KINDS)}")
    return kind if output is Format.TABLE else output


def _show_amounts(
    weeks: Sequence[WeekAmounts], columns: list[str], output: Format, *, is_dated: bool
) -> None:
    dated = ["week", "version"] * is_dated
    records = [
        {name: getattr(each, name) for name in dated} | {name: getattr(row, name) for name in columns}
        for each in weeks
        for row in each.rows
    ]
    show(records, [*dated, *columns], output)
    if output is Format.TABLE and records:
        say("note: the signs are AEMO's. A participant receives a positive total, and pays a negative one")


def _report(week: WeekAmounts, prefix: str, participant: str | None, *, is_what_if: bool) -> None:
    report_run(week.missing, week.notices, week.imbalances, week.estimates, prefix)
    if is_what_if:
        changed = sum(bool(row.change) for row in week.rows)
        say(f"{prefix}note: nothing is recorded. {changed:,} row(s) would change")
    if not week.rows:
        whose = f" for {participant.upper()}" if participant else ""
        warn(f"every amount of {Period.starting(week.week)} is zero{whose} at position {week.cutoff}")


def trend(
    context: typer.Context,
    participant: Participant,
    first: Annotated[
        str | None, typer.Option("--from", metavar="WEEK", help="The first week. Default: the first issued.")
    ] = None,
    last: Annotated[
        str | None, typer.Option("--to", metavar="WEEK", help="The last week. Default: the latest issued.")
    ] = None,
    as_at: AsAt = None,
    output: OutputFormat = Format.TABLE,
    db: Database = None,
) -> None:
    """Show what a participant pays or receives each week, by line.

    Each week is as it stands after its latest version. In CSV and JSON, a positive
    amount is paid by the participant.

    Example:
    wemledger trend COASTRETAIL --from 2024-08-04
    """
    with open_ledger(context, db) as ledger:
        found = ledger.trend(participant, first=first, last=last, as_at=as_at)
    if output is Format.TABLE:
        _show_weeks_across(found)
    else:
        records = [{"participant": found.participant, **vars(each)} for each in found.lines]
        show(records, ["participant", "week", "version", "variable", "description", "amount"], output)
    if not found.weeks:
        warn("no week of that range has been issued")


def _show_weeks_across(found: Trend) -> None:
    """A few weeks to a table, so that each fits a terminal."""
    from projections.settlement.trend import by_line

    titles = [f"{Period.starting(each.week).label} v{each.version}" for each in found.weeks]
    lines = by_line(found) | {"Total": [each.amount for each in found.weeks]}
    records = [{"line": line, **dict(zip(titles, amounts, strict=True))} for line, amounts in lines.items()]
    for start in range(0, len(titles), _WEEKS_ACROSS):
        if start:
            print()
        some = titles[start : start + _WEEKS_ACROSS]
        show(records, ["line", *some], Format.TABLE, paid_by=some)
