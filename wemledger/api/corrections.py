"""The calls that catch a mistake, and take one back."""

from collections.abc import Iterable

from ledger.findings import Finding
from projections.checks.findings import Findings
from projections.frames.results import Rows
from wemledger.api.arguments import AsAt, DayLike, as_author, as_part, as_period, as_position_or_time
from wemledger.api.proposable import proposable
from wemledger.services.accept_findings import accept_findings
from wemledger.services.controls import Controls, controls_in, switch_controls
from wemledger.services.open_ledger import OpenLedger
from wemledger.services.retract import RetractionReport, retract


class CorrectionCalls:
    _opened: OpenLedger

    def check(self, week: DayLike, *, as_at: AsAt | None = None) -> Rows[Finding]:
        """What looks wrong in the draft, the largest first. Those that were accepted are marked."""
        period = as_period(week)
        return Rows(Findings(self._opened.log_view(as_position_or_time(as_at)), [period]).of(period), Finding)

    def accept(
        self, week: DayLike, findings: str | Iterable[str], *, reason: str, actor: str | None = None
    ) -> Rows[Finding]:
        """Record that findings, given by id, are not mistakes. It holds until the data behind one changes."""
        ids = [each.strip().lower() for each in ([findings] if isinstance(findings, str) else findings)]
        return Rows(accept_findings(self._opened, as_period(week), ids, as_author(actor, reason)), Finding)

    @proposable("retract")
    def retract(
        self,
        positions: int | str | Iterable[int | str],
        *,
        reason: str,
        dry_run: bool = False,
        actor: str | None = None,
        note: str | None = None,
    ) -> RetractionReport:
        """Take back the documents, versions or decisions at these positions: all of them, or none.

        One Kafka message of an event that has several is `"POSITION@OFFSET"`. The participants that it
        affects are shown `note`, and never `reason`.
        """
        parts = [as_part(each) for each in ([positions] if isinstance(positions, int | str) else positions)]
        return retract(self._opened, parts, as_author(actor, reason, note), dry_run=dry_run)

    def controls(self) -> Controls:
        """Whether steps need approval, and open serious findings and dates in the future are refused."""
        return controls_in(self._opened.log_view())

    @proposable("set_controls")
    def set_controls(self, on: bool, *, actor: str | None = None, reason: str | None = None) -> Controls:
        """Switch the controls on, or with a reason and an approval off."""
        return switch_controls(self._opened, as_author(actor, reason), on=on)
