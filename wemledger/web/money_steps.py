"""The steps about money that the console and the HTTP API take: one table, which both of them read."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from operator import attrgetter
from typing import Any

from pydantic import BaseModel, ConfigDict, Field

from ledger.errors import RefusedError
from wemledger import Ledger, Payout, Step

Taken = Step | Payout
_EVERY_STEP = ("at", "reason")


class StepValues(BaseModel):
    """A step's arguments, named as its command names them. A step refuses any that it does not take."""

    model_config = ConfigDict(extra="forbid", str_strip_whitespace=True, str_max_length=2000)

    week: str | None = None
    version: int | None = None
    year: str | None = Field(None, description="The 1 July that starts a Financial Year.")
    reference: str | None = Field(None, description="Of the receipt, security, penalty or other case.")
    participant: str | None = None
    debt: str | None = Field(None, description="As the list of debts names it.")
    amount: str | None = Field(None, description="In dollars.")
    ground: str | None = Field(None, description="A Suspension Event's paragraph of 9.19.1, from a to m.")
    until: str | None = Field(None, description="A Cure Notice's new deadline.")
    prepayment: bool = Field(False, description="It is a prepayment, and not Credit Support.")
    whole: bool = Field(False, description="Move all of a receipt that named the wrong debt.")
    at: str | None = Field(None, description="The business time. Default: now.")
    late: bool = Field(False, description="Go ahead after the deadline. It needs a reason.")
    accept_missing: bool = Field(False, description="Share by the days that have a statement.")
    reason: str | None = None

    @property
    def given(self) -> dict[str, Any]:
        return {
            name: value
            for name, value in vars(self).items()
            if value is not False and value not in (None, "")
        }


@dataclass(frozen=True)
class MoneyStep:
    # Its place in the Python API.
    call: str
    title: str
    about: str
    needs: tuple[str, ...]
    may_have: tuple[str, ...] = ()
    # The page that lists what it changes. A step about a version has its payout's page instead.
    listed_on: str = "debts"
    # What its form calls `reference` and `at`.
    reference: str = "Reference"
    time: str = "Business time"

    @property
    def fields(self) -> tuple[str, ...]:
        return *self.needs, *self.may_have, *_EVERY_STEP

    def lacks(self, values: StepValues) -> list[str]:
        return [name for name in self.needs if name not in values.given]

    def arguments(self, values: StepValues) -> dict[str, Any]:
        if unknown := [name for name in values.given if name not in self.fields]:
            raise RefusedError(f"this step does not take {' or '.join(unknown)}")
        if lacking := self.lacks(values):
            raise RefusedError(f"this step needs its {' and '.join(lacking)}")
        return values.given

    def of(self, ledger: Ledger) -> Callable[..., Taken]:
        call: Callable[..., Taken] = attrgetter(self.call)(ledger)
        return call


def _of_a_version(call: str, title: str, about: str) -> MoneyStep:
    return MoneyStep(call, title, about, ("week", "version"), ("late",))


