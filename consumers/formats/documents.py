"""Tells documents apart by their content, and reads each with the right reader."""

import hashlib
import re
from collections.abc import Iterator
from dataclasses import replace

from consumers import limits
from consumers.context import ReaderContext
from consumers.formats import receipts
from consumers.formats.aemo.layouts import TABLE_LAYOUTS, TableReader, read_aemo_json
from consumers.formats.asexml import read_asexml
from consumers.formats.facts import fact_files
from consumers.formats.nem12 import records
from consumers.formats.nem12.plain_channels import read_plain_nem12
from consumers.text import tables, workbooks
from consumers.text.archives import Unpacker, is_workbook
from consumers.text.encodings import to_utf8
from consumers.text.headers import has_columns, header_key
from consumers.text.json_records import first_keys
from consumers.text.tables import Row
from ledger.documents.batches import Batch
from ledger.errors import InputError
from ledger.rules.catalogue import INPUTS
from ledger.rules.catalogue.spelling import find_name

_READER_FOR_COLUMNS: list[tuple[tuple[str, ...], TableReader]] = [
    (fact_files.COLUMNS, fact_files.read_fact_table),
    (receipts.COLUMNS, receipts.read_receipt_table),
    *TABLE_LAYOUTS,
]
_JSON, _XML = re.compile(rb'\s*(\{|\[\s*[\]\[{"\d])'), re.compile(rb"\s*<")
_UNKNOWN = (
    "not a document that wemledger reads: expected facts (with the columns variable, scope, period and "
    "value), receipts, NEM12, aseXML, or one of AEMO's public CSV files"
)


def digest_of(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def read_document(data: bytes, context: ReaderContext) -> list[Batch]:
    """All of a document's rows, checked. Warnings are added to the context."""
    batches: list[Batch] = []
    for part, part_context in Unpacker().parts(data, context):
        read = _read_workbook if is_workbook(part) else _read_text
        batches += read(part, part_context)
    return batches


def _read_text(data: bytes, context: ReaderContext) -> Iterator[Batch]:
    text = to_utf8(data, context)
    if not text or text.isspace():
        raise context.error(None, "the file is empty")
    if _JSON.match(text):
        document = text.decode()
        if published := read_aemo_json(document, context):
            return published
        is_receipts = has_columns(first_keys(document, context), receipts.COLUMNS[:1])
        return (receipts.read_json_receipts if is_receipts else fact_files.read_json_facts)(document, context)
    if _XML.match(text):
        return read_asexml(text.decode(), context)
    above: list[Row] = []
    for row, delimiter in tables.opening_rows(text, context):
        if read := _reader_for(row, above, context):
            if read is records.read_nem12 and delimiter == "," and b'"' not in text:
                return read_plain_nem12(text, row[0], context)
            is_fact_file = read is fact_files.read_fact_table and delimiter == ","
            if is_fact_file and (batches := fact_files.read_plain_fact_table(text, row[0], context)):
                return batches
            rows = tables.text_rows(text, row[0], delimiter, context)
            return read(rows, replace(context, has_semicolons=delimiter == ";"))
        above.append(row)
    raise _not_recognised(above, context)


def _read_workbook(data: bytes, context: ReaderContext) -> Iterator[Batch]:
    unread = []
    sheets = list(workbooks.sheets(data, context))
    for rows, sheet in sheets:
        for start, row in enumerate(rows[: limits.TITLE_LINES + 1]):
            if read := _reader_for(row, rows[:start], sheet):
                yield from read(iter(rows[start:]), sheet)
                break
        else:
            unread.append(_not_recognised(rows[: limits.TITLE_LINES + 1], sheet))
    for refusal in unread:
        # A sheet of notes is passed over, but one whose header is nearly right holds data.
        if refusal.cause != _UNKNOWN or len(unread) == len(sheets):
            raise refusal
        context.warnings.append(f"{refusal.source}: the sheet has no known header, and is not read")
    if not sheets:
        raise context.error(None, "the workbook is empty")


def _reader_for(row: Row, above: list[Row], context: ReaderContext) -> TableReader | None:
    line, cells = row
    known = (read for columns, read in _READER_FOR_COLUMNS if has_columns(cells, columns))
    read = records.read_nem12 if records.opens_nem12(cells) else next(known, None)
    for earlier_line, earlier in above if read else []:
        # Lines above a header are passed over as titles, so a fact among them would be lost.
        if earlier_line < line and len(earlier) > 3 and find_name(earlier[0], INPUTS):
            raise context.error(earlier_line, f"a fact stands above the header, which is on line {line}")
        if (
            earlier_line < line
            and read is receipts.read_receipt_table
            and all(map(str.strip, earlier[:6]))
            and len(earlier) > 5
        ):
            raise context.error(earlier_line, f"a receipt stands above the header, which is on line {line}")
    return read


def _not_recognised(rows: list[Row], context: ReaderContext) -> InputError:
    near_misses = []
    for line, cells in rows:
        keys = {header_key(cell) for cell in cells}
        for columns, _ in _READER_FOR_COLUMNS:
            absent = [title for title in columns if header_key(title) not in keys]
            if len(columns) - len(absent) >= 2:
                near_misses.append((len(absent) - len(columns), len(absent), line, absent))
    if near_misses:
        *_, line, absent = min(near_misses)
        return context.error(line, f"the header lacks the column(s) {', '.join(absent)}")
    return context.error(rows[0][0] if rows else None, _UNKNOWN)
