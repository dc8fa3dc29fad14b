"""Re-allocates a Financial Year's levies, and records the adjustments that a statement then bills."""

import hashlib
from collections.abc import Sequence
from datetime import date
from decimal import Decimal

import polars as pl

from consumers.text.numbers import plain_text
from ledger.cash.levy_events import LeviesReallocated
from ledger.cash.reallocation import reallocate
from ledger.decisions.decision import Decision
from ledger.documents import payloads
from ledger.documents.batches import fact_batches
from ledger.errors import RefusedError
from ledger.event import Authorship, Event
from ledger.rules.calendar.market_time import Grain, midnight, period_start
from ledger.rules.settlement.money import to_dollars
from projections.books.steps import Step
from projections.facts.log_view import LogView
from wemledger.services.decide import StepRequest, decide
from wemledger.services.open_ledger import OpenLedger


def reallocate_levies(ledger: OpenLedger, year: date, request: StepRequest) -> Step:
    if year != (start := period_start(Grain.FINANCIAL_YEAR, year)):
        raise RefusedError(f"a Financial Year is named by its first day: {year} is in that from {start}")
    return decide(ledger, lambda context: reallocate(context, year), request, _adjustments_as_facts)


def _adjustments_as_facts(decision: Decision, log: LogView, authorship: Authorship) -> Sequence[Event]:
    """`DLA_P_W` is how a statement takes them. They add to any that the week already has."""
    assert isinstance(decision, LeviesReallocated)
    stated = dict(log.facts(decision.days, variables=["DLA_P_W"]).select("scope", "value").iter_rows())
    rows = [
        (
            "DLA_P_W",
            code,
            midnight(decision.week),
            plain_text(Decimal(stated.get(code, 0)) + to_dollars(cents)),
            None,
            line,
        )
        for line, (code, cents) in enumerate(decision.adjustments.items(), 1)
    ]
    batches = (
        list(fact_batches(decision.stream, pl.DataFrame(rows, payloads.FACTS, orient="row"))) if rows else []
    )
    return log.store.document(hashlib.sha256(repr(rows).encode()).hexdigest()).record(batches, authorship)
