"""The `variables` command."""

from typing import Annotated

import typer

from ledger.errors import RefusedError
from wemledger.cli.options import OutputFormat
from wemledger.cli.output import Format, show


def variables(
    words: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[WORD...]",
            help="Part of a name or meaning, an equation's number or a clause. Default: list them all.",
        ),
    ] = None,
    output: OutputFormat = Format.TABLE,
) -> None:
    """Look up the inputs and formulas by name or meaning.

    Each is shown with its unit, its equation in AEMO's formulation and its clause
    in the WEM Rules. This needs no ledger.

    Example:
    wemledger variables loss factor
    """
    from ledger.rules.reference import find_variables, why_none_matches

    text = " ".join(words or ())
    if not (found := find_variables(text)):
        raise RefusedError(why_none_matches(text))
    columns = ["name", "kind", "rulebook", "unit", "equation", "clause", "meaning"]
    show([vars(variable) for variable in found], columns, output)
