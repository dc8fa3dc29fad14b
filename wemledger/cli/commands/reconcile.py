"""The command that says whether a statement agrees."""

from __future__ import annotations

from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from wemledger.cli.options import (
    Database,
    DraftOrVersion,
    Effective,
    OutputFormat,
    open_ledger,
)
from wemledger.cli.output import Format, deliver, report_run, say, show, warn

if TYPE_CHECKING:
    from wemledger import Reconciliation

_CAUSES_SHOWN = 20


def reconcile(
    context: typer.Context,
    path: Annotated[
        list[Path],
        typer.Argument(
            metavar="FILE...",
            help="A statement that you received; or AEMO's files, a week's Sunday, or both.",
        ),
    ],
    from_statement: Annotated[
        bool,
        typer.Option(
            "--from-statement",
            help="Take from the statement whatever the ledger lacks. Your meter files may follow it.",
        ),
    ] = False,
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
    wemledger reconcile statement.csv meters.csv --from-statement
    wemledger reconcile aemo-downloads
    wemledger reconcile 2024-08-04 --version 0
    """
    with open_ledger(context, db, if_absent="unneeded" if from_statement else "refuse") as ledger:
        found = ledger.reconcile(
            path, tolerance=tolerance, version=version, effective=effective, from_statement=from_statement
        )
    rows = [
        {"kind": kind, **vars(each)}
        for kind, listed in (
            ("cause", found.causes),
            ("amount" if found.published is None else "published", found.differences),
        )
        for each in listed
    ]
    if output is Format.TABLE and found.published is None:
        _show_summary(found)
    else:
        columns = ["kind", "variable", "scope", "period", "theirs", "ours", "difference", "unit", "meaning"]
        show(rows, columns, output)
    report_run(found.missing, (), ())
    for warning in found.warnings:
        warn(warning)
    if found.published is not None:
        say(f"{found.published:,} of AEMO's figure(s) compared, and {len(rows):,} difference(s) found")
        if notice:
            say("note: a Notice of Disagreement is drafted only for a statement")
        raise typer.Exit(0 if found.agrees else 3)
    if not found.notice:
        say("the statement agrees" + " with this ledger" * (not from_statement))
        return
    if notice:
        deliver(found.notice.encode(), notice, "text")
    else:
        for line in found.notice.splitlines():
            say(line)
    raise typer.Exit(3)


def _show_summary(found: Reconciliation) -> None:
    """A row for each line of the invoice, and then one for each cause."""
    from projections.explain.reconciliation import group_causes

    figures = {"statement": "theirs", "ours": "ours", "difference": "difference"}
    lines = [
        {"line": each.meaning, **{title: getattr(each, name) for title, name in figures.items()}}
        for each in found.lines
    ]
    total = {
        title: sum((getattr(each, name) for each in found.lines), Decimal())
        for title, name in figures.items()
    }
    show([*lines, {"line": "Total", **total}], ["line", *figures], Format.TABLE, paid_by=list(figures))
    if causes := group_causes(found.causes):
        print("\nWhere the two first part, with the largest difference of each:")
        rows = [
            {
                "cause": each.largest.meaning,
                "when": each.when,
                "statement": each.largest.theirs,
                **vars(each.largest),
            }
            for each in causes[:_CAUSES_SHOWN]
        ]
        show(rows, ["cause", "variable", "scope", "when", "statement", "ours", "unit"], Format.TABLE)
    if found.differences:
        hidden = f"{len(causes) - _CAUSES_SHOWN:,} more cause(s), and " * (len(causes) > _CAUSES_SHOWN)
        say(f"--format csv lists {hidden}every day and interval that differs")
