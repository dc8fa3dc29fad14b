"""The `prudentials` command."""

from typing import Annotated

import typer

from wemledger.cli.options import AsAt, Database, OutputFormat, open_ledger
from wemledger.cli.output import Format, report_run, say, show, warn

_COLUMNS = (
    "participant",
    "exposure",
    "unpaid",
    "prepayments",
    "outstanding",
    "credit_support",
    "trading_limit",
    "trading_margin",
    "is_negative",
    "estimated",
    "incomplete",
)
_SIGNED = ("exposure", "unpaid", "outstanding", "estimated", "incomplete")


def prudentials(
    context: typer.Context,
    day: Annotated[
        str,
        typer.Argument(
            metavar="DAY", help="The day to report on. Exposure is counted up to the day before it."
        ),
    ],
    since: Annotated[
        str | None,
        typer.Option(
            metavar="DAY", help="Count exposure from this day's week. Default: the first week with trading."
        ),
    ] = None,
    as_at: AsAt = None,
    output: OutputFormat = Format.TABLE,
    db: Database = None,
) -> None:
    """Compare what each participant owes with its Credit Support.

    This shows each participant's exposure, outstanding amount, Trading Limit and
    Trading Margin on a day, and warns of a negative margin.

    Example:
    wemledger prudentials 2024-08-11
    """
    with open_ledger(context, db, if_absent="refuse") as ledger:
        result = ledger.prudentials(day, since=since, as_at=as_at)
    days = result.exposed_days
    span = (
        f"{len(days)} Trading Day(s) with no statement, {days[0]} to {days[-1]}" if days else "no Trading Day"
    )
    say(f"Prudentials on {result.day}, at position {result.cutoff}. Exposure covers {span}.")
    show([vars(margin) for margin in result.margins], _COLUMNS, output, paid_by=_SIGNED)
    report_run(result.missing, result.notices, (), result.estimates)
    if result.incomplete_days:
        warn(f"{len(result.incomplete_days)} of those days lack inputs, so the true exposure may be higher")
    for margin in result.margins:
        if margin.is_negative:
            warn(f"{margin.participant} has a negative Trading Margin of ${-margin.trading_margin:,}")
