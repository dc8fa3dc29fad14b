"""What each document did to the interest that earlier versions have already billed."""

from collections.abc import Iterator, Sequence

from ledger.documents.events import ValuesSupplied
from ledger.rules.calendar.market_time import DAY
from ledger.rules.catalogue import SUPPLIED
from ledger.rules.settlement.rulebook import Rulebook
from ledger.statements.events import StatementIssued
from ledger.statements.settlement_week import SettlementWeek
from projections.explain.effects import Document, Totals, Tracer
from projections.facts.log_view import LogView, fact_query
from projections.facts.revisions import Cut
from projections.log.entries import Days, IndexEntry, Query
from projections.settlement.replay import run_of

BANK_BILL_RATE = "BBR_G_D"


class InterestTracer(Tracer):
    """It works out the interest of `billed` again, with no further adjustment. Nothing is stored."""

    def __init__(self, log: LogView, rulebook: Rulebook, billed: Sequence[StatementIssued]) -> None:
        period = billed[0].period
        super().__init__(log, period, rulebook)
        self._run, self._stem = run_of(SettlementWeek(period, tuple(billed)), None, rulebook), "INT"
        stems = "INT", *(f"INT{each.version}" for each in billed[1:])
        supplied = tuple(SUPPLIED + rulebook.result_name(each) for each in stems)
        self._queries = [Query((ValuesSupplied.topic,), (period.first_day, period.last_day), supplied)]
        if len(billed) > 1:
            self._queries.append(fact_query(accrual_days(billed), [BANK_BILL_RATE]))

    def corrections(self, after: int, up_to: int) -> Iterator[tuple[Document, Totals, Totals]]:
        """Each document that changed it, with each participant's interest before and after."""
        if not self._reaching(after, up_to) or (was := self.totals(Cut(after))) is None:
            return
        for document, cut in self._documents(after, up_to):
            if (now := self.totals(cut)) is not None and now != was:
                yield document, was, now
                was = now

    def _reaching(self, after: int, up_to: int) -> list[IndexEntry]:
        log = self._log
        return log.index.entries_of(log.at(up_to).reaching(self._queries, after), up_to, after)


def accrual_days(billed: Sequence[StatementIssued]) -> Days:
    return billed[0].settlement_date, billed[-1].settlement_date - DAY
