"""The API's calls for Suspension Events, disagreements and disputes."""

from collections.abc import Callable
from datetime import time
from typing import Unpack

from ledger.decisions.context import DecisionContext
from ledger.decisions.decision import Decision
from ledger.notices import disagreement, suspension
from ledger.notices.disagreement import Notice
from projections.books.steps import NoticeStatus, Step, disagreement_statuses, suspension_statuses
from projections.frames.results import Rows
from wemledger.api.arguments import (
    AsAt,
    DayLike,
    TimeLike,
    as_code,
    as_day,
    as_period,
    as_text,
    as_time,
    as_version,
)
from wemledger.api.steps import StepCalls, StepOptions


class Suspensions(StepCalls):
    """The steps of a Suspension Event, from its record to its remedy or a suspension (9.19)."""

    def record(self, reference: str, participant: str, ground: str, **options: Unpack[StepOptions]) -> Step:
        """Record a Suspension Event. `ground` is its paragraph of 9.19.1, from "a" to "m"."""
        stated = as_code(reference), as_code(participant), ground.lower().removeprefix("9.19.1").strip("() ")
        return self._take(lambda context: suspension.record(context, *stated), options)

    def cure(self, reference: str, **options: Unpack[StepOptions]) -> Step:
        """Record a Cure Notice, which allows 24 hours to remedy the event (9.19.4(a))."""
        return self._take(lambda context: suspension.issue_cure_notice(context, as_code(reference)), options)

    def extend(self, reference: str, until: TimeLike, **options: Unpack[StepOptions]) -> Step:
        """Move the Cure Notice's deadline to `until` (9.19.5, 9.19.6)."""
        return self._take(
            lambda context: suspension.extend(context, as_code(reference), as_time(until, time.max)), options
        )

    def remedy(self, reference: str, **options: Unpack[StepOptions]) -> Step:
        """Record that the participant has remedied the event."""
        return self._take(lambda context: suspension.remedy(context, as_code(reference)), options)

    def suspend(self, reference: str, **options: Unpack[StepOptions]) -> Step:
        """Record a Suspension Notice, once the deadline has passed with no remedy (9.19.7)."""
        return self._take(lambda context: suspension.suspend(context, as_code(reference)), options)

    def list(self, *, as_at: AsAt | None = None) -> Rows[NoticeStatus]:
        """List each Suspension Event, with its state and its steps."""
        with self._books(as_at) as context:
            return Rows(suspension_statuses(context), NoticeStatus)


class Disagreements(StepCalls):
    """The steps of a Notice of Disagreement, and of a dispute (9.16, 9.17)."""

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
        **options: Unpack[StepOptions],
    ) -> Step:
        """Record a Notice of Disagreement about one Trading Day of an issued version (9.16.5)."""
        about = as_code(reference), as_code(participant), as_version(version), as_day(day)
        return self._take(
            lambda context: disagreement.lodge(
                context, *about, as_text(item), as_text(grounds), as_text(proposed)
            ),
            options,
        )

    def acknowledge(self, reference: str, **options: Unpack[StepOptions]) -> Step:
        """Record that AEMO confirmed it has the notice (9.16.4)."""
        return self._decide(reference, disagreement.acknowledge, options)

    def clarify(self, reference: str, text: str, **options: Unpack[StepOptions]) -> Step:
        """Record that AEMO asked the participant to clarify the notice (9.16.6)."""
        return self._decide(
            reference,
            lambda context, n: disagreement.request_clarification(context, n, as_text(text)),
            options,
        )

    def refer(self, reference: str, party: str, by: TimeLike, **options: Unpack[StepOptions]) -> Step:
        """Record a referral to a Metering Data Agent or a Network Operator, to answer `by` (9.16.7)."""
        return self._decide(
            reference,
            lambda context, n: disagreement.refer(context, n, as_code(party), as_time(by, time.max)),
            options,
        )

    def answer(self, reference: str, party: str, text: str, **options: Unpack[StepOptions]) -> Step:
        """Record that party's answer to the referral (9.16.7(c))."""
        return self._decide(
            reference,
            lambda context, n: disagreement.answer(context, n, as_code(party), as_text(text)),
            options,
        )

    def extend(self, reference: str, until: TimeLike, text: str, **options: Unpack[StepOptions]) -> Step:
        """Record a later deadline for AEMO's response. `text` gives the reasons (9.16.10)."""
        return self._decide(
            reference,
            lambda context, n: disagreement.extend(context, n, as_time(until, time.max), as_text(text)),
            options,
        )

    def respond(self, reference: str, text: str, **options: Unpack[StepOptions]) -> Step:
        """Record AEMO's response, which says what it will do (9.16.9)."""
        return self._decide(
            reference, lambda context, n: disagreement.respond(context, n, as_text(text)), options
        )

    def dispute(self, reference: str, text: str, **options: Unpack[StepOptions]) -> Step:
        """Record a Notice of Dispute against AEMO's response to that notice (9.17.1)."""
        return self._take(
            lambda context: disagreement.dispute(context, as_code(reference), as_text(text)), options
        )

    def dispute_final(
        self, reference: str, participant: str, week: DayLike, text: str, **options: Unpack[StepOptions]
    ) -> Step:
        """Record a dispute of a change new in the last adjustment. It needs no disagreement (9.17.2)."""
        stated = as_code(reference), as_code(participant), as_period(week), as_text(text)
        return self._take(lambda context: disagreement.dispute_final(context, *stated), options)

    def notify(
        self,
        reference: str,
        participant: str,
        week: DayLike,
        *,
        item: str,
        value: str,
        text: str,
        **options: Unpack[StepOptions],
    ) -> Step:
        """Record the notice of a revised value that the last adjustment will use, and why (9.15.2)."""
        stated = (
            as_code(reference),
            as_code(participant),
            as_period(week),
            as_text(item),
            as_text(value),
            as_text(text),
        )
        return self._take(lambda context: disagreement.notify_revised_value(context, *stated), options)

    def list(self, *, as_at: AsAt | None = None) -> Rows[NoticeStatus]:
        """List each disagreement and dispute, with its state and its steps."""
        with self._books(as_at) as context:
            return Rows(disagreement_statuses(context), NoticeStatus)

    def _decide(
        self, reference: str, rule: Callable[[DecisionContext, Notice], Decision], options: StepOptions
    ) -> Step:
        return self._take(
            lambda context: rule(context, Notice.find(context.books, as_code(reference))), options
        )
