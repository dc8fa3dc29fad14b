"""Checks a received statement against this ledger, or against itself."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal

import polars as pl

from consumers.context import ReaderContext
from consumers.formats.facts.checking import calculated_name
from consumers.formats.received_statements import ReceivedStatement, read_statement, statement_or_data
from consumers.text.codes import read_code
from consumers.text.files import documents_in
from consumers.text.times import read_day, read_period
from ledger.documents.batches import Batch
from ledger.documents.events import MeterDataRevised
from ledger.errors import RefusedError
from ledger.gaps import Gap, summarise
from ledger.rules.calendar.periods import Period
from ledger.rules.catalogue import INPUTS, METER_DATA
from ledger.rules.catalogue.variables import Scope
from ledger.rules.engine.calculation import IS_SUPPLIED
from ledger.rules.reference import in_words
from ledger.rules.rulebooks import FINEST_SCHEDULE
from ledger.rules.wem2023.metering.meter_checks import UNREGISTERED
from projections.explain.invoice_comparison import InvoiceComparison
from projections.explain.notice_draft import draft_notice
from projections.explain.reconciliation import Comparison, Reconciliation
from projections.facts.log_view import LogView
from projections.settlement.replay import Replay
from wemledger.services.open_ledger import OpenLedger
from wemledger.services.read_files import FileRequest
from wemledger.services.recalculate import Recalculation
from wemledger.services.reconcile_published import reconcile_published


def reconcile(
    ledger: OpenLedger, request: FileRequest, week: Period | None, version: int | None, tolerance: Decimal
) -> Reconciliation:
    """With one file alone, which may be a statement, or else with AEMO's own figures."""
    documents = documents_in(request.paths, request.context.warnings)
    if len(documents) == 1 and not week:
        file = documents[0]()
        context = replace(request.context, source=file.name, may_supply=True, warnings=[])
        if received := read_statement(file.data, context):
            if version is not None:
                raise RefusedError("a statement names its own version")
            return _compare(ledger.log_view(), received, context, tolerance)
        request = replace(request, paths=[file])
    return reconcile_published(ledger, replace(request, again=True), week, version, tolerance)


def reconcile_from_statement(ledger: OpenLedger, request: FileRequest, tolerance: Decimal) -> Reconciliation:
    """One of the files is the statement. The others are the participant's own data."""
    statements, own = list[tuple[ReceivedStatement, ReaderContext]](), list[Batch]()
    # The statement may adopt a rulebook that the ledger has not.
    shared = replace(request.context, may_supply=True, schedule=FINEST_SCHEDULE)
    for file in (load() for load in documents_in(request.paths, shared.warnings)):
        context = replace(shared, source=file.name)
        if isinstance(read := statement_or_data(file.data, context), ReceivedStatement):
            statements.append((read, context))
        else:
            own += read
    if len(statements) != 1:
        raise RefusedError(
            f"--from-statement needs one file that `wemledger statement` wrote, and has {len(statements)}"
        )
    ((received, context),) = statements
    return _compare(ledger.log_view(), received, context, tolerance, own)


def _compare(
    log: LogView,
    received: ReceivedStatement,
    context: ReaderContext,
    tolerance: Decimal,
    own: Sequence[Batch] | None = None,
) -> Reconciliation:
    """With `own` files, even none, the statement gives whatever they and the ledger lack."""
    participant, period = _subject(received, log, context)
    recalculation = Recalculation(received, participant, period, context)
    replay = recalculation.with_ledger(log) if own is None else recalculation.with_statement(log, own)
    if _both_have_readings(log, own or (), period):
        context.warnings.append(
            "this ledger has meter data for the week too. Where it and your files both have a reading, the "
            "later revision is used: name an empty ledger with --db to check your files alone"
        )
    ours, version = replay.settle(), recalculation.version
    own_notices = (each for each in ours.notices if _is_about_own_meters(each, replay))
    context.warnings.extend(map(in_words, summarise(own_notices)))
    known = received.values.filter(pl.col("variable").is_in([*replay.rulebook.formulas, *_inputs(received)]))
    comparison = Comparison(replay, participant, known, is_complete=bool(received.heading))
    results = comparison.results(float(tolerance))
    differences, causes = comparison.differences(results), comparison.causes(results)
    invoice = InvoiceComparison(
        ours, participant, period, known, received.invoice, recalculation.billed_before, bool(version)
    )
    lines = invoice.lines()
    # An invoice can be wrong though every daily amount is right.
    totals = [*invoice.week_total(), *([] if differences else [*lines, *invoice.totals()])]
    differences = [*(each for each in totals if abs(each.difference) > tolerance), *differences]
    deadline = replay.log.calendar.timeline(period).disagreement_deadline
    notice = draft_notice(participant, period, version, differences, causes) if differences else None
    if notice and deadline:
        notice += f"\nLodge it by {deadline.isoformat(timespec='minutes')} AWST (9.16.2).\n"
    return Reconciliation(
        participant,
        period.first_day,
        version,
        tuple(differences),
        tuple(causes),
        notice,
        tuple(each for each in ours.missing if own is None or each.variable != METER_DATA.name),
        tuple(context.warnings),
        lines=tuple(lines),
    )


def _both_have_readings(log: LogView, own: Sequence[Batch], period: Period) -> bool:
    days = period.first_day, period.last_day
    return any(each.event_type is MeterDataRevised for each in own) and bool(
        log.index.entries(log.position, topics=[MeterDataRevised.topic], days=days)
    )


def _is_about_own_meters(notice: Gap, replay: Replay) -> bool:
    is_of_nmis = replay.calculation.variable(notice.variable).scope is Scope.NMI
    return is_of_nmis and notice.problem not in (IS_SUPPLIED, UNREGISTERED)


def _inputs(received: ReceivedStatement) -> list[str]:
    return [name for name in received.values["variable"].unique() if name in INPUTS]


def _subject(received: ReceivedStatement, log: LogView, context: ReaderContext) -> tuple[str, Period]:
    if who := received.heading.get("participant"):
        first_day = received.heading.get("first_day", who._replace(value=""))
        with context.at(who.line):
            participant, period = read_code(who.value), read_period(read_day(first_day.value).isoformat())
    else:
        named = [
            name
            for name in received.values["variable"].unique()
            if calculated_name(name) and name[-4:] in ("_P_D", "_P_M")
        ]
        results = received.values.filter(pl.col("variable").is_in(named))
        periods = {
            Period.holding(date.fromisoformat(f"{label}-01"[:10])) for label in results["period"].unique()
        }
        codes = set(results["scope"])
        if len(periods) != 1 or len(codes) != 1:
            raise context.error(
                None, "a statement must have the daily amounts of one participant and one week"
            )
        participant, period = codes.pop(), periods.pop()
    if log.keeper not in (None, participant):
        raise context.error(None, f"it is the statement of {participant}, and this ledger is {log.keeper}'s")
    return participant, period
