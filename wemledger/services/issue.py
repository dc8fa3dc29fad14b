"""Issues a version: calculates without the write lock, then records under it."""

import math
from dataclasses import replace
from datetime import date

from ledger.cash.invoicing import balances_for
from ledger.decisions.context import end_of
from ledger.errors import RefusedError
from ledger.rules.calendar.periods import Period
from ledger.statements.settlement_week import invoices_cents
from projections.books.decision_facts import lacking_rates, standing_on
from projections.messages.rejects import open_reject_ids
from projections.settlement.replay import replay_version
from projections.settlement.statements import Statement, describe_statement
from wemledger.services.open_ledger import Desk


def issue_version(
    desk: Desk,
    period: Period,
    version: int,
    on: date | None,
    accept_missing: bool,
    actor: str,
    reason: str,
    at_position: int | None,
) -> Statement:
    snapshot = desk.snapshot()
    if at_position is not None and at_position != snapshot.position:
        raise RefusedError(
            f"not issued: the log has moved from position {at_position} to {snapshot.position}"
        )
    rulebook, aggregate = snapshot.schedule.rulebook_for(period), snapshot.settlement_week(period)
    dates = snapshot.calendar.dates(period, version, on)
    aggregate.check_can_issue(dates)
    settlement = replay_version(snapshot, aggregate, dates, rulebook).settle()
    invoiced = {
        code: sum(lines.values()) for code, lines in invoices_cents(settlement, aggregate.statements).items()
    }
    minimum_cents = math.floor(100 * standing_on(snapshot, "MTC_G_D", dates.settlement_date))
    with desk.writing(actor, reason) as authorship:
        if desk.store.settlement_week(period, desk.store.head().position).version != aggregate.version:
            raise RefusedError(f"another version of {period} was issued meanwhile; see `wemledger status`")
        setting = desk.setting(end_of(dates.statement_date))
        balances = balances_for(setting, invoiced, minimum_cents)
        settlement = replace(settlement, notices=(*settlement.notices, *lacking_rates(setting)))
        issued = aggregate.issue(
            dates,
            settlement,
            snapshot.position,
            authorship,
            accept_missing,
            balances,
            open_reject_ids(desk.snapshot()),
        )
        desk.store.append([issued])
    return describe_statement(aggregate.after([issued]), version)
