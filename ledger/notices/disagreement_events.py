"""Decisions about Suspension Events (WEM Rules 9.19), and about disagreements and disputes (9.16, 9.17)."""

from datetime import date, datetime

from pydantic import NaiveDatetime

from ledger.decisions.decision import Decision, clock
from ledger.rules.calendar.periods import Period


class SetsDeadline(Decision):
    due: NaiveDatetime

    @property
    def deadline(self) -> datetime:
        return self.due


class AboutSuspension(Decision):
    reference: str

    @property
    def stream(self) -> str:
        return f"suspension:{self.reference}"


class SuspensionEventRecorded(AboutSuspension):
    topic = "suspension-event-recorded"
    participant: str
    # The paragraph of 9.19.1.
    ground: str

    @property
    def summary(self) -> str:
        return f"{self.participant} has Suspension Event {self.reference}, under 9.19.1({self.ground})"


class CureNoticeIssued(AboutSuspension, SetsDeadline):
    topic = "cure-notice-issued"

    @property
    def summary(self) -> str:
        return f"a Cure Notice requires {self.reference} to be remedied by {clock(self.due)}"


class CureDeadlineExtended(AboutSuspension, SetsDeadline):
    topic = "cure-deadline-extended"

    @property
    def summary(self) -> str:
        return f"the deadline to remedy {self.reference} is extended to {clock(self.due)}"


class SuspensionEventRemedied(AboutSuspension):
    topic = "suspension-event-remedied"

    @property
    def summary(self) -> str:
        return f"Suspension Event {self.reference} is remedied"


class SuspensionNoticeIssued(AboutSuspension):
    topic = "suspension-notice-issued"

    @property
    def summary(self) -> str:
        return f"a Suspension Notice is issued for {self.reference}"


class AboutNotice(Decision):
    reference: str
    week: date

    @property
    def stream(self) -> str:
        return f"notice:{self.reference}"

    @property
    def days(self) -> tuple[date, date]:
        return self.week, Period.starting(self.week).last_day


class WithText(AboutNotice):
    text: str

    @property
    def detail(self) -> str:
        return self.text


class DisagreementLodged(AboutNotice, SetsDeadline):
    topic = "disagreement-lodged"
    participant: str
    version: int
    day: date
    item: str
    grounds: str
    proposed: str

    @property
    def detail(self) -> str:
        return self.grounds + f" (should be {self.proposed})" * bool(self.proposed)

    @property
    def summary(self) -> str:
        return f"{self.participant} disagrees with {self.item} on {self.day} ({self.reference})"


class DisagreementAcknowledged(AboutNotice):
    topic = "disagreement-acknowledged"

    @property
    def summary(self) -> str:
        return f"receipt of notice {self.reference} is confirmed"


class ClarificationRequested(WithText):
    topic = "clarification-requested"

    @property
    def summary(self) -> str:
        return f"clarification of notice {self.reference} is requested"


class DisagreementReferred(AboutNotice, SetsDeadline):
    topic = "disagreement-referred"
    # A Metering Data Agent or a Network Operator.
    party: str

    @property
    def summary(self) -> str:
        return f"notice {self.reference} is referred to {self.party}, to answer by {clock(self.due)}"


class ReferralAnswered(WithText):
    topic = "referral-answered"
    party: str

    @property
    def summary(self) -> str:
        return f"{self.party} answers on notice {self.reference}"


class ResponseDeadlineExtended(WithText, SetsDeadline):
    topic = "response-deadline-extended"

    @property
    def summary(self) -> str:
        return f"the response to notice {self.reference} is put off to {clock(self.due)}"


class DisagreementResponded(WithText):
    topic = "disagreement-responded"

    @property
    def summary(self) -> str:
        return f"AEMO responds to notice {self.reference}"


class DisputeNotified(WithText):
    topic = "dispute-notified"
    participant: str
    version: int

    @property
    def summary(self) -> str:
        return f"{self.participant} issues a Notice of Dispute ({self.reference})"


class CorrectionCited(AboutNotice):
    topic = "correction-cited"
    # The events that hold the corrected data.
    positions: tuple[int, ...]

    @property
    def summary(self) -> str:
        return f"position(s) {', '.join(map(str, self.positions))} follow from notice {self.reference}"
