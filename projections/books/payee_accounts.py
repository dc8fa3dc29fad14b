"""Chooses the bank account for each payment of a step, and says what has since happened to it."""

from dataclasses import dataclass, replace
from datetime import date

from ledger.parties import FEE_FUND, PARTY_TOPICS, PartiesRecorded
from ledger.party_rows import party_rows
from ledger.retractions import Part
from ledger.rules.catalogue.variables import AEMO
from projections.books.parties import Party, PartyHistory
from projections.books.paying_steps import PayingStep
from projections.facts.log_view import LogView


@dataclass(frozen=True)
class BankAccount:
    """An account, or else the problem that leaves none."""

    name: str = ""
    bsb: str = ""
    number: str = ""
    problem: str = ""
    warning: str = ""


def _numbers(party: Party | None) -> tuple[str, str]:
    return (party.bsb, party.account_number) if party else ("", "")


def _with_account(history: PartyHistory, code: str, day: date) -> Party | None:
    """The party on that day or, if it has no account yet, on the first day that it has."""
    later = sorted(each for each in history.details.get((code, "bsb"), ()) if each > day)
    return next(
        (party for each in (day, *later) if (party := history.party(code, each)).account_number), None
    )


class PayeeAccounts:
    """A step keeps the account that was known when it was recorded, so that nothing redirects it unseen."""

    def __init__(self, log: LogView, today: date) -> None:
        self._log, self._today = log, today
        positions = [each.position for each in log.index.entries(log.position, topics=PARTY_TOPICS)]
        events = log.store.read_all(positions, PartiesRecorded)
        self._rows = {n: list(party_rows(event.payload)) for n, event in zip(positions, events, strict=True)}
        self._standing = tuple(filter(log.stands, positions))
        self._histories: dict[tuple[int, ...], PartyHistory] = {}

    def to_pay_from(self, step: PayingStep) -> BankAccount:
        return self._account(AEMO, step)

    def to_pay(self, payee: str, step: PayingStep) -> BankAccount:
        if not payee:
            return BankAccount(
                problem="the receipt names no participant: ask the bank to return it to its payer"
            )
        if payee != AEMO:
            return self._account(payee, step)
        if self._first_known(FEE_FUND, step, self._standing):
            return self._account(FEE_FUND, step)
        if (own := self._account(AEMO, step)).problem:
            return own
        advice = f"record the account of its fee fund (9.18.9) as {FEE_FUND}"
        return replace(own, warning=f"{AEMO} is paid into the settlement account itself: {advice}")

    def _account(self, code: str, step: PayingStep) -> BankAccount:
        if not (party := self._first_known(code, step, self._standing)):
            return BankAccount(problem=f"{code} has no bank account")
        now = _with_account(self._history(self._standing), code, step.decision.at.date())
        if _numbers(now) != _numbers(party):
            return BankAccount(
                problem=f"{code}'s account, recorded at position {party.account_position}, has since been "
                "corrected or withdrawn: retract this step and take it again, or retract that position"
            )
        name = party.account_name or party.legal_name or code
        return BankAccount(name, *_numbers(party), warning=self._what_changed(party, step))

    def _what_changed(self, party: Party, step: PayingStep) -> str:
        code, retracted = party.participant, self._log.retracted
        once_stood = tuple(n for n in self._rows if retracted.get(Part(n), step.position + 1) > step.position)
        if (before := self._first_known(code, step, once_stood)) and _numbers(before) != _numbers(party):
            return (
                f"{code}'s account of position {before.account_position} was retracted, so this has that of "
                f"position {party.account_position}. An earlier copy of the file has the wrong one"
            )
        today = max(self._today, step.decision.at.date())
        if _numbers(_with_account(self._history(self._standing), code, today)) != _numbers(party):
            return (
                f"{code}'s account has changed since {step.decision.at.date()}, and this has the earlier one"
            )
        return ""

    def _first_known(self, code: str, step: PayingStep, positions: tuple[int, ...]) -> Party | None:
        """As these events had it when the step was recorded, or else as soon as they gave it an account."""
        known = sum(each < step.position for each in positions)
        histories = (self._history(positions[:count]) for count in range(known, len(positions) + 1))
        return next(
            filter(None, (_with_account(each, code, step.decision.at.date()) for each in histories)), None
        )

    def _history(self, positions: tuple[int, ...]) -> PartyHistory:
        if positions not in self._histories:
            self._histories[positions] = history = PartyHistory()
            for position in positions:
                history.add(position, self._rows[position])
        return self._histories[positions]
