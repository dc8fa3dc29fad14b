"""The details of parties that differ between two views of the log."""

from collections.abc import Iterator
from datetime import date

from ledger.rules.calendar.market_time import DAY
from projections.books.parties import HIDDEN, PartyHistory
from projections.explain.changes.values import REMOVED, WITHDRAWN, ValueChange, state_of
from projections.facts.log_view import LogView


def party_changes(before: LogView, after: LogView, *, shows_numbers: bool = False) -> list[ValueChange]:
    return list(changes_between(PartyHistory.of(before), PartyHistory.of(after), shows_numbers=shows_numbers))


def changes_between(
    before: PartyHistory, after: PartyHistory, *, shows_numbers: bool
) -> Iterator[ValueChange]:
    """A row for each dated detail that has come or gone, if it alters what holds on its day."""
    for code, name in sorted({*before.details, *after.details}):
        earlier, later = (each.details.get((code, name), {}) for each in (before, after))
        for day in sorted(each for each in {*earlier, *later} if earlier.get(each) != later.get(each)):
            old, new = (getattr(each.party(code, day), name) or None for each in (before, after))
            if old == new:
                continue
            stated = later.get(day)
            state = state_of(old, new, WITHDRAWN if stated else REMOVED)
            if name == "account_number" and not shows_numbers:
                old, new = old and HIDDEN, new and HIDDEN
            following = min((each for each in later if each > day), default=date.max)
            until = None if following == date.max else following - DAY
            line = stated.line if stated else None
            yield ValueChange(name, code, day.isoformat(), old, new, state, until=until, line=line)


def account_changes(before: LogView, after: LogView) -> list[str]:
    """In words, for a retraction, which can bring back an account that had been replaced."""
    changes = (each for each in party_changes(before, after) if each.variable in ("bsb", "account_number"))
    outcomes = {(each.scope, each.period): "another" if each.after else "no" for each in changes}
    return [f"from {day}, {code} has {which} bank account" for (code, day), which in outcomes.items()]
