"""The command that says what changed between two versions of a week, and why."""

from typing import Annotated

import typer

from wemledger.cli.options import Database, OutputFormat, SeenBy, Week, open_ledger
from wemledger.cli.output import Format, report_run, say, show

_BY_CAUSE = (
    "participant",
    "position",
    "actor",
    "amount",
    "kind",
    "summary",
    "reason",
    "source",
    "description",
    "note",
)
_BY_LINE = ("participant", "variable", "description", "period", "before", "after", "change")


def diff(
    context: typer.Context,
    week: Week,
    before: Annotated[
        str, typer.Argument(metavar="A", help="The version to compare from: 0 to 3, or draft.")
    ],
    after: Annotated[
        str, typer.Argument(metavar="B", help="The version to compare to: 0 to 3, or draft.")
    ] = "draft",
    participant: Annotated[
        str | None, typer.Option(metavar="CODE", help="Show only this participant's rows.")
    ] = None,
    lines: Annotated[
        bool, typer.Option("--lines", help="Split the change by invoice line and day, instead of by cause.")
    ] = False,
    seen_by: SeenBy = None,
    output: OutputFormat = Format.TABLE,
    db: Database = None,
) -> None:
    """Show what changed between two versions of a week, and why.

    Each participant's change is split among the documents that caused it, and
    each is described as that participant reads it. In CSV and JSON a positive
    amount is paid to the participant. A table folds the smallest documents into
    one row; CSV and JSON give them all.

    Examples:
    wemledger diff 2024-08-04 0 1 --participant COASTRETAIL
    wemledger diff 2024-08-04 0 draft --lines
    """
    with open_ledger(context, db, if_absent="refuse") as ledger:
        found = ledger.diff(week, before, after, seen_by=seen_by)
    from projections.explain.attribution import fold_small_causes

    causes = fold_small_causes(found.causes) if output is Format.TABLE else found.causes
    rows = [vars(each) for each in (found.lines if lines else causes)]
    rows = [row for row in rows if participant is None or row["participant"] == participant.strip().upper()]
    if lines:
        show(rows, _BY_LINE, output, paid_to=["before", "after", "change"])
    elif output is Format.TABLE:
        written = [name for name in ("note", "reason", "source") if any(row[name] for row in rows)]
        show(rows, [*_BY_CAUSE[:4], "description", *written], output, paid_to=["amount"])
    else:
        show(rows, _BY_CAUSE, output)
    report_run(found.missing, (), ())
    if not rows:
        say("note: nothing changes")
