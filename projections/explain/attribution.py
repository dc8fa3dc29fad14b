"""Splits the change between two versions by line and day, and by the events that caused it."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from decimal import Decimal
from importlib import metadata
from itertools import groupby, pairwise

from ledger.documents.events import DATA_TOPICS, TimelinePublished
from ledger.errors import RefusedError
from ledger.gaps import Gap
from ledger.progress import track
from ledger.rules.calendar.market_time import AWST, day_label
from ledger.rules.calendar.periods import Period
from ledger.rules.catalogue.variables import Scope
from ledger.rules.engine.inputs import Run
from ledger.rules.rulebooks import rulebook_named
from ledger.rules.settlement.money import to_cents, to_dollars, to_millionths
from ledger.rules.settlement.results import DailyAmounts
from ledger.rules.settlement.rulebook import Rulebook
from ledger.statements.daily_amounts import decode_daily_amounts
from ledger.statements.events import StatementIssued
from projections.facts.event_participants import WITHHELD, EventParticipants
from projections.facts.log_view import LogView
from projections.log.event_index import IndexEntry
from projections.settlement.period_facts import PeriodFacts
from projections.settlement.replay import replay_of
from projections.settlement.shards import calculation_of
from projections.settlement.statements import find_issued

# Each cause costs a replay of the week.
_MOST_EVENTS, _MOST_CAUSES = 8, 40
_Totals = dict[str, float]


@dataclass(frozen=True)
class Cause:
    """Positive is paid to the participant."""

    participant: str
    # "event", "engine", "interest" or "rounding".
    kind: str
    amount: Decimal
    # The first and the last of the events, which are one unless they were grouped.
    position: int | None = None
    last_position: int | None = None
    recorded_at: datetime | None = None
    actor: str = ""
    reason: str = ""
    source: str = ""
    summary: str = ""


@dataclass(frozen=True)
class LineChange:
    """Positive is paid to the participant."""

    participant: str
    variable: str
    description: str
    period: str
    before: Decimal
    after: Decimal
    change: Decimal


@dataclass(frozen=True)
class Diff:
    week: date
    # None for the draft.
    before: int | None
    after: int | None
    # Each participant's add up to the change in its rounded total.
    causes: tuple[Cause, ...]
    lines: tuple[LineChange, ...]
    # What the draft takes as zero.
    missing: tuple[Gap, ...]


@dataclass(frozen=True)
class _Side:
    cutoff: int
    rulebook: Rulebook
    is_of_this_engine: bool
    daily: DailyAmounts
    # The rounded total that is paid to each participant.
    cents: Counter[str]
    missing: tuple[Gap, ...] = ()

    def totals(self, stem: str) -> _Totals:
        name, totals = self.rulebook.result_name(stem), _Totals()
        for (variable, code, _), amount in self.daily.items():
            if variable == name:
                totals[code] = totals.get(code, 0) + amount
        return totals


def _side(log: LogView, period: Period, version: int | None) -> _Side:
    cents: Counter[str] = Counter()
    if version is None:
        draft = replay_of(log, period, None).settle()
        cents.subtract({code: sum(lines.values()) for code, lines in draft.lines_cents.items()})
        return _Side(log.position, draft.rulebook, True, draft.daily, cents, draft.missing)
    week = log.settlement_week(period)
    issued = find_issued(week, version)
    for statement in week.statements[: week.statements.index(issued) + 1]:
        cents.subtract({code: sum(lines.values()) for code, lines in statement.invoices_cents.items()})
    rulebook, daily = (
        rulebook_named(issued.rulebook, issued.edition),
        decode_daily_amounts(issued.payload),
    )
    return _Side(
        issued.cutoff, rulebook, issued.engine_version == metadata.version("wemledger"), daily, cents
    )


def diff(
    log: LogView, period: Period, before: int | None, after: int | None, viewer: str | None = None
) -> Diff:
    """With a `viewer`, only its rows, and no name or reason of a document that is also about others."""
    sides = [_side(log, period, version) for version in (before, after)]
    early, late = sorted(sides, key=lambda side: side.cutoff)
    causes = list(_causes(log, period, early, late))
    if early is not sides[0]:
        causes = [replace(each, amount=-each.amount) for each in causes]
    lines = list(line_changes(late.rulebook, sides[0].daily, sides[1].daily))
    found = Diff(
        period.first_day, before, after, tuple(causes), tuple(lines), sides[0].missing or sides[1].missing
    )
    return seen_by(found, log, viewer) if viewer else found


def seen_by(whole: Diff, log: LogView, viewer: str) -> Diff:
    participants = EventParticipants(log)

    def shown(cause: Cause) -> Cause:
        positions = (
            range(cause.position, cause.last_position + 1) if cause.position and cause.last_position else ()
        )
        if all(participants.is_only_about(position, viewer) for position in positions):
            return cause
        return replace(cause, reason=WITHHELD, source=WITHHELD, summary=cause.summary.partition(":")[0])

    causes = tuple(shown(each) for each in whole.causes if each.participant == viewer)
    return replace(
        whole,
        causes=causes,
        lines=tuple(each for each in whole.lines if each.participant == viewer),
        missing=(),
    )


def line_changes(rulebook: Rulebook, before: DailyAmounts, after: DailyAmounts) -> Iterator[LineChange]:
    lines = {line.variable: (number, line) for number, line in enumerate(rulebook.lines)}
    keys = [key for key in {*before, *after} if key[0] in lines]
    for key in sorted(keys, key=lambda key: (key[1], lines[key[0]][0], key[2])):
        line = lines[key[0]][1]
        was, now = (
            to_millionths((1 if line.is_payment else -1) * each.get(key, 0)) for each in (before, after)
        )
        if was != now:
            yield LineChange(
                key[1], key[0], line.title, day_label(rulebook.result_grain, key[2]), was, now, now - was
            )


def _causes(log: LogView, period: Period, early: _Side, late: _Side) -> Iterator[Cause]:
    def replayed(position: int) -> _Totals:
        return _before_interest(replace(log, position=position), period, late.rulebook)

    groups = _grouped(_candidates(log, period, early.cutoff, late.cutoff))
    # The two ends are known as they were billed. They are replayed only if another engine worked them out.
    is_same_engine = early.is_of_this_engine and late.is_of_this_engine and early.rulebook is late.rulebook
    engine = Cause("", "engine", Decimal(), summary="a change of rulebook, or of the software (9.15.5)")
    steps = [(engine, early.totals("NOINT"))]
    if not is_same_engine:
        steps.append((engine, replayed(early.cutoff)))
    for group in track(groups, "Replaying causes", log.progress):
        is_known = is_same_engine and group is groups[-1]
        steps.append((_describe(group), late.totals("NOINT") if is_known else replayed(group[-1].position)))
    steps.append((engine, late.totals("NOINT")))
    changes = [(cause, was, now) for (_, was), (cause, now) in pairwise(steps)]
    changes.append(
        (
            Cause("", "interest", Decimal(), summary="interest (9.15.4(b))"),
            early.totals("INT"),
            late.totals("INT"),
        )
    )
    for code in sorted({*early.cents, *late.cents, *(code for _, totals in steps for code in totals)}):
        rows = [(cause, to_cents(now.get(code, 0) - was.get(code, 0))) for cause, was, now in changes]
        left = late.cents[code] - early.cents[code] - sum(cents for _, cents in rows)
        rows.append((Cause("", "rounding", Decimal(), summary="rounding to cents"), left))
        yield from (
            replace(cause, participant=code, amount=to_dollars(cents)) for cause, cents in rows if cents
        )


def _before_interest(log: LogView, period: Period, rulebook: Rulebook) -> _Totals:
    grid = rulebook.grid(period)
    calculation = calculation_of(PeriodFacts(log, grid), rulebook, Run())
    try:
        daily = calculation.value(rulebook.result_name("NOINT"))[:, grid.first_columns(rulebook.result_grain)]
    except RefusedError:
        # The log can pass through a state that cannot be settled. Its effect goes to the event that mends it.
        return _before_interest(replace(log, position=log.position - 1), period, rulebook)
    totals = daily.sum(axis=1) * calculation.is_kept(Scope.PARTICIPANT)
    return dict(zip(calculation.inputs.codes(Scope.PARTICIPANT), totals.tolist(), strict=True))


def _candidates(log: LogView, period: Period, after: int, up_to: int) -> list[IndexEntry]:
    """Earlier days count through caps and look-backs, and later ones only through a SESSM award's timing."""
    topics = {*DATA_TOPICS, StatementIssued.topic} - {TimelinePublished.topic}
    return [
        entry
        for entry in log.index.entries(up_to, topics=topics, after=after)
        if (entry.first_day <= period.last_day or " AQ_SA_DI " in entry.variables)
        and entry.variables != " BBR_G_D "
        and (entry.topic != StatementIssued.topic or entry.last_day < period.first_day)
    ]


