"""Tells documents apart by their content, and reads each with the right reader."""

import hashlib
import re
from collections.abc import Iterator
from dataclasses import replace

from consumers import limits
from consumers.context import ReaderContext
from consumers.formats import parties, receipts, unknown_layouts
from consumers.formats.aemo.layouts import HEADER_TESTS, TABLE_LAYOUTS, TableReader, read_aemo_json
from consumers.formats.asexml import read_asexml
from consumers.formats.bank import tables as bank_tables
from consumers.formats.bank.camt import is_camt, read_camt
from consumers.formats.bank.columns import looks_like_entry
from consumers.formats.disagreements import disagreements
from consumers.formats.facts import fact_files
from consumers.formats.nem12 import records
from consumers.formats.nem12.plain_channels import read_plain_nem12
from consumers.text import tables, workbooks
from consumers.text.archives import Unpacker, is_workbook
from consumers.text.cell_errors import without_errors
from consumers.text.encodings import to_utf8
from consumers.text.headers import has_columns, header_key
from consumers.text.json_records import first_keys
from consumers.text.tables import Row
from consumers.text.xml_tree import parse_xml
from ledger.documents.batches import Batch
from ledger.rules.catalogue import INPUTS
from ledger.rules.catalogue.spelling import find_name

_READER_FOR_COLUMNS: list[tuple[tuple[str, ...], TableReader]] = [
    (fact_files.COLUMNS, fact_files.read_fact_table),
    (receipts.COLUMNS, receipts.read_receipt_table),
    (parties.COLUMNS, parties.read_party_table),
    *TABLE_LAYOUTS,
]
_LAYOUTS = [*(columns for columns, _ in _READER_FOR_COLUMNS), bank_tables.COLUMNS]
_JSON, _XML = re.compile(rb'\s*(\{|\[\s*[\]\[{"\d])'), re.compile(rb"\s*<")
_WEB_PAGE = re.compile(rb"\s*(<\?xml[^>]*>\s*)?<(!doctype html|html|table)\b", re.IGNORECASE)
_OTHER_FORMATS = {
    b"%PDF-": "a PDF",
    b"PAR1": "Parquet",
    b"7z\xbc\xaf": "a 7z archive",
    b"Rar!": "a RAR archive",
}


def digest_of(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def read_document(data: bytes, context: ReaderContext) -> list[Batch]:
    """All of a document's rows, checked. Warnings are added to the context."""
    parts = [
        list((_read_workbook if is_workbook(part) else _read_text)(part, part_context))
        for part, part_context in Unpacker().parts(data, context)
    ]
    context.warnings.extend(disagreements(parts))
    return [batch for batches in parts for batch in batches]


def _read_text(data: bytes, context: ReaderContext) -> Iterator[Batch]:
    for mark, name in _OTHER_FORMATS.items():
        if data.startswith(mark):
            raise context.error(None, unknown_layouts.not_read(name, _LAYOUTS))
    text = to_utf8(data, context)
    if not text or text.isspace():
        raise context.error(None, "the file is empty")
    if _JSON.match(text):
        return _read_json(text.decode(), context)
    if _WEB_PAGE.match(text):
        raise context.error(None, unknown_layouts.not_read("a web page (HTML)", _LAYOUTS))
    if _XML.match(text):
        root = parse_xml(text.decode(), context)
        return (read_camt if is_camt(root) else read_asexml)(root, context)
    above: list[Row] = []
    for row, delimiter in tables.opening_rows(text, context):
        if read := _reader_for(row, above, context):
            context = replace(context, delimiter=delimiter)
            if read is records.read_nem12 and delimiter == "," and b'"' not in text:
                return read_plain_nem12(text, row[0], context)
            is_fact_file = read is fact_files.read_fact_table and delimiter == ","
            if is_fact_file and (batches := fact_files.read_plain_fact_table(text, row[0], context)):
                return batches
            return read(tables.text_rows(text, row[0], delimiter, context), context)
        above.append(row)
    for place, delimiter in enumerate(tables.DELIMITERS):
        split = above[place :: len(tables.DELIMITERS)]
        if (start := bank_tables.first_entry(split)) is not None:
            context = replace(context, delimiter=delimiter)
            return bank_tables.read_table(
                tables.text_rows(text, split[start][0], delimiter, context), context
            )
    raise unknown_layouts.other_table(above, _LAYOUTS, context)


def _read_json(text: str, context: ReaderContext) -> Iterator[Batch]:
    if published := read_aemo_json(text, context):
        return published
    keys = first_keys(text, context)
    named = {header_key(key) for key in keys or ()}
    if "receipt" in named:
        return receipts.read_json_receipts(text, context)
    if "variable" not in named and parties.has_party_columns(keys or ()):
        return parties.read_json_parties(text, context)
    if keys is None or "variable" in named or (named and named <= set(fact_files.COLUMNS)):
        return fact_files.read_json_facts(text, context)
    raise context.error(None, unknown_layouts.other_json(keys, _LAYOUTS))


def _read_workbook(data: bytes, context: ReaderContext) -> Iterator[Batch]:
    unread = []
    sheets = list(workbooks.sheets(data, context))
    for rows, sheet in sheets:
        opening = rows[: limits.TITLE_LINES + 1]
        for start, row in enumerate(opening):
            if read := _reader_for(row, rows[:start], sheet):
                body = iter(rows[start:])
                yield from read(without_errors(body, sheet) if read is records.read_nem12 else body, sheet)
                break
        else:
            # Beside other sheets, such rows could be anybody's notes.
            if len(sheets) == 1 and (first := bank_tables.first_entry(opening)) is not None:
                yield from bank_tables.read_table(iter(rows[first:]), sheet)
            else:
                unread.append((opening, sheet))
    if len(unread) < len(sheets) and context.within("statement").source in {
        each.source for _, each in sheets
    }:
        repeats = {
            context.within(name).source for name in (fact_files.SUMMARY_SHEET, fact_files.CHANGES_SHEET)
        }
        unread = [each for each in unread if each[1].source not in repeats]
    for opening, sheet in unread:
        # A sheet of notes is passed over, but one whose header is nearly right holds data.
        if len(unread) == len(sheets) or unknown_layouts.nearest_header(opening, _LAYOUTS):
            raise unknown_layouts.other_table(list(without_errors(opening, sheet)), _LAYOUTS, sheet)
        sheet.warn(None, "the sheet has no known header, and is not read")
    if not sheets:
        raise context.error(None, "the workbook is empty, or has data only on hidden sheets")


def _reader_for(row: Row, above: list[Row], context: ReaderContext) -> TableReader | None:
    line, cells = row
    known = (
        read
        for columns, read in _READER_FOR_COLUMNS
        if has_columns(cells, columns) and (read not in HEADER_TESTS or HEADER_TESTS[read](cells))
    )
    read = records.read_nem12 if records.opens_nem12(cells) else next(known, None)
    if not read and parties.has_party_columns(cells):
        read = parties.read_party_table
    if not read and bank_tables.is_header(cells):
        read = bank_tables.read_table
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
        if earlier_line < line and read is bank_tables.read_table and looks_like_entry(earlier):
            raise context.error(earlier_line, f"an entry stands above the header, which is on line {line}")
    return read
