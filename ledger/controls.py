"""The events of a ledger's controls, and of the approvals that they ask for. They are a stored format."""

from datetime import date
from typing import Any

from pydantic import BaseModel, ConfigDict

from ledger.event import Event

CONTROLS_STREAM = "controls"


class ControlsSet(Event):
    """Under controls, some steps need a second person, and what would only draw a caution is refused."""

    topic = "controls-set"
    schema_version = 2

    on: bool
    # False where the release that recorded it had no approvals, so that `verify` looks for none.
    has_approvals: bool = True

    @classmethod
    def upcast(cls, fields: dict[str, Any], schema: int) -> dict[str, Any]:
        return {**fields, "has_approvals": False} if schema == 1 else fields

    @property
    def summary(self) -> str:
        return f"controls are {'on' if self.on else 'off'}"


class StepProposed(Event):
    """Its actor is the token's holder, its digest is that of its figures, and its payload is a `Proposed`."""

    topic = "step-proposed"
    is_private = True

    # The id of the proposer's token.
    token: str
    # What it would do, in words that have no account number.
    subject: str
    # Earlier proposals of the same call, whose figures were out of date.
    replaces: tuple[int, ...]

    @property
    def summary(self) -> str:
        return f"proposes: {self.subject}"


class ProposalClosed(Event):
    """It is the second event in its proposal's stream, so a proposal is closed only once."""

    proposal: int
    proposer: str
    token: str
    subject: str


class ProposalApproved(ProposalClosed):
    """It comes straight after the step's own events, in their transaction, and has its proposal's digest."""

    topic = "proposal-approved"

    # The position of the first of those events.
    first: int

    @property
    def summary(self) -> str:
        return f"approves {self.proposer}'s proposal {self.proposal}: {self.subject}"


class ProposalDeclined(ProposalClosed):
    topic = "proposal-declined"

    @property
    def summary(self) -> str:
        return f"declines {self.proposer}'s proposal {self.proposal}: {self.subject}"


class _Stored(BaseModel):
    model_config = ConfigDict(
        frozen=True, extra="forbid", defer_build=True, ser_json_bytes="base64", val_json_bytes="base64"
    )


class StoredCall(_Stored):
    """A call of the Python API. It is made again only if its name is on a fixed list."""

    format: int = 1
    name: str
    arguments: dict[str, Any]
    # The name and the bytes of each file that it reads.
    files: tuple[tuple[str, bytes], ...] = ()
    # Where the caller left `at` out, the day on which it was filled in.
    timed_on: date | None = None


class StoredFigure(_Stored):
    participant: str
    item: str
    # Cents, or text.
    value: int | str
    # Only an operator is shown its value.
    is_private: bool = False


class Proposed(_Stored):
    call: StoredCall
    figures: tuple[StoredFigure, ...]
    cautions: tuple[str, ...]
    # The digest's key, without which an account number could be found by trying every one.
    salt: str
