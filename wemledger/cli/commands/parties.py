"""The `parties` command, which lists legal names, ABNs, addresses and bank accounts."""

from dataclasses import fields
from typing import Annotated

import typer

from wemledger.cli.options import AsAt, Database, OutputFormat, SeenBy, open_ledger
from wemledger.cli.output import Format, say, show


def parties(
    context: typer.Context,
    on: Annotated[
        str | None, typer.Option(metavar="DAY", help="The day on which the details hold. Default: today.")
    ] = None,
    as_at: AsAt = None,
    seen_by: SeenBy = None,
    output: OutputFormat = Format.TABLE,
    db: Database = None,
) -> None:
    """Show each party's legal name, ABN, address and bank account.

    The parties are the participants and the operator, whose code is IMOWA. To
    record or change their details, ingest a table with the same columns.

    Example:
    wemledger parties --on 2024-08-04
    """
    from wemledger import Party

    with open_ledger(context, db) as ledger:
        listed = ledger.parties(on, as_at=as_at, seen_by=seen_by)
    show([vars(each) for each in listed], [each.name for each in fields(Party)], output)
    if not listed:
        say("note: no party has details on that day; `wemledger ingest` records a table of them")
