import zipfile
from io import BytesIO

from python_calamine import CalamineWorkbook

from tests.support.market import T0, WEEK, day
from wemledger import Ledger, NamedBytes


def sheets_of(content):
    book = CalamineWorkbook.from_filelike(BytesIO(content))
    return {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}


def by_title(rows):
    return {title: [each for each in cells if each != ""] for title, *cells in rows}


def test_an_adjustment_opens_on_before_and_after_and_is_read_back_in_silence(revised):
    revised.facts(f"FRTP_G_I,,{T0},55", actor="=1+1")
    revised.issue(2)
    content = revised.ledger.statement_file(WEEK, 2, "RET", "xlsx")
    sheets = sheets_of(content)
    summary, by_day, *_ = sheets.values()
    (invoice,) = (each for each in revised.ledger.invoices(WEEK, 2) if each.participant == "RET")
    assert summary[1][0] == f"RET pays ${invoice.amount}"
    lines = by_title(summary)
    assert lines["Line"] == [
        "Original",
        "Before (adjustment 1)",
        "After (adjustment 2)",
        "Change (this invoice)",
    ]
    assert lines["Real-Time Energy purchases"] == [100, 100, 110, 10]
    assert lines["Outage Compensation charge"] == [30, 20, 20, 0]
    assert lines["Total"][2:] == [float(invoice.week_total), float(invoice.amount)]
    assert [amounts for title, amounts in lines.items() if "=1+1" in title] == [[10]]
    assert by_day[1] == ["Real-Time Energy purchases", "ETDA_P_D", day(WEEK), 100, 110, 10]
    assert b"receives " in zipfile.ZipFile(BytesIO(content)).read("xl/styles.xml")

    as_csv = revised.ledger.statement_file(WEEK, 2, "RET")
    with Ledger("sqlite://") as own:
        own.ingest(NamedBytes("own.csv", b"variable,scope,period,value\nKEEPER_G_X,,,RET"))
        workbook, text = (own.preview(NamedBytes("statement", each)) for each in (content, as_csv))
    assert (workbook.faults, workbook.files[0].rows) == ((), text.files[0].rows)
    assert [each for each in workbook.warnings if "not in its market section" not in each] == []
    found = revised.ledger.reconcile(NamedBytes("statement.xlsx", content))
    assert (found.differences, [each for each in found.warnings if "sheet" in each]) == ((), [])


def test_a_payee_receives_and_a_void_invoice_says_so(invoiced):
    ledger = invoiced.ledger
    sheets = sheets_of(ledger.invoice_file(WEEK, 0, "GEN", "xlsx"))
    assert list(sheets) == ["Summary", "statement", "invoice"]
    assert (sheets["Summary"][1][0], by_title(sheets["Summary"])["Total"]) == (
        "GEN receives $9,900.00",
        [-9900],
    )
    ledger.retract(ledger.position, reason="too soon")
    assert sheets_of(ledger.invoice_file(WEEK, 0, "GEN", "xlsx"))["Summary"][1][0].endswith("Do not pay")
