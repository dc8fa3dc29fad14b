"""The API's calls for Suspension Events, disagreements and disputes."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import time
from typing import Unpack

from ledger.decisions.context import Setting
from ledger.decisions.decision import Decision
from ledger.notices import disagreement, suspension
from ledger.notices.disagreement import Notice
from projections.books.steps import NoticeStatus, Step, disagreement_statuses, suspension_statuses
from wemledger.api.arguments import (
    DayLike,
    TimeLike,
    as_code,
    as_day,
    as_period,
    as_text,
    as_time,
    as_version,
)
from wemledger.services.open_ledger import Desk, How


@dataclass(frozen=True)
class Suspensions:
    _desk: Desk

    def record(self, reference: str, participant: str, ground: str, **how: Unpack[How]) -> Step:
        """`ground` is the paragraph of 9.19.1, from "a" to "m"."""
        stated = as_code(reference), as_code(participant), ground.lower().removeprefix("9.19.1").strip("() ")
        return self._desk.decide(lambda s: suspension.record(s, *stated), **how)

    def cure(self, reference: str, **how: Unpack[How]) -> Step:
        """Issue a Cure Notice, which allows 24 hours (9.19.4(a))."""
        return self._desk.decide(lambda s: suspension.issue_cure_notice(s, as_code(reference)), **how)

    def extend(self, reference: str, until: TimeLike, **how: Unpack[How]) -> Step:
        return self._desk.decide(
            lambda s: suspension.extend(s, as_code(reference), as_time(until, time.max)), **how
        )

    def remedy(self, reference: str, **how: Unpack[How]) -> Step:
        return self._desk.decide(lambda s: suspension.remedy(s, as_code(reference)), **how)

    def suspend(self, reference: str, **how: Unpack[How]) -> Step:
        return self._desk.decide(lambda s: suspension.suspend(s, as_code(reference)), **how)

    def list(self) -> tuple[NoticeStatus, ...]:
        with self._desk.open_books() as setting:
            return suspension_statuses(setting)


@dataclass(frozen=True)
class Disagreements:
    _desk: Desk

    def lodge(
        self,
        reference: str,
        participant: str,
        day: DayLike,
        version: int,
        *,
        item: str,
        grounds: str,
        proposed: str = "",
        **how: Unpack[How],
    ) -> Step:
        """`day` is the Trading Day, and `version` is of the statement that holds it (9.16.5)."""
        about = as_code(reference), as_code(participant), as_version(version), as_day(day)
        return self._desk.decide(
            lambda s: disagreement.lodge(s, *about, as_text(item), as_text(grounds), as_text(proposed)), **how
        )

    def acknowledge(self, reference: str, **how: Unpack[How]) -> Step:
        return self._decide(reference, disagreement.acknowledge, how)

    def clarify(self, reference: str, text: str, **how: Unpack[How]) -> Step:
        """Ask the participant for more (9.16.6)."""
        return self._decide(
            reference, lambda s, n: disagreement.request_clarification(s, n, as_text(text)), how
        )

    def refer(self, reference: str, party: str, by: TimeLike, **how: Unpack[How]) -> Step:
        """To a Metering Data Agent or a Network Operator (9.16.7)."""
        return self._decide(
            reference, lambda s, n: disagreement.refer(s, n, as_code(party), as_time(by, time.max)), how
        )

    def answer(self, reference: str, party: str, text: str, **how: Unpack[How]) -> Step:
        return self._decide(
            reference, lambda s, n: disagreement.answer(s, n, as_code(party), as_text(text)), how
        )

    def extend(self, reference: str, until: TimeLike, text: str, **how: Unpack[How]) -> Step:
        """`text` is the reasons given to the participant (9.16.10)."""
        return self._decide(
            reference, lambda s, n: disagreement.extend(s, n, as_time(until, time.max), as_text(text)), how
        )

    def respond(self, reference: str, text: str, **how: Unpack[How]) -> Step:
        return self._decide(reference, lambda s, n: disagreement.respond(s, n, as_text(text)), how)

    def dispute(self, reference: str, text: str, **how: Unpack[How]) -> Step:
        """After AEMO's response to that notice (9.17.1)."""
        return self._desk.decide(lambda s: disagreement.dispute(s, as_code(reference), as_text(text)), **how)

    def dispute_final(
        self, reference: str, participant: str, week: DayLike, text: str, **how: Unpack[How]
    ) -> Step:
        """What the last adjustment first changed, with no disagreement before it (9.17.2)."""
        stated = as_code(reference), as_code(participant), as_period(week), as_text(text)
        return self._desk.decide(lambda s: disagreement.dispute_final(s, *stated), **how)

    def list(self) -> tuple[NoticeStatus, ...]:
        with self._desk.open_books() as setting:
            return disagreement_statuses(setting)

    def _decide(self, reference: str, rule: Callable[[Setting, Notice], Decision], how: How) -> Step:
        return self._desk.decide(lambda s: rule(s, Notice.find(s.books, as_code(reference))), **how)
