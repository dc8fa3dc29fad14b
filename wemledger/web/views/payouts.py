"""The payouts, of which a participant sees its own part."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ledger.cash.defaults.events import VersionPaidOut
from wemledger import (
    Payout,
)
from wemledger.web.views.access import Access


class PayoutView(Access):
    def payout(self, week: str, version: int, as_at: str | None = None) -> Payout:
        whole = self._ledger.defaults.show(week, version, as_at=as_at)
        if not self.only:
            return whole

        def own(listed: Sequence[Any]) -> tuple[Any, ...]:
            return tuple(each for each in listed if each.participant == self.only)

        steps = tuple(
            replace(each, amounts=own(each.amounts), summary="", detail="", warnings=())
            for each in whole.steps
        )
        return replace(
            whole,
            payments=own(whole.payments),
            sources=own(whole.sources),
            unpaid=own(whole.unpaid),
            steps=steps,
            warnings=(),
            cautions=(),
        )

    def payouts(self, as_at: str | None = None) -> list[Payout]:
        """The latest first."""
        log = self._ledger._log_as_at(as_at)
        entries = log.index.entries(log.position, topics=[VersionPaidOut.topic])
        versions = (each.source.split(":")[1:] for each in reversed(entries) if log.stands(each.position))
        return [self.payout(week, int(version), as_at) for week, version in versions]

    def pay_out(self, week: str, version: int, **options: Any) -> Payout:
        return self._as_operator(self._ledger.payout, week, version, **options)
