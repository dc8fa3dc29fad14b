"""Which participants a bank's entry seems to come from, by their recorded accounts and names."""

import re
from collections.abc import Iterable
from functools import cache

from ledger.cash.bank.wording import is_same_account
from ledger.documents.bank_statements import BankEntry
from ledger.rules.catalogue.variables import AEMO
from projections.books.parties import Party, PartyHistory

BY_ACCOUNT, BY_NAME = "it came from its account", "the payer has its name"
_COMPANY_WORDS = ("THE", "PTY", "PROPRIETARY", "LTD", "LIMITED", "P", "L", "INC", "CO", "CORP", "AND")
# A direct entry cuts the payer's name to this many characters.
_NAME_CUT_AT = 16


class Payers:
    def __init__(self, history: PartyHistory, codes: Iterable[str]) -> None:
        unnamed = {code: Party(code) for code in codes}
        self._parties = cache(
            lambda day: [e for code, e in (unnamed | history.on(day)).items() if code != AEMO]
        )

    def of(self, entry: BankEntry) -> dict[str, str]:
        """Each participant, and what points to it. An account outweighs any name."""
        parties: list[Party] = self._parties(entry.at.date())
        holders = [e for e in parties if is_same_account(entry.payer_account, e.bsb, e.account_number)]
        if holders:
            return {each.participant: BY_ACCOUNT for each in holders}
        words = _words(f"{entry.payer} {entry.text}")
        return {each.participant: BY_NAME for each in parties if _is_named(each, words)}

    def sole(self, entry: BankEntry) -> str:
        found = list(self.of(entry))
        return found[0] if len(found) == 1 else ""


def operator_accounts(history: PartyHistory) -> list[Party]:
    return [each for each in recorded_accounts(history) if each.participant == AEMO]


def recorded_accounts(history: PartyHistory) -> list[Party]:
    """Every one that has been recorded, since a statement can be of the days before a change."""
    dated = [(code, days) for (code, name), days in history.details.items() if name == "account_number"]
    return [each for code, days in dated for day in days if (each := history.party(code, day)).account_number]


def _words(text: str) -> str:
    kept = (each for each in re.findall(r"[^\W_]+", text.upper()) if each not in _COMPANY_WORDS)
    return f" {' '.join(kept)} "


def _is_named(party: Party, words: str) -> bool:
    names = (_words(each) for each in (party.legal_name, party.account_name, party.participant))
    return any(name[: _NAME_CUT_AT + 1] in words for name in names if name.strip())
