"""The command that says what an event changed."""

from __future__ import annotations

from decimal import Decimal
from itertools import islice
from typing import TYPE_CHECKING, Annotated

import typer

from ledger.rules.settlement.directions import paid_by
from wemledger.cli.options import Database, OutputFormat, open_ledger
from wemledger.cli.output import Format, Record, name_inputs, say, show, show_each, visible, warn

if TYPE_CHECKING:
    from wemledger import Changes, ValueChange

_COLUMNS = [
    "variable",
    "scope",
    "period",
    "before",
    "after",
    "state",
    "unit",
    "until",
    "minutes",
    "line",
    "offset",
]
_ALWAYS_SHOWN = 6
_ROWS_IN_A_TABLE = 50


def changes(
    context: typer.Context,
    position: Annotated[
        str,
        typer.Argument(
            metavar="POSITION",
            help="Where it is in the log. For one Kafka message of several, add its offset, like 12@340.",
        ),
    ],
    document: Annotated[
        bool, typer.Option("--document", help="Take in every event that was recorded from the same file.")
    ] = False,
    offset: Annotated[int, typer.Option(min=0, metavar="N", help="Skip this many values.")] = 0,
    limit: Annotated[
        int | None,
        typer.Option(
            min=0,
            metavar="N",
            help=f"Show this many values. Default: {_ROWS_IN_A_TABLE} in a table, or else all.",
        ),
    ] = None,
    dollars: Annotated[
        bool, typer.Option("--dollars", help="Show only what it did to each participant's total for a week.")
    ] = False,
    weeks: Annotated[
        list[str] | None,
        typer.Option(
            "--week",
            metavar="WEEK",
            help="Work out the dollars of this week, or of all. Default: the nearest.",
        ),
    ] = None,
    output: OutputFormat = Format.TABLE,
    db: Database = None,
) -> None:
    """Show the values that an event changed, before and after.

    A table counts the values, lists one page of them, and says what the event did
    to each week in dollars. CSV and JSON list every value. `wemledger audit`
    gives positions.

    Examples:
    wemledger changes 29
    wemledger changes 29 --format csv
    wemledger changes 33 --dollars --week all
    """
    with open_ledger(context, db, if_absent="refuse") as ledger:
        if output is not Format.TABLE and not dollars:
            values = ledger.changed_values(position, document=document, offset=offset)
            show_each(map(vars, islice(values, limit)), _COLUMNS, output)
            if next(values, None):
                say(f"note: more values follow: give --offset {offset + (limit or 0)}, or no --limit")
            return
        size = 0 if dollars else _ROWS_IN_A_TABLE if limit is None else limit
        found = ledger.changes(position, document=document, offset=offset, limit=size, weeks=weeks or None)
    if not dollars:
        _show_values(found, offset)
    _show_dollars(found, output, is_asked_for=dollars)
    if len(found.document) > 1 and not document:
        first, *_, last = found.document
        say(f"note: its document has the events at {first} to {last}; --document takes them together")
    if found.retracted_by:
        say(f"note: position {found.retracted_by} has since retracted it, or one of its messages")
    for warning in found.warnings:
        warn(warning)


def _show_values(found: Changes, offset: int) -> None:
    print(visible(f"position {found.position}: {found.event}, {found.summary}"))
    recorded = f"recorded by {found.actor} at {found.recorded_at:%Y-%m-%dT%H:%M:%S} from {found.source}"
    print(visible(recorded + f": {found.reason}" * bool(found.reason)), end="\n\n")
    if found.counts:
        show([vars(each) for each in found.counts], ["variable", "state", "count"], Format.TABLE)
        print()
    if rows := [_for_reading(each) for each in found.values]:
        used = [name for name in _COLUMNS[_ALWAYS_SHOWN:] if any(row[name] not in (None, "") for row in rows)]
        show(rows, _COLUMNS[:_ALWAYS_SHOWN] + used, Format.TABLE)
    if not found.total:
        print("It changed no value.")
    elif len(rows) < found.total:
        shown = f"Values {offset + 1:,} to {offset + len(rows):,}" if rows else "None"
        more = f" --offset {found.next} gives the next, and" * bool(found.next)
        print(f"{shown} of {found.total:,}:{more} --format csv gives them all.")


def _for_reading(change: ValueChange) -> Record:
    from projections.explain.changes.money import INVOICE

    sides = {"before": change.before, "after": change.after} if change.variable == INVOICE else {}
    return vars(change) | {name: str(paid_by(Decimal(text))) for name, text in sides.items() if text}


def _show_dollars(found: Changes, output: Format, *, is_asked_for: bool) -> None:
    rows = [{"week": effect.week, **vars(each)} for effect in found.effects for each in effect.totals]
    if rows and not is_asked_for:
        print("\nEach week's draft, just before and just after:")
    if rows or is_asked_for:
        amounts = ["before", "after", "change"]
        show(rows, ["week", "participant", *amounts], output, paid_to=amounts)
    elif found.effects:
        print(f"\nIt changed no total in the draft of {', '.join(str(each.week) for each in found.effects)}.")
    for effect in found.effects:
        if effect.missing:
            warn(f"{effect.week}: the draft then lacked {name_inputs(effect.missing)}, taken as zero")
