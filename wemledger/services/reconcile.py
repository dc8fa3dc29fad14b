"""Checks a received statement against this ledger, and drafts a Notice of Disagreement (WEM Rules 9.16.5)."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal

import polars as pl

from consumers.context import BadValue, ReaderContext, Stated
from consumers.formats.facts.batching import read_facts
from consumers.formats.facts.checking import calculated_name
from consumers.formats.received_statements import ReceivedStatement, read_statement
from consumers.text.codes import read_code
from consumers.text.files import documents_in
from consumers.text.times import read_day, read_period
from ledger.documents import payloads
from ledger.documents.batches import Batch, fact_batches
from ledger.documents.events import ValuesSupplied
from ledger.errors import RefusedError
from ledger.rules.calendar.periods import Period
from ledger.rules.calendar.timeline import VERSIONS, VersionDates
from ledger.rules.catalogue import INPUTS
from ledger.statements.settlement_week import SettlementWeek
from projections.explain.explanation_nodes import as_decimal
from projections.explain.reconciliation import Comparison, Difference, Reconciliation
from projections.facts.log_view import LogView
from projections.settlement.replay import Replay, draft_dates, replay_version
from wemledger.services.open_ledger import OpenLedger
from wemledger.services.read_files import FileRequest
from wemledger.services.reconcile_published import reconcile_published

_CAUSES_IN_A_NOTICE = 50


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
            return _reconcile_statement(ledger.log_view(), received, context, tolerance)
        request = replace(request, paths=[file])
    return reconcile_published(ledger, replace(request, again=True), week, version, tolerance)


def _reconcile_statement(
    log: LogView, received: ReceivedStatement, context: ReaderContext, tolerance: Decimal
) -> Reconciliation:
    participant, period = _subject(received, log, context)
    replay = _our_replay(log, received, period, context)
    ours, dates = replay.settle(), _dates(received, context)
    version = dates.version if dates else None
    known = received.values.filter(pl.col("variable").is_in([*replay.rulebook.formulas, *_inputs(received)]))
    comparison = Comparison(replay, participant, known, is_complete=bool(received.heading))
    results = comparison.results(float(tolerance))
    differences, causes = comparison.differences(results), comparison.causes(results)
    owed = sum(ours.lines_cents.get(participant, {}).values()) / 100
    if abs((billed := received.invoice.get("week_total", owed)) - owed) > tolerance:
        figures = as_decimal(billed), as_decimal(owed), as_decimal(round(billed - owed, 2))
        differences.insert(
            0,
            Difference("week_total", participant, period.label, *figures, "$", "Owed to AEMO for the period"),
        )
    deadline = log.calendar.timeline(period).disagreement_deadline
    notice = _notice(participant, period, version, differences, causes) if differences else None
    if notice and deadline:
        notice += f"\nLodge it by {deadline.isoformat(timespec='minutes')} AWST (9.16.2).\n"
    return Reconciliation(
        participant,
        period.first_day,
        version,
        tuple(differences),
        tuple(causes),
        notice,
        ours.missing,
        tuple(context.warnings),
    )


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


def _our_replay(log: LogView, received: ReceivedStatement, period: Period, context: ReaderContext) -> Replay:
    """Today's data, settled as that version."""
    week = log.settlement_week(period)
    dates = _dates(received, context) or draft_dates(log, week)
    supplied = list(received.market) if log.keeper else []
    if received.heading and dates:
        week = SettlementWeek(period, tuple(each for each in week.statements if each.version < dates.version))
        replaced = received.heading.get("replaces")
        if dates.version and not (
            week.statements and replaced and replaced.value.startswith(str(week.statements[-1].version))
        ):
            context.warnings.append(
                "interest is taken from the statement, because this ledger "
                "has not issued the version before it"
            )
            week, dates = SettlementWeek(period), replace(dates, version=0)
            name = log.schedule.rulebook_for(period).result_name("INT")
            interest = received.values.filter(pl.col("variable").str.contains(rf"^INT\d{name[3:]}$"))
            supplied += [
                Stated(0, name, code, day, f"{value:.15f}") for name, code, day, value in interest.iter_rows()
            ]
    batches = _not_our_own(log, list(read_facts(supplied, context))) if supplied else []
    return replay_version(log.supposing(batches), week, dates)


def _dates(received: ReceivedStatement, context: ReaderContext) -> VersionDates | None:
    if not received.heading:
        return None
    try:
        version, issued_on, settled = (
            received.heading[name] for name in ("version", "issued_on", "settlement_date")
        )
    except KeyError as absent:
        raise context.error(None, f"its statement section lacks {absent}") from None
    with context.at(version.line):
        if version.value.removesuffix(".0") not in map(str, VERSIONS):
            raise BadValue("the version must be 0 to 3")
        return VersionDates(int(version.value[0]), read_day(issued_on.value), read_day(settled.value))


def _not_our_own(log: LogView, batches: Sequence[Batch]) -> list[Batch]:
    """Market totals are always the statement's. A price or rate is, only where this ledger has none."""
    kept = []
    for batch in batches:
        if batch.event_type is ValuesSupplied:
            kept.append(batch)
            continue
        days = batch.fields["first_day"], batch.fields["last_day"]
        held = log.facts(days, variables=batch.fields["variables"])
        lacking = batch.table.join(held, payloads.FACT_KEY, how="anti", nulls_equal=True)
        kept += fact_batches("", lacking)
    return kept


def _notice(
    participant: str,
    period: Period,
    version: int | None,
    differences: Sequence[Difference],
    causes: Sequence[Difference],
) -> str:
    def item(each: Difference) -> str:
        subject = " ".join(filter(None, [each.variable, each.scope, each.period]))
        return (
            f"  - {subject} ({each.meaning}): the statement has {each.theirs:f} "
            f"{each.unit}; we believe that it is {each.ours:f}."
        )

    days = sorted({each.period for each in differences if each.variable != "week_total"}) or [period.label]
    totals = [each for each in differences if each.variable in ("week_total", "TOTAL_P_D", "TOTAL_P_M")]
    hidden = len(causes) - _CAUSES_IN_A_NOTICE
    lines = [
        "Notice of Disagreement (WEM Rules 9.16.5): a draft, to be checked before it is lodged",
        "",
        (
            f"(a) Settlement Statement: {'' if version is None else f'version {version} of '}{period}. "
            f"Trading Day(s): {', '.join(days)}."
        ),
        f"(b) Rule Participant: {participant}.",
        "(c) We disagree with these amounts:",
        *map(item, totals or differences),
        *["    The reason is that our records differ here, though everything that these rest on agrees:"]
        * bool(causes),
        *map(item, causes[:_CAUSES_IN_A_NOTICE]),
        *[f"  - and {hidden:,} more, which `wemledger reconcile` lists."] * (hidden > 0),
    ]
    return "\n".join(lines) + "\n"
