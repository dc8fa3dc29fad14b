"""The words in which a participant reads of days, entities and variables."""

import re
from collections.abc import Sequence
from datetime import date

from ledger.rules.catalogue import INPUTS, METER_DATA, SUPPLIED
from ledger.rules.catalogue.variables import Scope

_NOUNS = {
    Scope.FACILITY: ("facility", "facilities"),
    Scope.NMI: ("NMI", "NMIs"),
    Scope.CONTRACT: ("contract", "contracts"),
    Scope.ALLOCATION: ("allocation", "allocations"),
    Scope.AWARD: ("SESSM Award", "SESSM Awards"),
    Scope.COMPONENT: ("storage component", "storage components"),
}
NAMED = 3


def day_in_words(day: date) -> str:
    return f"{day.day} {day:%B}"


def days_in_words(first: date, last: date) -> str:
    if first == last:
        return f"on {day_in_words(first)}"
    start = first.day if (first.year, first.month) == (last.year, last.month) else day_in_words(first)
    return f"from {start} to {day_in_words(last)}"


def listed(words: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def entities_in_words(kind: str, codes: Sequence[str], count: int) -> str:
    """`codes` are the first few of `count`. It is empty for the market and for the participant itself."""
    if kind not in _NOUNS:
        return ""
    one, several = _NOUNS[Scope(kind)]
    if count > NAMED:
        return f"{count:,} {several} ({', '.join(codes[: NAMED - 1])} and others)"
    return f"{several if count > 1 else one} {listed(codes)}"


def variable_in_words(name: str) -> str:
    """Like "the Market Fee rate". A meaning that is no plain noun is given with the variable's name."""
    if name == METER_DATA.name:
        return "the meter data"
    if name.startswith(SUPPLIED):
        return f"the supplied {name.removeprefix(SUPPLIED)}"
    declared = INPUTS[name]
    meaning = re.sub(
        r" of (a facility|an NMI|a facility or an NMI|a Rule Participant)$", "", declared.meaning
    )
    first, *rest = meaning.split()
    is_sentence = first in ("The", "It", "A", "An", "Those", "All", "AEMO's") or first[0].isdigit()
    if is_sentence or any(each in meaning for each in (",", ";", "(", " that ", " of a")):
        return f"{name} ({meaning})"
    # A term that the WEM Rules define has capitals throughout.
    is_term = not first[1:].islower() or (rest and rest[0][0].isupper() and rest[0] != "SCADA")
    return f"the {meaning if is_term else meaning[0].lower() + meaning[1:]}"
