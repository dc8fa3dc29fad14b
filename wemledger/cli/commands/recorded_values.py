"""The commands that look up what has been recorded: meter readings, and the history of a value."""

from typing import Annotated

import typer

from wemledger.cli.options import AsAt, Database, OutputFormat, open_ledger
from wemledger.cli.output import Format, show, warn


def meter(
    context: typer.Context,
    nmis: Annotated[list[str], typer.Argument(metavar="NMI...", help="One or more NMIs.")],
    as_at: AsAt = None,
    first_day: Annotated[
        str | None, typer.Option("--from", metavar="DAY", help="The first calendar day.")
    ] = None,
    last_day: Annotated[
        str | None, typer.Option("--to", metavar="DAY", help="The last calendar day.")
    ] = None,
    output: OutputFormat = Format.TABLE,
    db: Database = None,
) -> None:
    """Show the current readings of energy channels, as delivered."""
    with open_ledger(context, db) as ledger:
        readings = ledger.meter(nmis, as_at=as_at, first_day=first_day, last_day=last_day)
    records = [vars(reading) | {"start": reading.start.isoformat(timespec="minutes")} for reading in readings]
    show(records, ["nmi", "suffix", "start", "minutes", "mwh", "quality", "position"], output)
    found = {reading.nmi for reading in readings}
    for nmi in nmis:
        if nmi.strip().upper() not in found:
            warn(f"there are no energy readings for {nmi}")


def history(
    context: typer.Context,
    variable: Annotated[str, typer.Argument(metavar="VARIABLE", help="Any variable, or METER for readings.")],
    scope: Annotated[str, typer.Argument(metavar="SCOPE", help='A code, NMI or NMI/SUFFIX; "" for none.')],
    period: Annotated[str, typer.Argument(metavar="PERIOD", help="The period's start.")],
    output: OutputFormat = Format.TABLE,
    db: Database = None,
) -> None:
    """Show every value that a variable has had: who recorded it, when, why, and which versions used it."""
    with open_ledger(context, db) as ledger:
        revisions = ledger.history(variable, scope, period)
    columns = "scope,period,value,state,versions,position,recorded_at,actor,reason,source,line"
    show([vars(each) for each in revisions], columns.split(","), output)
    if not revisions:
        warn("no value has been recorded for it")