_of_a_receipt = partial(MoneyStep, listed_on="receipts", reference="The bank's reference")
_AMOUNT_OF_A_PARTICIPANT = "reference", "participant", "amount"
_NEW_REFERENCE = "A reference of your own, not used before"
# Each is named as its command is.
STEPS = {
    "payout": MoneyStep(
        "payout",
        "Pay out",
        "This shares what has been received among those who are owed, priority payments first (9.20.4).",
        ("week", "version"),
    ),
    "default-recover": _of_a_version(
        "defaults.recover",
        "Pay on a recovery",
        "This passes what the defaulters have paid since the payout to those who were short-paid (9.20.5).",
    ),
    "default-levy": _of_a_version(
        "defaults.levy",
        "Raise a Default Levy",
        "This charges what is still unpaid to the other participants, and records its notice (9.20.6).",
    ),
    "default-distribute": _of_a_version(
        "defaults.distribute",
        "Distribute the Default Levy",
        "This passes the levy that has been received to those who were short-paid (9.20.9).",
    ),
    "default-refund": _of_a_version(
        "defaults.refund",
        "Refund the Default Levy",
        "This refunds those who bore the levy, from what the defaulters have since paid (9.20.12).",
    ),
    "default-reallocate": MoneyStep(
        "defaults.reallocate",
        "Re-allocate a year's levies",
        "This shares the year's levies again by its energy. The next statement bills the change (9.20.11).",
        ("year",),
        ("late", "accept_missing"),
        "payouts",
    ),
    "receipt-record": _of_a_receipt(
        "receipts.record",
        "Record a receipt",
        "This records money that has cleared at the bank. With no debt named, it is held to be matched.",
        ("reference", "amount"),
        ("participant", "debt"),
        time="When the bank received it",
    ),
    "receipt-match": _of_a_receipt(
        "receipts.match",
        "Match a receipt",
        "This puts a receipt's unused money towards a debt. It counts from when the bank received it.",
        ("reference", "debt"),
        ("participant", "whole"),
    ),
    "receipt-reverse": _of_a_receipt(
        "receipts.reverse",
        "Reverse a receipt",
        "This records that the bank took the whole receipt back, so that it counts as never paid.",
        ("reference",),
        time="When the bank took it back",
    ),
    "receipt-refund": _of_a_receipt(
        "receipts.refund",
        "Refund a receipt",
        "This returns a receipt's unused money to its payer.",
        ("reference",),
    ),
    "security-lodge": MoneyStep(
        "securities.lodge",
        "Lodge security",
        "This records Credit Support or a prepayment that a participant has given.",
        _AMOUNT_OF_A_PARTICIPANT,
        ("prepayment",),
        reference=_NEW_REFERENCE,
    ),
    "security-draw": MoneyStep(
        "securities.draw",
        "Draw on security",
        "This pays a debt from what is held (9.20.1). With no amount, it pays as much as is covered.",
        ("reference", "participant"),
        ("debt", "amount", "prepayment"),
        reference=_NEW_REFERENCE,
    ),
    "security-release": MoneyStep(
        "securities.release",
        "Release security",
        "This returns some or all of what is held to the participant.",
        _AMOUNT_OF_A_PARTICIPANT,
        ("prepayment",),
        reference=_NEW_REFERENCE,
    ),
    "security-reverse": MoneyStep(
        "securities.reverse",
        "Reverse a draw",
        "This records that a draw on Credit Support was not honoured, so that it counts as never paid.",
        ("reference",),
        reference="The draw's reference",
    ),
    "suspension-record": MoneyStep(
        "suspensions.record",
        "Record a Suspension Event",
        "This records an event of 9.19.1, such as a failure to pay. A Cure Notice comes next.",
        ("reference", "participant", "ground"),
        reference=_NEW_REFERENCE,
    ),
    "suspension-cure": MoneyStep(
        "suspensions.cure",
        "Record a Cure Notice",
        "This gives the participant 24 hours to remedy the event (9.19.4(a)). You send the notice yourself.",
        ("reference",),
    ),
    "suspension-extend": MoneyStep(
        "suspensions.extend",
        "Extend the Cure Notice",
        "This moves the deadline for the remedy (9.19.5, 9.19.6).",
        ("reference", "until"),
    ),
    "suspension-remedy": MoneyStep(
        "suspensions.remedy",
        "Record the remedy",
        "This records that the participant has remedied the event.",
        ("reference",),
    ),
    "suspension-suspend": MoneyStep(
        "suspensions.suspend",
        "Record a Suspension Notice",
        "This suspends a participant whose deadline has passed with no remedy (9.19.7).",
        ("reference",),
    ),
    "penalty-record": MoneyStep(
        "penalties.record",
        "Record a Financial Penalty",
        "This records a penalty as a debt (9.21).",
        _AMOUNT_OF_A_PARTICIPANT,
        time="When it was issued",
    ),
    "penalty-distribute": MoneyStep(
        "penalties.distribute",
        "Distribute a Financial Penalty",
        "This shares what has been received of it among the other Market Participants (9.21).",
        ("reference",),
        ("accept_missing",),
    ),
    "repaid-record": MoneyStep(
        "repaid_amounts.record",
        "Record a Repaid Amount",
        "This records a participant's payment that had to be given back under insolvency law (9.20.2).",
        _AMOUNT_OF_A_PARTICIPANT,
        time="When the operator was notified",
    ),
    "repaid-levy": MoneyStep(
        "repaid_amounts.levy",
        "Raise a Repaid Amount Levy",
        "This charges what is not recovered to the other participants, and records its notice (9.20.2A).",
        ("reference",),
        ("late",),
    ),
    "repaid-collect": MoneyStep(
        "repaid_amounts.collect",
        "Collect a Repaid Amount",
        "This reimburses the operator from the security that was drawn and the money received (9.20.2).",
        ("reference",),
    ),
}


def step_of(taken: Taken) -> Step:
    """A payout as a step like any other."""
    if isinstance(taken, Step):
        return taken
    return replace(taken.steps[0], repeated=taken.repeated, warnings=taken.warnings, cautions=taken.cautions)


def fingerprint(values: StepValues, taken: Taken) -> str:
    """Of what a preview asks and shows. It leaves out the clock, which moves on while the preview is read."""
    step, asked = step_of(taken), values.given | {"reason": None}
    payments = (tuple(taken.payments), tuple(taken.unpaid)) if isinstance(taken, Payout) else ()
    shown = step.summary, step.amounts, step.deadline, step.missed, step.repeated, step.cautions, payments
    return hashlib.sha256(repr((asked, shown)).encode()).hexdigest()
