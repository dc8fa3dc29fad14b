"""The statements and invoices of one version, in the format that is asked for."""

import re
from collections.abc import Iterator
from functools import cached_property
from itertools import chain
from urllib.parse import quote

import polars as pl

from consumers.text.files import NamedBytes
from ledger.errors import RefusedError
from ledger.gaps import name_some
from ledger.rules.calendar.periods import Period
from ledger.rules.catalogue.variables import AEMO
from projections.books.parties import PartyHistory
from projections.explain.attribution import diff
from projections.explain.statement_rows import StatementTables, invoice_table, marked_void, replaced_version
from projections.facts.log_view import LogView
from projections.settlement.invoice_parties import InvoiceParties, invoice_parties
from projections.settlement.statements import describe_statement, find_issued, void_note
from projections.settlement.supplies import taxed_invoices
from wemledger.exports.invoice_content import InvoiceContent
from wemledger.exports.invoice_pdf import NO_TYPST, has_typst, invoice_pdf
from wemledger.exports.statement_files import as_csv, as_json, as_xlsx
from wemledger.exports.summary_sheets import Billed
from wemledger.services.clock import now
from wemledger.services.open_ledger import OpenLedger

_TABLE_KINDS = ("csv", "json", "xlsx")
_WINDOWS_DEVICE = re.compile(r"(CON|PRN|AUX|NUL|COM\d|LPT\d) *(\..*)?")


def safe_name(code: str) -> str:
    """A code as a file's name on any system. Two codes never give the same one."""
    name = quote(code, safe=" &#()'")
    if _WINDOWS_DEVICE.fullmatch(name):
        name = f"%{ord(name[0]):02X}{name[1:]}"
    return re.sub(r"\.$", "%2E", name)


def _check_kind(kind: str, kinds: tuple[str, ...], document: str) -> None:
    if kind not in kinds:
        raise RefusedError(f"{kind!r} is not a format of {document}: use {', '.join(kinds)}")


class VersionFiles:
    """The version is replayed once, however many files are asked for."""

    def __init__(self, ledger: OpenLedger, log: LogView, period: Period, version: int) -> None:
        self._ledger, self._asked = ledger, log
        self._log, self._retracted_by = log.showing(period, version)
        self._week = self._log.settlement_week(period)
        self._issued = find_issued(self._week, version)
        self._so_far = [each for each in self._week.statements if each.version <= version]
        self._statement = describe_statement(self._week, version, self._retracted_by)
        self._invoices = {each.participant: each for each in self._statement.invoices}
        # How the name of each file of the version starts.
        self.prefix = f"{period.label}-v{version}-"

    def statement(self, participant: str, kind: str) -> bytes:
        _check_kind(kind, _TABLE_KINDS, "a statement")
        return self._written(self._tables.of(participant), participant, kind)

    def invoice(self, participant: str, kind: str) -> bytes:
        _check_kind(kind, (*_TABLE_KINDS, "pdf"), "an invoice")
        if not (invoice := self._invoices.get(participant)):
            raise RefusedError(f"{self._issued.title} has no invoice for {participant}")
        if kind == "pdf":
            return invoice_pdf(self._content(participant, with_causes=True))
        pay_to = None if invoice.void else self._parties(participant).pay_to
        return self._written(invoice_table(self._week, self._issued, invoice, pay_to), participant, kind)

    def every_file(self, kind: str) -> Iterator[NamedBytes]:
        """In a folder for each participant. Each is made as it is read, since a statement can be large."""
        _check_kind(kind, _TABLE_KINDS, "a statement")
        codes, invoice_kind = self._tables.participants(), "pdf" if has_typst() else kind
        return (file for code in codes for file in self._files_of(code, kind, invoice_kind))

    def warnings(self) -> Iterator[str]:
        """What to know before the files are sent."""
        if not has_typst():
            yield f"the invoices are not PDFs, and so are not tax invoices, because {NO_TYPST}"
        if self._retracted_by:
            yield f"this version is {void_note(self._retracted_by)}, and its files say so"
            return
        contents = [self._content(code, with_causes=False) for code in self._invoices]
        if lacking := list(filter(None, (each.lacking() for each in contents))):
            details = name_some([*dict.fromkeys(chain.from_iterable(lacking))])
            yield f"{len(lacking):,} invoice(s) are not tax invoices, because the ledger lacks {details}"
        if unpayable := sum(each.invoice.payable > 0 and not each.parties.pay_to for each in contents):
            yield f"{unpayable:,} invoice(s) do not say where to pay, because {AEMO} has no bank account"

    def _files_of(self, code: str, kind: str, invoice_kind: str) -> Iterator[NamedBytes]:
        name = safe_name(code)
        stem = f"{name}/{self.prefix}{name}"
        if self._tables.has_statement(code):
            yield NamedBytes(f"{stem}-statement.{kind}", self.statement(code, kind))
        if code in self._invoices:
            yield NamedBytes(f"{stem}-invoice.{invoice_kind}", self.invoice(code, invoice_kind))

    @cached_property
    def _tables(self) -> StatementTables:
        log, issued = self._log, self._issued
        entry = next(e for e in log.statement_entries((issued.week,) * 2) if e.version == issued.version)
        with self._ledger.open_books(log=log.at(entry.position)) as context:
            return StatementTables(log, [entry for _, entry in context.books.entries], issued)

    @cached_property
    def _histories(self) -> tuple[PartyHistory, PartyHistory]:
        return PartyHistory.of(self._asked), PartyHistory.of(self._ledger.log_view())

    def _parties(self, participant: str) -> InvoiceParties:
        return invoice_parties(*self._histories, self._issued, participant, now().date())

    def _content(self, participant: str, *, with_causes: bool) -> InvoiceContent:
        issued = self._issued
        before = replaced_version(self._week, issued) if with_causes else None
        causes = (
            ()
            if before is None
            else diff(self._log, issued.period, before, issued.version, participant).causes
        )
        taxed = taxed_invoices(self._so_far, participant)
        return InvoiceContent(
            self._statement, self._invoices[participant], taxed, self._parties(participant), causes
        )

    def _written(self, table: pl.DataFrame, participant: str, kind: str) -> bytes:
        table = marked_void(table, self._retracted_by)
        if kind == "xlsx":
            return as_xlsx(table, Billed(participant, self._so_far))
        return as_csv(table) if kind == "csv" else as_json(table)
