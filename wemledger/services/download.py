"""One participant's statement or invoice, in the format that is asked for."""

from functools import partial

from ledger.errors import RefusedError
from ledger.rules.calendar.periods import Period
from projections.explain.attribution import diff
from projections.explain.statement_rows import invoice_table, marked_void, replaced_version, statement_table
from projections.facts.log_view import LogView
from projections.settlement.statements import describe_statement, find_issued
from wemledger.exports.invoice_pdf import invoice_pdf
from wemledger.exports.statement_files import as_csv, as_json, as_xlsx
from wemledger.exports.summary_sheets import Billed
from wemledger.services.open_ledger import OpenLedger

_WRITERS = {"csv": as_csv, "json": as_json}


def statement_file(
    ledger: OpenLedger,
    log: LogView,
    period: Period,
    version: int,
    participant: str,
    kind: str,
    *,
    is_invoice: bool,
) -> bytes:
    kinds = [*_WRITERS, "xlsx", *["pdf"] * is_invoice]
    if kind not in kinds:
        raise RefusedError(
            f"{kind!r} is not a format of {'an invoice' if is_invoice else 'a statement'}: "
            f"use {', '.join(kinds)}"
        )
    log, retracted_by = log.showing(period, version)
    week = log.settlement_week(period)
    issued, statement = find_issued(week, version), describe_statement(week, version, retracted_by)
    invoice = next((each for each in statement.invoices if each.participant == participant), None)
    billed = Billed(participant, [each for each in week.statements if each.version <= version])
    write = _WRITERS.get(kind, partial(as_xlsx, billed=billed))
    if not is_invoice:
        entry = next(e for e in log.statement_entries((period.first_day,) * 2) if e.version == version)
        with ledger.open_books(log=log.at(entry.position)) as context:
            entries = [entry for _, entry in context.books.entries]
        return write(marked_void(statement_table(log, entries, issued, participant), retracted_by))
    if not invoice:
        raise RefusedError(f"version {version} of {period} has no invoice for {participant}")
    if kind != "pdf":
        return write(marked_void(invoice_table(week, issued, invoice), retracted_by))
    before = replaced_version(week, issued)
    causes = () if before is None else diff(log, period, before, version, participant).causes
    return invoice_pdf(statement, invoice, causes)
