"""Lists, retries and dismisses what the stream could not record."""

from projections.messages.rejects import Reject, rejects
from wemledger.api import arguments
from wemledger.api.arguments import DayLike
from wemledger.services.close_rejects import dismiss_reject, rejected_bytes, retry_reject
from wemledger.services.open_ledger import OpenLedger


class Rejects:
    def __init__(self, ledger: OpenLedger) -> None:
        self._ledger = ledger

    def list(self, *, closed: bool = False) -> tuple[Reject, ...]:
        """The open ones and the unfinished files. With `closed`, the recorded and dismissed ones too."""
        return tuple(each for each in rejects(self._ledger.log_view()) if closed or each.is_open)

    def value(self, reject: int | str) -> bytes:
        """The message as it came. For a split file, a zip of its parts."""
        return rejected_bytes(self._ledger, reject)

    def retry(
        self,
        reject: int | str,
        *,
        effective: DayLike | None = None,
        actor: str | None = None,
        reason: str | None = None,
    ) -> Reject:
        """Record it now, under its sender's name. If it is still bad, that is raised, and it stays open."""
        return retry_reject(
            self._ledger, reject, arguments.as_author(actor, reason), arguments.as_optional_day(effective)
        )

    def dismiss(self, reject: int | str, *, reason: str, actor: str | None = None) -> Reject:
        """Close it without recording it. Its bytes stay in the log."""
        return dismiss_reject(self._ledger, reject, arguments.as_author(actor, reason))
