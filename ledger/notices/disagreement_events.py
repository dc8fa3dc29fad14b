"""Decisions about a disagreement or a dispute (WEM Rules 9.16 and 9.17). Their fields are a stored format."""

from datetime import date

from ledger.decisions.decision import Decision, SetsDeadline, clock
from ledger.rules.calendar.periods import Period


class AboutNotice(Decision):
    """A decision about one disagreement or dispute."""

    reference: str
    week: date

    @property
    def stream(self) -> str:
        return f"notice:{self.reference}"

    @property
    def days(self) -> tuple[date, date]:
        return self.week, Period.starting(self.week).last_day


class WithText(AboutNotice):
    """A decision that carries what one party wrote to another."""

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
    """Links a notice to the events that corrected the data it was about."""

    topic = "correction-cited"
    # The events that hold the corrected data.
    positions: tuple[int, ...]

    @property
    def summary(self) -> str:
        return f"position(s) {', '.join(map(str, self.positions))} follow from notice {self.reference}"


class RevisedValueNotified(WithText):
    """AEMO tells a participant of a value that the last adjustment will use. The text is its reason."""

    topic = "revised-value-notified"
    participant: str
    item: str
    value: str

    @property
    def summary(self) -> str:
        revised = f"adjustment 3 will take {self.item} as {self.value}"
        return f"{self.participant} is told that {revised} ({self.reference})"
