"""The commands that say why a figure is what it is, why it changed, and whether a statement agrees."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import asdict
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from wemledger.cli.options import (
    Database,
    DraftOrVersion,
    OutputFormat,
    Week,
    open_ledger,
)
from wemledger.cli.output import Format, Record, deliver, report_run, say, show, show_json, visible, warn

if TYPE_CHECKING:
    from wemledger import Explanation

SeenBy = Annotated[
    str | None, typer.Option("--seen-by", metavar="CODE", help="Only what this participant may know.")
]
_NODE_COLUMNS = ("variable", "scope", "period", "value", "unit", "kind", "equation", "clause", "formula")
_ORIGIN_COLUMNS = ("position", "recorded_at", "actor", "reason", "source", "line")


def explain(
    context: typer.Context,
    variable: Annotated[str, typer.Argument(metavar="VARIABLE")],
    scope: Annotated[str, typer.Argument(metavar="SCOPE", help='A code, or "" for the whole market.')],
    period: Annotated[str, typer.Argument(metavar="PERIOD", help="The period's start.")],
    version: DraftOrVersion = None,
    week: Annotated[
        str | None, typer.Option(metavar="WEEK", help="For a variable that outlasts a week.")
    ] = None,
    depth: Annotated[
        int | None, typer.Option(help="How many levels to open. Default: down to the inputs.")
    ] = None,
    terms: Annotated[int, typer.Option(help="How many of a sum's largest terms to show; 0 for all.")] = 5,
    seen_by: SeenBy = None,
    output: OutputFormat = Format.TABLE,
    db: Database = None,
) -> None:
    """Show a value's formula and operands, down to the events behind them."""
    with open_ledger(context, db, if_absent="refuse") as ledger:
        root = ledger.explain(
            variable, scope, period, version, week=week, depth=depth, terms=terms or None, seen_by=seen_by
        )
    if output is Format.JSON:
        show_json(asdict(root))
    elif output is Format.CSV:
        show(list(_flattened(root, 0)), ["level", *_NODE_COLUMNS, *_ORIGIN_COLUMNS], output)
    else:
        print("\n".join(map(visible, _tree(root, "", ""))))


def _flattened(node: Explanation, level: int) -> Iterator[Record]:
    yield {
        "level": level,
        **vars(node),
        **(vars(node.origin) if node.origin else dict.fromkeys(_ORIGIN_COLUMNS)),
    }
    for child in node.children:
        yield from _flattened(child, level + 1)


def _tree(node: Explanation, first: str, rest: str) -> Iterator[str]:
    name = " ".join(filter(None, [node.variable, node.scope, node.period]))
    value = (
        f" = {node.value:,f} {node.unit}"
        if isinstance(node.value, Decimal)
        else f" = {node.value}" * bool(node.value)
    )
    cited = ", ".join(
        filter(
            None, [f"equation {node.equation}" * bool(node.equation), node.clause and f"clause {node.clause}"]
        )
    )
    mark = "" if node.kind in ("calculated", "input", "reading", "others") else f" [{node.kind}]"
    yield (
        f"{first}{name}{value.rstrip()}{mark}  "
        f"{node.meaning}{f' ({cited})' * bool(cited)}{' ...' * node.collapsed}"
    )
    below = rest + ("| " if node.children else "  ")
    if node.children:
        yield f"{below}= {node.formula}"
    if origin := node.origin:
        place = origin.source + (f", line {origin.line}" if origin.line else "")
        yield (
            f"{below}position {origin.position}, {origin.actor}, "
            f"{origin.recorded_at:%Y-%m-%dT%H:%M:%S}, {place}" + f": {origin.reason}" * bool(origin.reason)
        )
    for number, child in enumerate(node.children, 1):
        yield from _tree(child, f"{rest}+-", rest + ("  " if number == len(node.children) else "| "))


def diff(
    context: typer.Context,
    week: Week,
    before: Annotated[str, typer.Argument(metavar="A", help="A version, or draft.")],
    after: Annotated[str, typer.Argument(metavar="B", help="A version, or draft.")] = "draft",
    participant: Annotated[
        str | None, typer.Option(metavar="CODE", help="Only this participant's rows.")
    ] = None,
    lines: Annotated[bool, typer.Option("--lines", help="By line and day, instead of by cause.")] = False,
    seen_by: SeenBy = None,
    output: OutputFormat = Format.TABLE,
    db: Database = None,
) -> None:
    """Show each participant's change between two versions, by cause. Positive is paid to the participant."""
    with open_ledger(context, db, if_absent="refuse") as ledger:
        found = ledger.diff(week, before, after, seen_by=seen_by)
    rows = [vars(each) for each in (found.lines if lines else found.causes)]
    rows = [row for row in rows if participant is None or row["participant"] == participant.strip().upper()]
    by_cause = "participant,position,actor,amount,kind,summary,reason,source"
    show(
        rows,
        ("participant,variable,description,period,before,after,change" if lines else by_cause).split(","),
        output,
    )
    report_run(found.missing, (), ())
    if not rows:
        say("note: nothing changes")


def reconcile(
    context: typer.Context,
    path: Annotated[Path, typer.Argument(metavar="FILE", help="The statement that was received.")],
    tolerance: Annotated[
        str, typer.Option(metavar="AMOUNT", help="In dollars, for each daily amount.")
    ] = "0.005",
    notice: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the draft Notice of Disagreement here.")
    ] = None,
    output: OutputFormat = Format.TABLE,
    db: Database = None,
) -> None:
    """Compare a received statement with this ledger's result. Exits with 3 if they differ."""
    with open_ledger(context, db, if_absent="refuse") as ledger:
        found = ledger.reconcile(path, tolerance=tolerance)
    rows = [
        {"kind": kind, **vars(each)}
        for kind, listed in (("cause", found.causes), ("amount", found.differences))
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
    if not found.notice:
        say("the statement agrees with this ledger")
        return
    if notice:
        deliver(found.notice.encode(), notice, "text")
    else:
        for line in found.notice.splitlines():
            say(line)
    raise typer.Exit(3)
