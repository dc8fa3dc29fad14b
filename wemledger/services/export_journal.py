"""Exports a range of the journal, in the user's own accounts."""

from collections.abc import Collection
from pathlib import Path

from consumers.context import ReaderContext, quote
from consumers.formats.account_mapping import read_account_mapping
from consumers.text.files import NamedBytes, printable, read_file
from ledger.decisions.books import Books
from ledger.errors import RefusedError
from ledger.rules.catalogue.spelling import suggest
from projections.books.journal import JournalRange, journal
from wemledger.exports.exported_file import ExportedFile
from wemledger.exports.money_tables import journal_csv


def export_journal(
    books: Books, position: int, wanted: JournalRange, mapping: Path | NamedBytes | None
) -> ExportedFile:
    """`books` are whole, as they stood at `position`. Cut off at the last day, ranges would not add up."""
    whole, warnings = list(journal(books)), list[str]()
    lines = list(filter(wanted.holds, whole))
    own_accounts = {each.account: each.account for each in lines}
    if mapping is not None:
        own_accounts = _mapped(mapping, own_accounts, {each.account for each in whole}, warnings)
    if not lines:
        warnings.append("the journal has no entries in this range")
    days = f"{wanted.first_day or 'start'}-to-{wanted.last_day or 'end'}"
    name = f"journal-{days}{f'-after-{wanted.after}' * bool(wanted.after)}-as-at-{position}.csv"
    return ExportedFile(journal_csv(lines, own_accounts), name, warnings)


def _mapped(
    file: Path | NamedBytes, needed: Collection[str], known: Collection[str], warnings: list[str]
) -> dict[str, str]:
    name, data = file if isinstance(file, NamedBytes) else (str(file), read_file(file))
    mapping = read_account_mapping(data, ReaderContext(printable(name), warnings=warnings))
    targets = {account: target for account in needed if (target := mapping.target_of(account))}
    if unmapped := sorted({*needed} - {*targets}):
        raise RefusedError(
            f"{printable(name)} does not map {', '.join(unmapped)}: "
            "add a row for each, or a pattern like participant:*"
        )
    # A misspelt name would let a pattern take its account.
    warnings += [
        f"{row.place}: the journal has no account {quote(row.pattern)}{suggest(row.pattern, known)}"
        for row in mapping.rows
        if not any(map(row.fits, known)) and not row.is_pattern
    ]
    return targets
