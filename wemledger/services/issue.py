"""Issues a version: calculates without the write lock, then records under it."""

import math
from contextlib import suppress
from dataclasses import replace
from datetime import date

from ledger.cash.invoicing import balances_for
from ledger.decisions.context import end_of
from ledger.errors import RefusedError, StoreError
from ledger.event import Author
from ledger.rules.calendar.periods import Period
from ledger.statements.settlement_week import SettlementWeek, invoices_cents
from projections.books.decision_facts import lacking_rates, standing_on
from projections.messages.rejects import open_reject_ids
from projections.settlement.drafts import state_result, work_out_draft
from projections.settlement.replay import Replay, replay_version
from projections.settlement.statements import Statement, describe_statement
from wemledger.services.open_ledger import OpenLedger


def issue_version(
    ledger: OpenLedger,
    period: Period,
    version: int,
    author: Author,
    *,
    on: date | None,
    accept_missing: bool,
    at_position: int | None,
) -> Statement:
    # What is billed rests on the events alone.
    log = ledger.log_view().from_events()
    if at_position is not None and at_position != log.position:
        raise RefusedError(f"not issued: the log has moved from position {at_position} to {log.position}")
    rulebook, aggregate = log.schedule.rulebook_for(period), log.settlement_week(period)
    dates = log.calendar.dates(period, version, on)
    aggregate.check_can_issue(dates)
    replay = replay_version(log, aggregate, dates, rulebook)
    settlement = replay.settle()
    invoiced = {
        code: sum(lines.values()) for code, lines in invoices_cents(settlement, aggregate.statements).items()
    }
    minimum_cents = math.floor(100 * standing_on(log, "MTC_G_D", dates.settlement_date))
    with ledger.writing(author) as authorship:
        if ledger.store.settlement_week(period, ledger.store.head().position).version != aggregate.version:
            raise RefusedError(f"another version of {period} was issued meanwhile; see `wemledger status`")
        context = ledger.decision_context(end_of(dates.statement_date))
        balances = balances_for(context, invoiced, minimum_cents)
        settlement = replace(settlement, notices=(*settlement.notices, *lacking_rates(context)))
        issued = aggregate.issue(
            dates,
            settlement,
            log.position,
            authorship,
            accept_missing,
            balances,
            open_reject_ids(ledger.log_view()),
        )
        (position,) = ledger.store.append([issued])
    _store_results(ledger, replay, aggregate.after(issued), position)
    return describe_statement(aggregate.after(issued), version)


def _store_results(ledger: OpenLedger, replay: Replay, week: SettlementWeek, position: int) -> None:
    """What `explain`, `diff` and `status` would otherwise work out again."""
    # The version is recorded by now, and an error would say that it is not.
    with suppress(StoreError):
        log = replay.log
        results = replay.sums_to_store(is_lasting=True)
        if position == log.position + 1:
            results.append(state_result(log, week.period, work_out_draft(log, week, replay).state, position))
        ledger.results.put(*results)
