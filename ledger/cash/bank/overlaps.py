"""Pairs a statement's entries with known payments. Each is paired once, so two equal ones stay two."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date

from ledger.cash.bank.likeness import Likeness, have_other_payers, likeness
from ledger.cash.bank.sightings import Sighting, Transfer
from ledger.cash.bank.wording import references_in
from ledger.documents.bank_events import Form
from ledger.documents.bank_statements import NEARBY, BankEntry, BankStatement


@dataclass
class Overlap:
    """Each by the entry's place in the statement."""

    same: dict[int, tuple[Transfer, Likeness]] = field(default_factory=dict)
    # Where one side has a sum, and the other the payments that make it up.
    summed: dict[int, list[Transfer]] = field(default_factory=dict)
    possible: dict[int, Transfer] = field(default_factory=dict)


def overlap(statement: BankStatement, known: Sequence[Transfer]) -> Overlap:
    by_amount = defaultdict(list)
    for transfer in known:
        by_amount[transfer.entry.cents].append(transfer)
    pairs = [
        (likeness(Sighting(entry, statement), transfer), place, transfer)
        for place, entry in enumerate(statement.entries)
        if entry.cents > 0 or entry.is_reversal
        for transfer in by_amount.get(entry.cents, ())
        if abs(entry.at - transfer.entry.at) <= NEARBY
    ]
    found, paired = Overlap(), set[Transfer]()
    for degree, place, transfer in sorted(pairs, key=lambda each: each[:2]):
        if (
            degree is Likeness.DISTINCT
            or place in found.same
            or place in found.possible
            or transfer in paired
        ):
            continue
        paired.add(transfer)
        if degree is Likeness.POSSIBLE:
            found.possible[place] = transfer
        else:
            found.same[place] = transfer, degree
    credits = {n: each for n, each in enumerate(statement.entries) if each.cents > 0 and n not in found.same}
    first, last = statement.days
    others = [e for e in known if e not in paired and e.receipts and first <= e.entry.at.date() <= last]
    _pair_sums(statement, credits, [each for each in others if each.entry.cents > 0], found)
    return found


def _pair_sums(
    statement: BankStatement, credits: dict[int, BankEntry], others: list[Transfer], found: Overlap
) -> None:
    by_day: dict[date, list[Transfer]] = defaultdict(list)
    for transfer in others:
        by_day[transfer.entry.at.date()].append(transfer)
    for place, entry in credits.items():
        rest = by_day[entry.at.date()]
        for parts in _known_batches(entry, rest):
            if _is_sum(Sighting(entry, statement), [each.sightings[0] for each in parts]):
                found.summed[place], rest[:] = parts, [each for each in rest if each not in parts]
                break
    for places in _new_batches(statement, credits):
        rest, own = by_day[credits[places[0]].at.date()], [Sighting(credits[n], statement) for n in places]
        whole = next((each for each in rest if _is_sum(each.sightings[0], own)), None)
        if whole and found.summed.keys().isdisjoint(places):
            found.summed |= {place: [whole] for place in places}
            rest.remove(whole)


def _known_batches(entry: BankEntry, transfers: list[Transfer]) -> Iterator[list[Transfer]]:
    batches = defaultdict(list)
    for transfer in transfers:
        for batch in {each.entry.batch for each in transfer.sightings} - {""}:
            batches[batch].append(transfer)
    yield from batches.values()
    yield [each for each in transfers if all(seen.form == Form.NOTIFICATION for seen in each.sightings)]
    yield [each for each in transfers if each.is_typed and each.entry.text in references_in(entry.text)]


def _new_batches(statement: BankStatement, credits: dict[int, BankEntry]) -> list[list[int]]:
    batches: dict[object, list[int]] = defaultdict(list)
    for place, entry in credits.items():
        if entry.batch:
            batches[entry.batch].append(place)
        if statement.form == Form.NOTIFICATION:
            batches[entry.at.date()].append(place)
    return list(batches.values())


def _is_sum(whole: Sighting, parts: Sequence[Sighting]) -> bool:
    if len(parts) < 2 or whole.entry.cents != sum(each.entry.cents for each in parts):
        return False
    if parts[0].entry.batch in whole.entry.id_values:
        return True
    is_numbered_apart = whole.form == parts[0].form and bool(whole.entry.ids and parts[0].entry.ids)
    return not is_numbered_apart and not all(have_other_payers(whole.entry, each.entry) for each in parts)
