"""How sure it is that two sightings of one amount are one payment."""

from enum import IntEnum

from ledger.cash.bank.sightings import Sighting, Transfer
from ledger.cash.bank.wording import bare, is_row_number, references_in
from ledger.documents.bank_events import Form
from ledger.documents.bank_statements import BankEntry, BankStatement
from ledger.rules.calendar.market_time import DAY

# A shorter word could be in any text.
_SHORTEST_ID = 5
# The bank gives each of these to one payment. Two payers can share any other.
_UNIQUE_IDS = ("AcctSvcrRef", "UETR", "Part", "Table")


class Likeness(IntEnum):
    """The surest is first."""

    SAME_ID = 1
    SAME_BALANCE = 2
    SAME_WORDS = 3
    SAME_REFERENCES = 4
    # These two count once, with a warning.
    PROBABLE = 5
    PROBABLE_ON_ANOTHER_DAY = 6
    # It counts again, with a warning.
    POSSIBLE = 7
    DISTINCT = 8


def likeness(new: Sighting, known: Transfer) -> Likeness:
    found = {_likeness(new, each) for each in known.sightings}
    return Likeness.DISTINCT if Likeness.DISTINCT in found and Likeness.SAME_ID not in found else min(found)


def shares_id(entry: BankEntry, other: BankEntry) -> bool:
    """A receipt that was typed in has its bank reference for a name."""
    name = bare(other.transfer)
    is_named = name in map(bare, entry.id_values) or (
        len(name) >= _SHORTEST_ID and name in map(bare, (*entry.text.split(), entry.end_to_end))
    )
    return bool(entry.id_values & other.id_values) or (bool(name) and is_named)


def have_other_payers(one: BankEntry, other: BankEntry) -> bool:
    """Whether they come from two participants, or are for different debts."""
    if references_in(one.text) and references_in(other.text):
        return _have_other_debts(one, other)
    if one.payer_code and other.payer_code:
        return one.payer_code != other.payer_code
    return not _one_holds_other(one.payer, other.payer)


def _have_other_debts(one: BankEntry, other: BankEntry) -> bool:
    ours, theirs = references_in(one.text), references_in(other.text)
    return bool(ours and theirs) and set(ours).isdisjoint(theirs)


def _likeness(new: Sighting, old: Sighting) -> Likeness:
    assert new.statement
    entry, other = new.entry, old.entry
    if not old.statement:
        return _to_typed(entry, new.statement, other)
    if not new.statement.may_share_account(old.statement):
        return Likeness.DISTINCT
    if new.form == old.form and _differ_in("AcctSvcrRef", entry, other):
        return Likeness.DISTINCT
    shared = entry.id_values & other.id_values
    is_unique = any(_is_unique(each, shared) for each in (*entry.ids, *other.ids))
    if not is_unique and have_other_payers(entry, other):
        return Likeness.DISTINCT
    if shared:
        # Some banks start their numbers again each day.
        if not entry.shares_day(other) and new.form == old.form != Form.NOTIFICATION:
            return Likeness.DISTINCT
        if _have_other_debts(entry, other):
            return Likeness.POSSIBLE
        return Likeness.SAME_ID if entry.shares_day(other) else Likeness.PROBABLE_ON_ANOTHER_DAY
    if entry.end_to_end and other.end_to_end and entry.end_to_end != other.end_to_end:
        return Likeness.DISTINCT
    if not entry.shares_day(other):
        return _on_another_day(new, old)
    degree = _without_ids(new, new.statement, old, old.statement)
    if not _are_numbered_apart(new, old):
        return degree
    if new.form != old.form:
        # Some banks number their notifications and their statements apart.
        return Likeness.POSSIBLE
    # An export, or a statement that is sent again, may number its entries afresh.
    are_rows = new.form == Form.TABLE and all(map(is_row_number, entry.id_values | other.id_values))
    ours, theirs = new.statement.opening, old.statement.opening
    is_resent = new.form == Form.STATEMENT and ours and theirs and ours.cents == theirs.cents
    is_in_doubt = are_rows or is_resent or degree is Likeness.SAME_BALANCE
    return max(degree, Likeness.POSSIBLE) if is_in_doubt else Likeness.DISTINCT