def _grouped(entries: Sequence[IndexEntry]) -> list[list[IndexEntry]]:
    """In log order: by event, or if those are many by document, or by one actor's run of them."""

    def by(key: Callable[[IndexEntry], Hashable]) -> list[list[IndexEntry]]:
        return [list(group) for _, group in groupby(entries, key)]

    if len(entries) <= _MOST_EVENTS:
        return by(lambda each: each.position)
    documents = by(lambda each: each.digest)
    if len(documents) <= _MOST_CAUSES:
        return documents
    runs = by(lambda each: (each.actor, each.reason))
    return runs if len(runs) <= _MOST_CAUSES else by(lambda each: each.actor)


def _describe(group: Sequence[IndexEntry]) -> Cause:
    def shared(field: str) -> str:
        values = list(dict.fromkeys(getattr(each, field) for each in group))
        return str(values[0]) + (f" and {len(values) - 1:,} more" if len(values) > 1 else "")

    first = group[0]
    summary = f"{shared('topic')}: {first.summary if len(group) == 1 else f'{len(group):,} events'}"
    when = first.recorded_at.replace(tzinfo=AWST)
    return Cause(
        "",
        "event",
        Decimal(),
        first.position,
        group[-1].position,
        when,
        shared("actor"),
        shared("reason"),
        shared("source"),
        summary,
    )
