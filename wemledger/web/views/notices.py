"""Disagreements and disputes, of which a participant sees its own."""

import hashlib
from dataclasses import replace

from starlette.exceptions import HTTPException

from ledger.notices.disagreement_events import ReferralAnswered
from projections.books.open_statements import OpenStatement, open_statements
from wemledger import (
    NoticeStatus,
    Step,
)
from wemledger.api.arguments import as_day, as_version
from wemledger.services import clock
from wemledger.web.views.access import Access

# Of a participant's code, so that a reference stays within the length of a code.
_CODE_CHARACTERS = 40


def _one_line(text: str) -> str:
    return " ".join(text.split())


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

    def open_to_disagreement(self) -> list[OpenStatement]:
        """A participant's statements that it can still disagree with, the latest first."""
        return open_statements(self._ledger._log_as_at(), clock.now())[::-1] if self.only else []

    def lodge(self, day: str, version: int, item: str, grounds: str, proposed: str) -> Step:
        """The notice is the caller's own, and is dated now."""
        if not (code := self.only):
            raise HTTPException(403, "only a participant can lodge its notice here")
        about = as_day(day), as_version(version)
        item, grounds, proposed = texts = tuple(map(_one_line, (item, grounds, proposed)))
        # A notice that is sent twice gets the same reference, and so is recorded once.
        digest = hashlib.sha256(repr((code, about, texts)).encode()).hexdigest()
        reference = f"NOD-{code[:_CODE_CHARACTERS]}-{digest[:8]}"
        step = self._work.run(
            None,
            lambda: self._ledger.disagreements.lodge(
                reference,
                code,
                *about,
                item=item,
                grounds=grounds,
                proposed=proposed,
                actor=self.token.holder,
            ),
        )
        # A warning can tell of another's money.
        return replace(step, warnings=(), cautions=())

    def acknowledge(self, reference: str, *, late: bool, reason: str) -> Step:
        return self._as_operator(self._ledger.disagreements.acknowledge, reference, late=late, reason=reason)

    def respond(self, reference: str, text: str, *, late: bool, reason: str) -> Step:
        respond = self._ledger.disagreements.respond
        return self._as_operator(respond, reference, _one_line(text), late=late, reason=reason)
