"""The documents from one version's cut-off to the next, with their dollars and their descriptions."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

from ledger.rules.calendar.periods import Period
from ledger.rules.settlement.money import to_cents
from ledger.rules.settlement.rulebook import Rulebook
from ledger.statements.events import StatementIssued
from projections.explain.causes.changed_rows import ChangedRows, steps_of
from projections.explain.causes.descriptions import Descriptions
from projections.explain.causes.interest import InterestTracer, accrual_days
from projections.explain.effects import Document, Totals
from projections.facts.log_view import LogView
from projections.facts.ownership import Ownership, overlap, within

# A document, and the totals before and after it.
Move = tuple[Document, Totals, Totals]


class Share(NamedTuple):
    """What one document, or a run of them, did to one participant."""

    documents: list[Document]
    cents: int
    description: str
    note: str


class Stage:
    def __init__(
        self,
        log: LogView,
        rulebook: Rulebook,
        period: Period,
        cutoffs: tuple[int, int],
        moves: Sequence[Move],
        viewer: str | None,
    ) -> None:
        """`moves` are those of the totals before interest."""
        self._log, self._rulebook, self._period = log, rulebook, period
        self._cutoffs, self._viewer = cutoffs, viewer
        self._issued: Sequence[StatementIssued] = log.settlement_week(period).statements
        self._billed = [each for each in self._issued if each.cutoff <= cutoffs[0]]
        corrections = list(InterestTracer(log, rulebook, self._billed).corrections(*cutoffs))
        # The part of each participant's change in interest that documents explain.
        self.interest = _change(corrections)
        self._moves = [(each[0], _change([each])) for each in moves]
        for each in corrections:
            self._add(each[0], _change([each]))

    def _add(self, document: Document, dollars: Totals) -> None:
        """A file that has both prices and a rate is still one cause."""
        for number, (other, own) in enumerate(self._moves):
            if (other.recorded_at, other.source) == (document.recorded_at, document.source):
                first, last = (
                    min(other.position, document.position),
                    max(other.last_position, document.last_position),
                )
                both = {code: own.get(code, 0) + dollars.get(code, 0) for code in {*own, *dollars}}
                self._moves[number] = other._replace(position=first, last_position=last), both
                return
        place = sum(other.position <= document.position for other, _ in self._moves)
        self._moves.insert(place, (document, dollars))

    @cached_property
    def _descriptions(self) -> Descriptions:
        log, period = self._log, self._period
        steps = list(steps_of(log, [document for document, _ in self._moves]))
        accrual = accrual_days(self._billed) if len(self._billed) > 1 else None
        changes = ChangedRows(log, period, self._rulebook, accrual).of(steps)
        ownership = Ownership(log, self._viewer)
        was, now = (within(ownership.at(each), (period.first_day, period.last_day)) for each in self._cutoffs)
        if self._viewer and all(each.cutoff != self._cutoffs[1] for each in self._issued):
            # A draft gives a participant nothing that no version has.
            now = overlap(now, was.drop("participant"))
        has_links = (changes["variable"] == "N2F").any()
        named = ownership.named_by_standing_data(self._cutoffs[1]) if has_links else now.clear()
        return Descriptions(
            period, steps, changes, [was, now], within(named, (period.first_day, period.last_day))
        )

    def shares(self, code: str) -> Iterator[Share]:
        """A participant is given as one those whose separate amounts would tell it of another's data."""
        if not (numbers := [n for n, (_, dollars) in enumerate(self._moves) if dollars.get(code)]):
            return
        descriptions, runs = self._descriptions, defaultdict(list)
        first_of = {n: run.start for run in descriptions.unissued(code) for n in run} if self._viewer else {}
        for number in numbers:
            runs[first_of.get(number, number)].append(number)
        for run in runs.values():
            dollars = sum(self._moves[each][1][code] for each in run)
            if cents := to_cents(dollars):
                words = descriptions.of(run, code), descriptions.note(run, code)
                yield Share([self._moves[each][0] for each in run], cents, *words)


def _change(moves: Sequence[Move]) -> Totals:
    found: Totals = defaultdict(float)
    for _, was, now in moves:
        for code in {*was, *now}:
            found[code] += now.get(code, 0) - was.get(code, 0)
    return found
