"""Lists, retries and dismisses what the stream could not record."""

from projections.frames.results import Rows
from projections.messages.rejects import Reject, rejects
from wemledger.api import arguments
from wemledger.api.arguments import DayLike
from wemledger.services.close_rejects import dismiss_reject, rejected_bytes, retry_reject
from wemledger.services.open_ledger import OpenLedger


class Rejects:
    """The Kafka messages that could not be recorded."""

    def __init__(self, ledger: OpenLedger) -> None:
        self._ledger = ledger

    def list(self, *, closed: bool = False) -> Rows[Reject]:
        """List open rejects and unfinished files. `closed` adds those since recorded or dismissed."""
        return Rows((each for each in rejects(self._ledger.log_view()) if closed or each.is_open), Reject)

    def value(self, reject: int | str) -> bytes:
        """Return the message's bytes as they came. For a split file, return a zip of its parts."""
        return rejected_bytes(self._ledger, reject)

    def retry(
        self,
        reject: int | str,
        *,
        effective: DayLike | None = None,
        actor: str | None = None,
        reason: str | None = None,
    ) -> Reject:
        """Record it now, under its sender's name. If it is refused again, raise and leave it open."""
        return retry_reject(
            self._ledger, reject, arguments.as_author(actor, reason), arguments.as_optional_day(effective)
        )

    def dismiss(self, reject: int | str, *, reason: str, actor: str | None = None) -> Reject:
        """Close the reject without recording its data. Its bytes stay in the log."""
        return dismiss_reject(self._ledger, reject, arguments.as_author(actor, reason))
