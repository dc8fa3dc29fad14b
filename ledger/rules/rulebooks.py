"""The rulebooks that this release knows."""

from datetime import date

from ledger.errors import RefusedError
from ledger.rules import wem2023
from ledger.rules.rulebook import Rulebook

# In order of their first Trading Day.
RULEBOOKS = (wem2023.RULEBOOK,)


def rulebook_for(day: date) -> Rulebook:
    for rulebook in reversed(RULEBOOKS):
        if rulebook.first_day <= day:
            return rulebook
    raise RefusedError(f"no rulebook covers {day}: weekly settlement starts on {RULEBOOKS[0].first_day}")


def trading_minutes_on(day: date) -> int:
    """Facts from before the first rulebook are on its grid too."""
    return rulebook_for(max(day, RULEBOOKS[0].first_day)).trading_minutes


def rulebook_named(name: str) -> Rulebook:
    for rulebook in RULEBOOKS:
        if rulebook.name == name:
            return rulebook
    raise RefusedError(f"this release does not have the rulebook {name!r}: upgrade wemledger")
