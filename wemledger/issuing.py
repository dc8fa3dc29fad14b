"""Issues a version: calculates without the write lock, then records under it."""

from datetime import date

from ledger.errors import RefusedError
from ledger.events import Authorship
from ledger.rules.periods import Period
from projections.replay import replay_version
from projections.snapshot import Snapshot
from projections.statements import Statement, describe_statement


def issue_version(
    snapshot: Snapshot,
    period: Period,
    version: int,
    on: date | None,
    accept_missing: bool,
    actor: str,
    reason: str,
) -> Statement:
    store, rulebook = snapshot.store, snapshot.schedule.rulebook_for(period)
    aggregate = snapshot.settlement_week(period)
    dates = snapshot.calendar.dates(period, version, on)
    aggregate.check_can_issue(dates)
    replay = replay_version(snapshot, aggregate, dates, rulebook)
    settlement = replay.settle()
    with store.writing():
        if store.settlement_week(period, store.head().position).version != aggregate.version:
            raise RefusedError(f"another version of {period} was issued meanwhile; see `wemledger status`")
        authorship = Authorship(actor, reason, store.now())
        issued = aggregate.issue(dates, settlement, snapshot.position, authorship, accept_missing)
        store.append([issued])
        snapshot.index.catch_up()
    return describe_statement(aggregate.after([issued]), version)
