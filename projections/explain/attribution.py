"""Splits the change between two versions among the documents that caused it."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from decimal import Decimal
from itertools import groupby, pairwise

from ledger.gaps import Gap, name_some
from ledger.rules.calendar.market_time import AWST
from ledger.rules.calendar.periods import Period
from ledger.rules.rulebooks import rulebook_named
from ledger.rules.settlement.money import to_cents, to_dollars
from ledger.rules.settlement.results import DailyAmounts
from ledger.rules.settlement.rulebook import Rulebook
from ledger.statements.daily_amounts import decode_daily_amounts
from projections.explain.causes.stages import Share, Stage
from projections.explain.effects import Totals, Tracer
from projections.explain.line_changes import LineChange, line_changes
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
    # What changed, in words for the participant, from the rows that it may see.
    description: str = ""
    # What the operator wrote for participants. They are shown no reason or source.
    note: str = ""


_ENGINE, _INTEREST, _ROUNDING = (
    Cause("", kind, Decimal(), summary=words, description=words)
    for kind, words in [
        ("engine", "a change of rulebook, or of the software (9.15.5)"),
        ("interest", "interest (9.15.4(b))"),
        ("rounding", "rounding to cents"),
    ]
)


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
    """With a `viewer`, only its rows, and no reason or source."""
    sides = [_side(log, period, version) for version in (before, after)]
    early, late = sorted(sides, key=lambda side: side.cutoff)
    causes = list(_causes(log, period, early, late, viewer))
    if early is not sides[0]:
        causes = [replace(each, amount=-each.amount) for each in causes]
    lines = line_changes(late.rulebook, sides[0].daily, sides[1].daily)
    own = tuple(each for each in lines if viewer in (None, each.participant))
    missing = () if viewer else sides[0].missing or sides[1].missing
    return Diff(period.first_day, before, after, tuple(causes), own, missing)


def _causes(log: LogView, period: Period, early: _Side, late: _Side, viewer: str | None) -> Iterator[Cause]:
    # From one version's cut-off to the next, so that what is stored serves any pair of versions.
    issued = {each.cutoff or 0 for each in log.statement_entries((period.first_day, period.first_day))}
    cutoffs = sorted({early.cutoff, late.cutoff, *(n for n in issued if early.cutoff < n < late.cutoff)})
    tracer, stages = Tracer(log, period, late.rulebook), list[Stage]()
    start, end = early.totals("NOINT"), late.totals("NOINT")
    opening, reached, codes = start, start, {*early.cents, *late.cents, *start, *end}
    for after, up_to in pairwise(cutoffs):
        effects, moves = tracer.effects(after, up_to, is_lasting=up_to in issued), []
        if after == early.cutoff and effects.opening is not None:
            opening = reached = effects.opening
        for document, totals in effects.steps:
            moves.append((document, reached, totals))
            reached, codes = totals, codes | {*reached, *totals}
        stages.append(Stage(log, late.rulebook, period, (after, up_to), moves, viewer))
    was, now, holdings = early.totals("INT"), late.totals("INT"), Holdings(log, viewer) if viewer else None
    for code in [viewer] if viewer else sorted(codes):
        corrected = sum(each.interest.get(code, 0) for each in stages)
        shares = [each for stage in stages for each in stage.shares(code)]
        before = to_cents(opening.get(code, 0) - start.get(code, 0))
        later = [
            (_ENGINE, to_cents(end.get(code, 0) - reached.get(code, 0))),
            (_INTEREST, to_cents(now.get(code, 0) - was.get(code, 0) - corrected)),
        ]
        explained = before + sum(each.cents for each in shares) + sum(cents for _, cents in later)
        later.append((_ROUNDING, late.cents[code] - early.cents[code] - explained))
        yield from _without_document(code, [(_ENGINE, before)])
        yield from (_cause(code, each, holdings) for each in shares)
        yield from _without_document(code, later)


def _without_document(code: str, rows: Sequence[tuple[Cause, int]]) -> Iterator[Cause]:
    return (replace(cause, participant=code, amount=to_dollars(cents)) for cause, cents in rows if cents)


def _cause(code: str, share: Share, holdings: Holdings | None) -> Cause:
    first, last = share.documents[0], share.documents[-1]
    actor, reason, source, summary = first.actor, first.reason, first.source, first.summary
    if holdings:
        actor = name_some([*dict.fromkeys(holdings.actor(each.actor) for each in share.documents)])
        # The rest of a summary counts and names other participants' rows too.
        reason, source, summary = "", "", summary.partition(":")[0]
    recorded = first.position, last.last_position, first.recorded_at.replace(tzinfo=AWST)
    words = actor, reason, source, summary, share.description, share.note
    return Cause(code, "event", to_dollars(share.cents), *recorded, *words)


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
            rest = replace(rest, description=rest.summary)
            own.insert(documents[-1] + 1, rest)
            own = [each for number, each in enumerate(own) if number not in small]
        folded += own
    return folded
