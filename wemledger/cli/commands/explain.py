"""The command that says why a figure is what it is."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import asdict
from decimal import Decimal
from typing import TYPE_CHECKING, Annotated

import typer

from wemledger.cli.options import Database, DraftOrVersion, OutputFormat, SeenBy, open_ledger
from wemledger.cli.output import Format, Record, show, show_json, visible

if TYPE_CHECKING:
    from wemledger import Explanation

_NODE_COLUMNS = ("variable", "scope", "period", "value", "unit", "kind", "equation", "clause", "formula")
_ORIGIN_COLUMNS = ("position", "recorded_at", "actor", "reason", "source", "line")


def explain(
    context: typer.Context,
    variable: Annotated[
        str, typer.Argument(metavar="VARIABLE", help="The variable's name. `wemledger variables` lists them.")
    ],
    scope: Annotated[
        str,
        typer.Argument(
            metavar="SCOPE", help='Whose value: a code such as a participant, or "" for the whole market.'
        ),
    ],
    period: Annotated[
        str,
        typer.Argument(
            metavar="PERIOD", help="When the value's period starts, like 2024-08-06 or 2024-08-06T18:00."
        ),
    ],
    version: DraftOrVersion = None,
    week: Annotated[
        str | None,
        typer.Option(
            metavar="WEEK", help="The week to explain it in. A monthly or yearly variable needs this."
        ),
    ] = None,
    depth: Annotated[
        int | None, typer.Option(help="How many levels of the tree to show. Default: down to the inputs.")
    ] = None,
    terms: Annotated[int, typer.Option(help="How many of a sum's largest terms to show; 0 for all.")] = 5,
    seen_by: SeenBy = None,
    output: OutputFormat = Format.TABLE,
    db: Database = None,
) -> None:
    """Show how a value was calculated, down to its inputs.

    The result is a tree of formulas. Each input in it says who recorded it, when
    and from which file.

    Example:
    wemledger explain ETDA_P_D COASTRETAIL 2024-08-06 --version 1
    """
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
