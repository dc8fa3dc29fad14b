"""The commands that give files to others' systems: payments to the bank, and the journal to the accounts."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ledger.errors import RefusedError
from wemledger.cli.commands.money_views import Until
from wemledger.cli.options import AsAt, Database, OutputFormat, SeenBy, open_ledger
from wemledger.cli.output import Format, deliver, say, show, warn

if TYPE_CHECKING:
    from wemledger import ExportedFile

_PAYMENT_COLUMNS = "position,pay_on,participant,amount,bsb,account_number,reference,end_to_end_id"
_JOURNAL_COLUMNS = "position,at,account,debit,credit,balance,narrative"


def _kind(target: Path, *kinds: str) -> str:
    if (kind := target.suffix.lower().removeprefix(".")) not in kinds:
        raise RefusedError(f"the name of --output must end in {' or '.join(f'.{each}' for each in kinds)}")
    return kind


def _deliver(file: "ExportedFile", target: Path | None, kind: str) -> None:
    deliver(file, target, kind)
    for warning in file.warnings:
        warn(warning)


def payments(
    context: typer.Context,
    position: Annotated[
        int | None,
        typer.Argument(metavar="[POSITION]", help="The position of a step that pays. Default: every one."),
    ] = None,
    week: Annotated[
        str | None, typer.Option(metavar="WEEK", help="The week of a payout, in place of its position.")
    ] = None,
    version: Annotated[int | None, typer.Option(metavar="N", help="The version of that payout.")] = None,
    target: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help="Write the bank's file: .csv, or .xml for ISO 20022 pain.001.",
        ),
    ] = None,
    as_at: AsAt = None,
    seen_by: SeenBy = None,
    output: OutputFormat = Format.TABLE,
    db: Database = None,
) -> None:
    """Show whom the bank is to pay, or write its file.

    A step's ids never change, so the bank can refuse a file that is sent twice.

    Example:
    wemledger payments
    """
    is_one_step = position is not None or week is not None
    if target and (seen_by or not is_one_step):
        raise RefusedError(
            "a file has all of one step: give POSITION, or --week and --version, and no --seen-by"
        )
    with open_ledger(context, db, if_absent="refuse" if is_one_step else "empty") as ledger:
        listed = ledger.accounts.payments(position, week=week, version=version, as_at=as_at, seen_by=seen_by)
        if is_one_step and not seen_by:
            kind = _kind(target, "csv", "xml") if target else "csv"
            file = ledger.accounts.payment_file(listed[0].position, kind, as_at=as_at)
            warnings, total = file.warnings, sum(each.amount for each in listed)
            say(f"{len(listed)} payment(s) total ${total:,.2f}, with the message id {listed[0].message_id}.")
            if target:
                _deliver(file, target, kind)
                return
        else:
            warnings = tuple(dict.fromkeys(text for e in listed for text in (e.problem, e.warning) if text))
    show([vars(each) for each in listed], _PAYMENT_COLUMNS.split(","), output)
    for warning in warnings:
        warn(warning)


def journal(
    context: typer.Context,
    account: Annotated[
        str | None,
        typer.Argument(
            metavar="[ACCOUNT]", help="An account's name, or a participant's code. Default: every account."
        ),
    ] = None,
    at: Until = None,
    as_at: AsAt = None,
    first_day: Annotated[str | None, typer.Option("--from", metavar="DAY", help="The first day.")] = None,
    last_day: Annotated[str | None, typer.Option("--to", metavar="DAY", help="The last day.")] = None,
    after: Annotated[
        str | None, typer.Option(metavar="X", help="Only what was recorded after this log position or time.")
    ] = None,
    mapping: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Export with your own accounts, from a table of account,maps_to."),
    ] = None,
    target: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="Export to this .csv file.")
    ] = None,
    output: OutputFormat = Format.TABLE,
    db: Database = None,
) -> None:
    """Show the double-entry journal, or export it.

    Example:
    wemledger journal COASTRETAIL
    wemledger journal --from 2024-09-01 --to 2024-09-30 --output journal.csv
    """
    if not (mapping or target):
        with open_ledger(context, db) as ledger:
            lines = ledger.accounts.journal(
                account, at=at, as_at=as_at, first_day=first_day, last_day=last_day, after=after
            )
        show([vars(each) for each in lines], _JOURNAL_COLUMNS.split(","), output)
        return
    if account or at or output is Format.JSON:
        raise RefusedError(
            "an export is CSV, of every account and whole days: give no ACCOUNT, --at or --format"
        )
    kind = _kind(target, "csv") if target else "csv"
    if target and mapping and target.resolve() == mapping.resolve():
        raise RefusedError(f"{target} is the mapping: give --output another name")
    with open_ledger(context, db, if_absent="refuse") as ledger:
        position = ledger._log_as_at(as_at).position
        file = ledger.accounts.journal_file(
            first_day=first_day, last_day=last_day, mapping=mapping, after=after, as_at=position
        )
    _deliver(file, target, kind)
    say(f"It is as at position {position}. --after {position} gives what is recorded later for these days.")
