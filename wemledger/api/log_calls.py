"""The calls about the log as a whole: listing, checking, rebuilding and copying it."""

from itertools import islice

from ledger.progress import Progress
from ledger.store.application import Store
from ledger.store.database import parse_location
from projections.audit.audit_trail import AuditEntry, AuditFilter, audit_entries
from projections.audit.event_details import with_details
from projections.audit.verification import Verification, verify
from projections.facts.event_reader import EventReader
from projections.facts.log_view import LogView
from projections.frames.results import Rows
from projections.log.event_index import EventIndex
from projections.log.workers import Workers
from wemledger.api import arguments
from wemledger.api.arguments import (
    AsAt,
    DayLike,
    PathName,
    as_code,
    as_period,
)
from wemledger.services.back_up import Copied, back_up, restore
from wemledger.services.open_ledger import OpenLedger


class LogCalls:
    _opened: OpenLedger
    _store: Store
    _index: EventIndex
    _progress: Progress
    _workers: Workers | None

    def audit(
        self,
        *,
        actor: str | None = None,
        event: str | None = None,
        source: str | None = None,
        participant: str | None = None,
        week: DayLike | None = None,
        since: AsAt | None = None,
        until: AsAt | None = None,
        limit: int | None = None,
        seen_by: str | None = None,
    ) -> Rows[AuditEntry]:
        """The log. `source` matches any part of the name. `since` and `until` are inclusive."""
        wanted = AuditFilter(
            actor=actor,
            event=event,
            source=source,
            participant=participant and as_code(participant),
            period=None if week is None else as_period(week),
            since=arguments.as_position_or_time(since),
            until=arguments.as_position_or_time(until),
        )
        # It is not checked for lost rows, so that it can still show what a removed event was.
        log = LogView.of(EventReader(self._store, self._index, self._index.catch_up(self._progress)))
        entries = tuple(islice(audit_entries(log, wanted, seen_by and as_code(seen_by)), limit))
        return Rows(entries if seen_by else with_details(log, entries), AuditEntry)

    def rebuild(self) -> int:
        """Drop every projection and replay the log. Gives the number of events."""
        return self._opened.rebuild()

    def verify(self, *, anchor: str | None = None) -> Verification:
        """Check the hash chain and the projections, and replay every issued version.

        `anchor` is an earlier result's, and catches a log that was since cut off or rewritten.
        """
        return verify(self._store, self._index, self._progress, arguments.as_anchor(anchor), self._workers)

    def backup(self, database: PathName) -> Copied:
        """Copy the whole log, while it is in use, to a database that holds no ledger."""
        return back_up(self._store, parse_location(database), self._progress)

    def restore(self, database: PathName) -> Copied:
        """Copy a whole log into this ledger, which must be empty."""
        copied = restore(parse_location(database), self._store, self._progress)
        self._opened.level_reports()
        return copied
