"""Each party's legal name, ABN, address and bank account, as they hold on a day."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date
from typing import NamedTuple, Self

from ledger.parties import ACCOUNT, IDENTITY, PARTY_TOPICS, PartiesRecorded
from ledger.party_rows import PartyRow, party_rows
from ledger.rules.catalogue.variables import AEMO
from projections.facts.log_view import LogView

# Stands for an account number that the reader may not see.
HIDDEN = "hidden"


@dataclass(frozen=True)
class Party:
    """A participant or the operator. Text is empty where nothing is recorded."""

    participant: str
    legal_name: str = ""
    # Eleven digits.
    abn: str = ""
    address: str = ""
    account_name: str = ""
    # Like 066-000.
    bsb: str = ""
    account_number: str = ""
    # The day from which the account holds, and the position of the event that recorded it.
    account_from: date | None = None
    account_position: int | None = None

    def masked(self) -> Self:
        """The same party for an auditor, who is shown no digit of the account number."""
        return replace(self, account_number=self.account_number and HIDDEN)


class Dated(NamedTuple):
    """One detail of one party."""

    text: str
    position: int
    line: int


class PartyHistory:
    """Each detail holds from its day until the next dated one. Of two for one day, the later one recorded."""

    def __init__(self) -> None:
        # By participant and detail, and then by day.
        self.details: dict[tuple[str, str], dict[date, Dated]] = defaultdict(dict)

    @classmethod
    def of(cls, log: LogView) -> Self:
        history = cls()
        for entry in log.index.entries(log.position, topics=PARTY_TOPICS):
            if log.stands(entry.position):
                event = log.store.read(entry.position, PartiesRecorded)
                history.add(entry.position, party_rows(event.payload))
        return history

    def add(self, position: int, rows: Iterable[PartyRow]) -> None:
        for row in rows:
            for name in (*IDENTITY, *ACCOUNT):
                if (text := getattr(row, name)) is not None:
                    self.details[row.participant, name][row.effective] = Dated(text, position, row.line)

    def party(self, code: str, day: date) -> Party:
        latest = {name: self._latest(code, name, day) for name in (*IDENTITY, *ACCOUNT)}
        held = {name: self.details[code, name][since] for name, since in latest.items() if since}
        texts = {name: each.text for name, each in held.items()}
        party = Party(code, **texts, account_from=None, account_position=None)
        if not party.account_number:
            return party
        return replace(party, account_from=latest["bsb"], account_position=held["bsb"].position)

    def identity(self, code: str, day: date) -> Party:
        """Without the account. A detail that was first given for a later day counts from the start."""
        texts = {}
        for name in IDENTITY:
            if dated := self.details.get((code, name)):
                texts[name] = dated[self._latest(code, name, day) or min(dated)].text
        return Party(code, **texts, account_from=None, account_position=None)

    def _latest(self, code: str, name: str, day: date) -> date | None:
        return max((each for each in self.details.get((code, name), ()) if each <= day), default=None)

    def on(self, day: date) -> dict[str, Party]:
        """Those that have any detail, in order of code."""
        parties = (self.party(code, day) for code in sorted({code for code, _ in self.details}))
        return {each.participant: each for each in parties if each != Party(each.participant)}


def parties_on(log: LogView, day: date) -> dict[str, Party]:
    return PartyHistory.of(log).on(day)


def parties_seen_by(parties: Iterable[Party], viewer: str | None) -> list[Party]:
    """A participant sees itself, and the operator, whose account it pays into."""
    return [each for each in parties if viewer is None or each.participant in (viewer, AEMO)]
