"""Disagreements and disputes, of which a participant sees its own."""

from dataclasses import replace

from ledger.notices.disagreement_events import ReferralAnswered
from wemledger import (
    NoticeStatus,
    Step,
)
from wemledger.web.views.access import Access


class NoticeView(Access):
    def disagreements(self) -> list[NoticeStatus]:
        def shown(step: Step) -> Step:
            """An answer to a referral is written to the operator, and can speak of anybody."""
            return replace(step, detail="") if self.only and step.event == ReferralAnswered.topic else step

        return [
            replace(each, steps=tuple(map(shown, each.steps)))
            for each in reversed(self._ledger.disagreements.list())
            if self._is_visible(each.participant)
        ]
