"""Splits the change between two versions by line and day, and by the documents that caused it."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from decimal import Decimal
from itertools import groupby, pairwise

from ledger.gaps import Gap
from ledger.rules.calendar.market_time import AWST, day_label
from ledger.rules.calendar.periods import Period
from ledger.rules.rulebooks import rulebook_named
from ledger.rules.settlement.money import to_cents, to_dollars, to_millionths
from ledger.rules.settlement.results import DailyAmounts
from ledger.rules.settlement.rulebook import Rulebook
from ledger.statements.daily_amounts import decode_daily_amounts
from projections.explain.effects import Document, Totals, Tracer
from projections.facts.holdings import Holdings
from projections.facts.log_view import LogView
from projections.frames.results import Result
from projections.settlement.drafts import current_draft
from projections.settlement.statements import find_issued

# A printed table shows this many of a participant's documents, and folds the smaller ones into one row.
_DOCUMENTS_PRINTED = 12


@dataclass(frozen=True)
class Cause:
    """Positive is paid to the participant."""

    participant: str
    # "event", "engine", "interest" or "rounding".
    kind: str
    amount: Decimal
    # The first and the last of the document's events.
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


@dataclass(frozen=True, repr=False)
class Diff(Result):
    _main = "causes"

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
    daily: DailyAmounts
    # The rounded total that is paid to each participant.
    cents: Counter[str]
    missing: tuple[Gap, ...] = ()

    def totals(self, stem: str) -> Totals:
        name, totals = self.rulebook.result_name(stem), Totals()
        for (variable, code, _), amount in self.daily.items():
            if variable == name:
                totals[code] = totals.get(code, 0) + amount
        return totals


def _side(log: LogView, period: Period, version: int | None) -> _Side:
    cents: Counter[str] = Counter()
    if version is None:
        state, daily, _ = current_draft(log, period).require()
        cents.subtract(state.totals_cents)
        return _Side(log.position, log.schedule.rulebook_for(period), daily, cents, state.missing)
    week = log.settlement_week(period)
    issued = find_issued(week, version)
    for statement in week.statements[: week.statements.index(issued) + 1]:
        cents.subtract({code: sum(lines.values()) for code, lines in statement.invoices_cents.items()})
    rulebook = rulebook_named(issued.rulebook, issued.edition)
    return _Side(issued.cutoff, rulebook, decode_daily_amounts(issued.payload), cents)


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
    holdings = Holdings(log, viewer)

    def shown(cause: Cause) -> Cause:
        summary = cause.summary.partition(":")[0]
        return replace(cause, actor=holdings.actor(cause.actor), reason="", source="", summary=summary)

    causes = tuple(shown(each) for each in whole.causes if each.participant == viewer)
    return replace(
        whole,
        causes=causes,
        lines=tuple(each for each in whole.lines if each.participant == viewer),
        missing=(),
    )


def line_changes(rulebook: Rulebook, before: DailyAmounts, after: DailyAmounts) -> Iterator[LineChange]:
    lines = {line.variable: (number, line) for number, line in enumerate(rulebook.lines)}
    keys = [key for key in {*before, *after} if key[0] in lines and before.get(key) != after.get(key)]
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
    engine = Cause("", "engine", Decimal(), summary="a change of rulebook, or of the software (9.15.5)")
    # From one version's cut-off to the next, so that what is stored serves any pair of versions.
    issued = {each.cutoff or 0 for each in log.statement_entries((period.first_day, period.first_day))}
    cutoffs = sorted({early.cutoff, late.cutoff, *(n for n in issued if early.cutoff < n < late.cutoff)})
    tracer, steps = Tracer(log, period, late.rulebook), [(engine, early.totals("NOINT"))]
    for after, up_to in pairwise(cutoffs):
        effects = tracer.effects(after, up_to, is_lasting=up_to in issued)
        steps += [(engine, effects.opening)] if after == early.cutoff and effects.opening is not None else []
        steps += [(_cause(document), totals) for document, totals in effects.steps]
    steps.append((engine, late.totals("NOINT")))
    changes = [(cause, was, now) for (_, was), (cause, now) in pairwise(steps)]
    interest = Cause("", "interest", Decimal(), summary="interest (9.15.4(b))")
    changes.append((interest, early.totals("INT"), late.totals("INT")))
    rounding = Cause("", "rounding", Decimal(), summary="rounding to cents")
    for code in sorted({*early.cents, *late.cents, *(code for _, totals in steps for code in totals)}):
        moved = ((cause, now.get(code, 0) - was.get(code, 0)) for cause, was, now in changes)
        rows = [(cause, to_cents(dollars)) for cause, dollars in moved if dollars]
        rows.append((rounding, late.cents[code] - early.cents[code] - sum(cents for _, cents in rows)))
        for cause, cents in rows:
            if cents:
                yield replace(cause, participant=code, amount=to_dollars(cents))


def _cause(document: Document) -> Cause:
    when = document.recorded_at.replace(tzinfo=AWST)
    return Cause("", "event", Decimal(), **document._replace(recorded_at=when)._asdict())


def fold_small_causes(causes: Sequence[Cause]) -> list[Cause]:
    """For a table that a person reads. Each participant's rows still add up to its change."""
    folded: list[Cause] = []
    for code, rows in groupby(causes, lambda each: each.participant):
        own = list(rows)
        documents = [number for number, each in enumerate(own) if each.kind == "event"]
        small = set(sorted(documents, key=lambda number: -abs(own[number].amount))[_DOCUMENTS_PRINTED:])
        if len(small) > 1:
            rest = Cause(
                code,
                "event",
                sum((own[n].amount for n in small), Decimal()),
                summary=f"{len(small):,} smaller documents",
            )
            own.insert(documents[-1] + 1, rest)
            own = [each for number, each in enumerate(own) if number not in small]
        folded += own
    return folded
