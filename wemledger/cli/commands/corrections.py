"""The commands that catch a mistake, and take one back."""

from enum import StrEnum
from functools import partial
from typing import TYPE_CHECKING, Annotated

import typer

from ledger.errors import RefusedError
from wemledger.cli.confirming import DRY_RUN_NOTE, confirm, should_ask, take_as_shown
from wemledger.cli.options import (
    Actor,
    AsAt,
    Database,
    DryRun,
    Note,
    OutputFormat,
    Reason,
    Week,
    Yes,
    open_ledger,
)
from wemledger.cli.output import Format, in_words, name_inputs, say, show, warn

if TYPE_CHECKING:
    from wemledger import RetractionReport

_FINDING_COLUMNS = ["id", "check", "severity", "scope", "period", "amount", "position", "source", "message"]
_CHANGES_SHOWN = 8


def check(
    context: typer.Context,
    week: Week,
    accept: Annotated[
        list[str] | None,
        typer.Option(
            metavar="ID",
            help="Record that this finding is no mistake. Needs --reason. Give it again for more.",
        ),
    ] = None,
    accepted: Annotated[
        bool, typer.Option("--accepted", help="Also list the findings that were accepted.")
    ] = False,
    as_at: AsAt = None,
    actor: Actor = None,
    reason: Reason = None,
    output: OutputFormat = Format.TABLE,
    db: Database = None,
) -> None:
    r"""Show what looks wrong in a week's draft.

    The findings with the most dollars at stake come first. It exits with 3 if one
    is serious and has not been accepted.

    Examples:
    wemledger check 2024-08-04
    wemledger check 2024-08-04 --accept 3f9a61c07b \
        --reason "the mine was shut down"
    """
    if accept and as_at:
        raise RefusedError("a finding is accepted in today's draft: give --accept or --as-at, not both")
    with open_ledger(context, db, if_absent="refuse") as ledger:
        for each in ledger.accept(week, accept, actor=actor, reason=reason or "") if accept else ():
            say(f"accepted at position {each.accepted_by}: {in_words(each.message)}")
        findings = ledger.check(week, as_at=as_at)
    listed = [each for each in findings if accepted or each.accepted_by is None]
    # A table would be too wide to read with the source too.
    columns = [each for each in _FINDING_COLUMNS if each != "source" or output is not Format.TABLE]
    wording = in_words if output is Format.TABLE else str
    rows = [vars(each) | {"message": wording(each.message)} for each in listed]
    show(rows, columns + ["accepted_by", "accepted_reason"] * accepted, output)
    if hidden := len(findings) - len(listed):
        say(f"note: {hidden:,} accepted finding(s) are left out; --accepted lists them")
    if serious := sum(each.is_serious for each in findings):
        say(f"{serious:,} serious finding(s) are open. Correct the data, retract it, or give --accept ID")
        raise typer.Exit(3)


def _show_retractions(report: "RetractionReport", output: Format) -> None:
    show([vars(each) for each in report.retractions], ["position", "kind", "retracts", "subject"], output)
    for each in report.retractions:
        if each.repeated:
            say(f"note: {each.subject} was already retracted at position {each.position}, so nothing changes")
    for effect in report.effects:
        largest = sorted(effect.totals, key=lambda each: -abs(each.change))
        for total in largest[:_CHANGES_SHOWN]:
            direction = "receive" if total.change > 0 else "pay"
            say(f"{effect.week}: {total.participant} would {direction} ${abs(total.change):,} more")
        if len(largest) > _CHANGES_SHOWN:
            say(f"{effect.week}: {len(largest) - _CHANGES_SHOWN:,} more participant(s) change by less")
        if effect.missing:
            warn(f"{effect.week}: the draft would lack {name_inputs(effect.missing)}")
    for warning in report.warnings:
        warn(warning)


def retract(
    context: typer.Context,
    positions: Annotated[
        list[str],
        typer.Argument(
            metavar="POSITION...",
            help="Where it is in the log. For one Kafka message of several, add its offset, like 12@340.",
        ),
    ],
    dry_run: DryRun = False,
    yes: Yes = False,
    actor: Actor = None,
    reason: Reason = None,
    note: Note = None,
    output: OutputFormat = Format.TABLE,
    db: Database = None,
) -> None:
    """Take back a document, a version or a decision.

    This records a new event, and erases nothing. It is refused while a later step
    rests on what it takes back. `wemledger audit` and `wemledger check` give
    positions.

    Example:
    wemledger retract 12 --reason "the readings were in the wrong unit"
    """
    with open_ledger(context, db, if_absent="refuse") as ledger:
        take = partial(ledger.retract, positions, actor=actor, reason=reason or "", note=note)
        asks = should_ask(dry_run=dry_run, yes=yes)
        _show_retractions(shown := take(dry_run=dry_run or asks), output)
        if dry_run:
            say(DRY_RUN_NOTE)
        elif asks and not all(each.repeated for each in shown.retractions):
            confirm("Retract this?")
            take_as_shown(ledger, take, lambda taken: set(taken.warnings) <= set(shown.warnings))


class Switch(StrEnum):
    ON = "on"
    OFF = "off"


def controls(
    context: typer.Context,
    switch: Annotated[
        Switch | None,
        typer.Argument(metavar="[on|off]", case_sensitive=False, help="Default: show how they are set."),
    ] = None,
    actor: Actor = None,
    reason: Reason = None,
    output: OutputFormat = Format.TABLE,
    db: Database = None,
) -> None:
    """Switch the ledger's controls on or off.

    Under controls, one operator proposes each version, payment, retraction and
    change of bank account, and another approves it: see `wemledger approval`. A
    version with an open serious finding is refused, and so is a step that is dated
    after today. Switching them off needs --reason and an approval.

    Example:
    wemledger controls on --reason "going live"
    """
    with open_ledger(context, db, if_absent="refuse") as ledger:
        state = (
            ledger.set_controls(switch is Switch.ON, actor=actor, reason=reason)
            if switch
            else ledger.controls()
        )
    show([vars(state)], ["on", "position", "recorded_at", "actor", "reason"], output)
    for warning in state.warnings:
        warn(warning)
