"""The event that carries a decision in the log."""

from dataclasses import asdict, replace

from pydantic import SerializeAsAny

from ledger.decisions.decision import Decision, clock
from ledger.event import Authorship, Event, stream_id


class DecisionMade(Event):
    """Stored under its decision's topic. It has no digest or payload."""

    decision: SerializeAsAny[Decision]

    @classmethod
    def of(cls, decision: Decision, version: int, authorship: Authorship) -> "DecisionMade":
        return cls(
            originator_id=stream_id(decision.stream),
            originator_version=version,
            # A note is for the document that is recorded with it.
            **asdict(replace(authorship, note="")),
            source=decision.stream,
            digest="",
            first_day=decision.days[0],
            last_day=decision.days[1],
            payload=b"",
            decision=decision,
        )

    @property
    def stored_as(self) -> tuple[str, int]:
        return self.decision.topic, self.decision.schema_version

    @property
    def summary(self) -> str:
        missed = dict.fromkeys(self.decision.missed)
        return (
            f"{clock(self.decision.at)}: {self.decision.summary}"
            + f", late under {', '.join(missed)}" * bool(missed)
        )