def _on_another_day(new: Sighting, old: Sighting) -> Likeness:
    """One file may give the day that it was sent, and another the day that it was booked."""
    assert new.statement and old.statement
    if new.form == old.form:
        return Likeness.DISTINCT
    first, is_apart = min(new, old, key=lambda each: each.entry.at), _are_numbered_apart(new, old)
    if first.form == Form.NOTIFICATION:
        if new.entry.end_to_end and old.entry.end_to_end:
            return Likeness.POSSIBLE if is_apart else Likeness.PROBABLE_ON_ANOTHER_DAY
        if not is_apart:
            return Likeness.POSSIBLE
    is_covered = _covers(new.statement, old.entry) or _covers(old.statement, new.entry)
    return Likeness.POSSIBLE if is_covered else Likeness.DISTINCT


def _without_ids(new: Sighting, ours: BankStatement, old: Sighting, theirs: BankStatement) -> Likeness:
    entry, other, is_one_form = new.entry, old.entry, new.form == old.form
    if entry.balance is not None and entry.balance == other.balance:
        return Likeness.SAME_BALANCE
    if _continues(ours, theirs) or _continues(theirs, ours):
        return Likeness.DISTINCT
    if is_one_form and entry.has_time and other.has_time and entry.at != other.at:
        return Likeness.POSSIBLE
    is_unproved = None not in (entry.balance, other.balance) or new.form == old.form == Form.NOTIFICATION
    if bare(entry.text) == bare(other.text):
        return Likeness.PROBABLE if is_unproved else Likeness.SAME_WORDS
    if references_in(entry.text) and references_in(other.text):
        return Likeness.PROBABLE if is_unproved or is_one_form else Likeness.SAME_REFERENCES
    is_reworded = is_one_form and not _one_holds_other(entry.text, other.text)
    return Likeness.POSSIBLE if is_reworded else Likeness.PROBABLE


def _to_typed(entry: BankEntry, statement: BankStatement, typed: BankEntry) -> Likeness:
    is_other = have_other_payers(entry, typed)
    if shares_id(entry, typed) and not (is_other and is_row_number(typed.transfer)):
        if _have_other_debts(entry, typed):
            return Likeness.PROBABLE
        return Likeness.SAME_ID if entry.shares_day(typed) else Likeness.PROBABLE_ON_ANOTHER_DAY
    if is_other:
        return Likeness.DISTINCT
    quoted = set(references_in(entry.text))
    if quoted and typed.payer_code and not typed.text and quoted.isdisjoint(typed.stated_references):
        return Likeness.POSSIBLE if entry.shares_day(typed) else Likeness.DISTINCT
    is_one_debt = bool(typed.text) and typed.text in quoted
    if entry.shares_day(typed):
        return Likeness.SAME_REFERENCES if is_one_debt else Likeness.PROBABLE
    return (
        Likeness.PROBABLE_ON_ANOTHER_DAY if is_one_debt and _covers(statement, typed) else Likeness.POSSIBLE
    )


def _covers(statement: BankStatement, entry: BankEntry) -> bool:
    """Whether it should have the entry, if that is a payment of its own."""
    # An opening balance can be dated the day before.
    first = min(statement.days[0] + DAY, *(each.at.date() for each in statement.booked))
    return statement.form != Form.NOTIFICATION and first <= entry.at.date() <= statement.days[1]


def _is_unique(id: str, among: frozenset[str]) -> bool:
    field, _, value = id.partition(":")
    return value in among and field in _UNIQUE_IDS and not is_row_number(value)


def _are_numbered_apart(new: Sighting, old: Sighting) -> bool:
    fields = {each.partition(":")[0] for each in new.entry.ids}
    # It need only be unique within one kind of message.
    fields -= {"NtryRef"} if new.form != old.form else set()
    return any(_differ_in(each, new.entry, old.entry) for each in fields)


def _differ_in(field: str, one: BankEntry, other: BankEntry) -> bool:
    ours, theirs = ({each for each in e.ids if each.startswith(f"{field}:")} for e in (one, other))
    return bool(ours and theirs) and ours.isdisjoint(theirs)


def _one_holds_other(one: str, other: str) -> bool:
    """Banks cut names and texts short."""
    return bare(one) in bare(other) or bare(other) in bare(one)


def _continues(later: BankStatement, earlier: BankStatement) -> bool:
    """Whether one opens with the other's closing balance, part of the way through a day."""
    if not later.opening or not earlier.closing or later.opening.cents != earlier.closing.cents:
        return False
    day = min(each.at.date() for each in later.booked)
    # A day whose money all went out again closes as it opened, which proves nothing.
    return earlier.days[1] <= day and sum(each.cents for each in earlier.booked if each.at.date() == day) != 0
