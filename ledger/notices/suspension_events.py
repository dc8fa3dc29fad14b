"""Decisions about a Suspension Event (WEM Rules 9.19). Their fields are a stored format."""

from ledger.decisions.decision import Decision, SetsDeadline, clock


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
