"""Turns a table of parties into the events to record, and says what looks wrong in it."""

import hashlib
from collections.abc import Sequence
from operator import attrgetter

import polars as pl

from ledger.documents import payloads
from ledger.documents.batches import Batch
from ledger.documents.events import RegistrationChanged
from ledger.errors import InputError
from ledger.parties import (
    ACCOUNT,
    DOCUMENT_DIGEST,
    PARTY_TOPICS,
    BankAccountRecorded,
    PartiesRecorded,
    PartyDetailsRecorded,
)
from ledger.party_rows import PartyRow, party_batch, party_rows
from projections.books.parties import PartyHistory
from projections.explain.changes.parties import changes_between
from projections.explain.changes.values import ValueChange
from projections.explain.party_doubts import party_doubts
from projections.facts.log_view import LogView

_account_of = attrgetter(*ACCOUNT)


def has_parties(batches: Sequence[Batch]) -> bool:
    return any(each.event_type is PartyDetailsRecorded for each in batches)


def with_accounts_apart(log: LogView, digest: str, batches: Sequence[Batch]) -> tuple[str, list[Batch]]:
    """A document's digest and batches as they are recorded.

    Whoever knows the rest of a file could try every account number until the file's SHA-256 matched. So
    that goes in a private payload, and the events have a digest of the rest.
    """
    history, parted = PartyHistory.of(log), list[Batch]()
    public = hashlib.sha256()
    for batch in batches:
        if batch.event_type is not PartyDetailsRecorded:
            public.update(repr({**batch.fields, "payload": None}).encode())
            parted.append(_without_message_digest(batch))
            continue
        details, accounts = _apply_table(history, batch, log.position + len(parted) + 1)
        public.update(repr((batch.fields["source"], details)).encode())
        parted.append(_like(batch, PartyDetailsRecorded, details, digest))
        if accounts:
            parted.append(_like(batch, BankAccountRecorded, accounts, digest))
    return public.hexdigest(), parted


def _apply_table(history: PartyHistory, read: Batch, position: int) -> tuple[list[PartyRow], list[PartyRow]]:
    """Adds a table to the history. Gives its rows without their accounts, and the accounts that change."""
    rows = list(party_rows(read.fields["payload"]))
    details = [each._replace(account_name=None, bsb=None, account_number=None) for each in rows]
    history.add(position, details)
    accounts = []
    for row in sorted(rows, key=attrgetter("effective")):
        if account := _changed_account(history, row, read.fields["source"]):
            history.add(position, [account])
            accounts.append(account)
    return details, accounts


def _changed_account(history: PartyHistory, row: PartyRow, source: str) -> PartyRow | None:
    held = history.party(row.participant, row.effective)
    name, bsb, number = (
        old if new is None else new for old, new in zip(_account_of(held), _account_of(row), strict=True)
    )
    if (name, bsb, number) == _account_of(held):
        return None
    if name and not number:
        cause = f"{row.participant} has no account on {row.effective}, so its name needs a BSB and a number"
        raise InputError(source, row.line, cause)
    if bsb == held.bsb and len(number) < len(held.account_number) and int(number) == int(held.account_number):
        raise InputError(
            source,
            row.line,
            f"the account number of {row.participant} is the recorded one without its leading zero, as a "
            "spreadsheet leaves it. If the recorded one is wrong, retract or withdraw it first",
        )
    return PartyRow(*row[:3], account_name=name, bsb=bsb, account_number=number)


def _like(read: Batch, event_type: type[PartiesRecorded], rows: Sequence[PartyRow], digest: str) -> Batch:
    """Some of a table's rows, with where they came from."""
    made, whole = party_batch(event_type, read.fields["source"], rows), read.table
    origin = [
        pl.lit(whole[name][0], kind).alias(name) for name, kind in payloads.ORIGIN.items() if name in whole
    ]
    table = made.table.with_columns(*origin, pl.lit(digest).alias(DOCUMENT_DIGEST))
    return made.with_fields(payload=payloads.encode(table), partition=read.fields.get("partition"))


def _without_message_digest(batch: Batch) -> Batch:
    """For other rows of a Kafka message that holds parties."""
    if not batch.fields.get("partition"):
        return batch
    stand_in = hashlib.sha256(batch.fields["source"].encode()).hexdigest()
    table = batch.table.with_columns(message_id=pl.lit(""), message_digest=pl.lit(stand_in))
    return batch.with_fields(payload=payloads.encode(table))


def preview_parties(
    log: LogView, batches: Sequence[Batch], refusals: list[InputError], warnings: list[str]
) -> tuple[ValueChange, ...]:
    if not has_parties(batches):
        return ()
    history, tables = PartyHistory.of(log), []
    for number, batch in enumerate(each for each in batches if each.event_type is PartyDetailsRecorded):
        try:
            details, accounts = _apply_table(history, batch, log.position + number + 1)
            tables.append((batch.fields["source"], details + accounts))
        except InputError as refusal:
            refusals.append(refusal)
    warnings += party_doubts(
        log.supposing([each for each in batches if each.event_type is RegistrationChanged]), history, tables
    )
    return tuple(changes_between(PartyHistory.of(log), history, shows_numbers=True))


def doubts_since(log: LogView, after: int) -> list[str]:
    """About the tables that were recorded after a position."""
    entries = log.index.entries(log.position, topics=PARTY_TOPICS, after=after)
    events = (log.store.read(each.position, PartiesRecorded) for each in entries)
    tables = [(each.source, list(party_rows(each.payload))) for each in events]
    return party_doubts(log, PartyHistory.of(log), tables) if tables else []


def recorded_digest(log: LogView, digest: str) -> str:
    """The digest that a document's events have, which is its own unless it holds parties."""
    for entry in log.index.entries(log.position, topics=[PartyDetailsRecorded.topic]):
        payload = log.store.read(entry.position, PartyDetailsRecorded).payload
        if digest in payloads.distinct_texts(payload, DOCUMENT_DIGEST):
            return entry.digest
    return digest
