"""The command that says why a figure is what it is."""

from __future__ import annotations

import shutil
import sys
import textwrap
from collections.abc import Iterator
from dataclasses import asdict
from decimal import Decimal
from typing import TYPE_CHECKING, Annotated

import typer

from ledger.rules.settlement.directions import paid_to
from wemledger.cli.explanation_tree import Tree, is_net_amount
from wemledger.cli.options import Database, DraftOrVersion, OutputFormat, SeenBy, open_ledger
from wemledger.cli.output import Format, Record, show, show_json, visible

if TYPE_CHECKING:
    from wemledger import Explanation

_TREE_LINES, _PIPED_WIDTH, _NARROWEST = 56, 100, 40
_TERMS = 5
_NODE_COLUMNS = ("variable", "scope", "period", "value", "unit", "kind", "equation", "clause", "formula")
_ORIGIN_COLUMNS = ("position", "recorded_at", "actor", "reason", "source", "line", "note")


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
    terms: Annotated[
        int | None,
        typer.Option(help=f"How many of a sum's largest terms to show; 0 for all. Default: {_TERMS}."),
    ] = None,
    full: Annotated[
        bool, typer.Option("--full", help="Print the whole tree, with no line wrapped or cut.")
    ] = False,
    seen_by: SeenBy = None,
    output: OutputFormat = Format.TABLE,
    db: Database = None,
) -> None:
    """Show how a value was calculated, down to its inputs.

    The result is a tree of formulas. Each input in it says who recorded it, when
    and from which file. By default it fits a screen, and follows the largest
    terms. --depth, --terms and --full show more, and CSV and JSON have it all.

    Example:
    wemledger explain ETDA_P_D COASTRETAIL 2024-08-06 --version 1
    """
    count = _TERMS if terms is None else terms or None
    with open_ledger(context, db, if_absent="refuse") as ledger:
        root = ledger.explain(
            variable, scope, period, version, week=week, depth=depth, terms=count, seen_by=seen_by
        )
    if output is Format.JSON:
        show_json(asdict(root))
    elif output is Format.CSV:
        show(list(_flattened(root, 0)), ["level", *_NODE_COLUMNS, *_ORIGIN_COLUMNS], output)
    else:
        _show_tree(root, is_full=full, is_brief=not full and depth is None and terms is None)


def _flattened(node: Explanation, level: int) -> Iterator[Record]:
    yield {
        "level": level,
        **vars(node),
        **(vars(node.origin) if node.origin else dict.fromkeys(_ORIGIN_COLUMNS)),
    }
    for child in node.children:
        yield from _flattened(child, level + 1)


def _show_tree(root: Explanation, *, is_full: bool, is_brief: bool) -> None:
    width = max(_NARROWEST, shutil.get_terminal_size().columns) if sys.stdout.isatty() else _PIPED_WIDTH
    tree, notes = Tree(root, None if is_full else width), []
    if is_brief:
        tree.fit(_TREE_LINES)
    if is_net_amount(root) and isinstance(root.value, Decimal) and not is_full:
        notes.append(f"{root.scope} {paid_to(root.value) if root.value else 'pays nothing'}.")
    if tree.hidden:
        notes.append(
            f"{len(tree.hidden):,} more values are not shown. Explain one that is marked ... or (N more), "
            "or give --depth N for N whole levels, or --full for the whole tree."
        )
    footer = textwrap.wrap(visible(" ".join(notes)), width)
    print("\n".join([*tree.lines(), *[""] * bool(footer), *footer]))
