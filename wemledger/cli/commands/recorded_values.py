"""The commands that look up what has been recorded: meter readings, and the history of a value."""

from typing import Annotated

import typer

from wemledger.cli.options import AsAt, Database, OutputFormat, open_ledger
from wemledger.cli.output import Format, show, warn


def meter(
    context: typer.Context,
    nmis: Annotated[
        list[str], typer.Argument(metavar="NMI...", help="One or more NMIs, the codes of connection points.")
    ],
    as_at: AsAt = None,
    first_day: Annotated[
        str | None, typer.Option("--from", metavar="DAY", help="The first calendar day to show.")
    ] = None,
    last_day: Annotated[
        str | None, typer.Option("--to", metavar="DAY", help="The last calendar day to show.")
    ] = None,
    output: OutputFormat = Format.TABLE,
    db: Database = None,
) -> None:
    """Show the latest meter readings of one or more NMIs.

    Energy is in MWh, at the meter's own interval length, with no sign or loss
    factor applied. A displaced reading is not settled, because a newer
    delivery moved its day to another channel.

    Example:
    wemledger meter 8001000002 --from 2024-08-06 --to 2024-08-06
    """
    with open_ledger(context, db) as ledger:
        readings = ledger.meter(nmis, as_at=as_at, first_day=first_day, last_day=last_day)
    records = [vars(reading) | {"start": reading.start.isoformat(timespec="minutes")} for reading in readings]
    show(records, ["nmi", "suffix", "start", "minutes", "mwh", "quality", "position", "displaced"], output)
    found = {reading.nmi for reading in readings}
    for nmi in nmis:
        if nmi.strip().upper() not in found:
            warn(f"there are no energy readings for {nmi}")


def history(
    context: typer.Context,
    variable: Annotated[
        str, typer.Argument(metavar="VARIABLE", help="A variable's name, or METER for meter readings.")
    ],
    scope: Annotated[
        str,
        typer.Argument(
            metavar="SCOPE", help='Whose value: a code, an NMI or NMI/SUFFIX, or "" for the whole market.'
        ),
    ],
    period: Annotated[
        str,
        typer.Argument(
            metavar="PERIOD", help="When the value's period starts, like 2024-08-06 or 2024-08-06T18:00."
        ),
    ],
    output: OutputFormat = Format.TABLE,
    db: Database = None,
) -> None:
    """Show every value that a variable has had for one period.

    Each row says who recorded the value, when and why, and which versions used
    it.

    Examples:
    wemledger history METER 8001000002/E1 2024-08-06T18:00
    wemledger history FRTP_G_I "" 2024-08-06T18:00
    """
    with open_ledger(context, db) as ledger:
        revisions = ledger.history(variable, scope, period)
    columns = "scope,period,value,state,versions,position,recorded_at,actor,reason,source,line,note"
    show([vars(each) for each in revisions], columns.split(","), output)
    if not revisions:
        warn("no value has been recorded for it")
