"""What lies behind a figure: its explanation, its history and the log."""

from typing import Any

from wemledger import (
    AuditEntry,
    Controls,
    Explanation,
    Reject,
    Revision,
)
from wemledger.web.views.access import Access


class RecordView(Access):
    def explain(
        self, variable: str, scope: str, period: str, version: str | None, **options: Any
    ) -> Explanation:
        asked = variable, scope, period, self._version(version)
        key = "explain", asked, tuple(options.items())
        return self._replayed(
            key,
            lambda: self._ledger.explain(*asked, seen_by=self.only, **options),
            is_fixed=asked[3] is not None,
        )

    def history(self, variable: str, scope: str, period: str) -> tuple[Revision, ...]:
        asked = variable, scope, period
        return self._replayed(("history", asked), lambda: self._ledger.history(*asked, seen_by=self.only))

    def audit(self, limit: int, **filters: Any) -> tuple[AuditEntry, ...]:
        given = {name: value for name, value in filters.items() if value}
        if given.get("participant"):
            self.participant(given["participant"])

        def read() -> tuple[AuditEntry, ...]:
            return self._ledger.audit(**given, limit=limit, seen_by=self.only)

        # Finding whom an event is about means reading it.
        return (
            self._replayed(("audit", limit, tuple(given.items())), read)
            if self.only or "participant" in given
            else read()
        )

    def rejects(self) -> tuple[Reject, ...]:
        self.require_staff()
        return self._ledger.rejects.list()

    def controls(self) -> Controls:
        self.require_staff()
        return self._ledger.controls()
