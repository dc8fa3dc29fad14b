import json

import pytest

from tests.consumers.formats.test_nem12 import CLEAN as NEM12
from tests.support.documents import edited, read, refusal, rows, workbook, zipped
from tests.support.market import HEADER, T0, WEEK
from tests.support.money import ON_TIME, RECEIPT_HEADER

TITLES = HEADER.split(",")
PRICE = ["FRTP_G_I", "", T0, 50]
RECEIPT = [[*RECEIPT_HEADER.split(","), "debt", "note"], ["R1", "RET", WEEK, 0, 5, ON_TIME, "levy", "seen"]]
ERRORS = ["#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!", "#GETTING_DATA"]


def with_cell(book, reference, attributes, content):
    return edited(book, f'<c r="{reference}".*?</c>', f'<c r="{reference}"{attributes}>{content}</c>')


def with_error(book, reference, error="#N/A"):
    return with_cell(book, reference, ' t="e"', f"<v>{error}</v>")


def as_excel_saves(book):
    return edited(book, ' fullCalcOnLoad="1"', "")


@pytest.mark.parametrize("error", ERRORS)
def test_an_error_is_refused_with_its_sheet_and_cell_in_a_workbook_and_in_text_saved_from_one(error):
    cause = f"line 2: cell G2 holds the error {error};"
    assert f"in.csv/Bank, {cause}" in refusal(with_error(workbook(Bank=RECEIPT), "G2", error))
    assert cause in refusal("\n".join(",".join(map(str, row)) for row in RECEIPT).replace("levy", error))
    record = dict(zip(*RECEIPT, strict=True)) | {"receipt": error}
    assert f"the field receipt holds a spreadsheet's error, {error}" in refusal(json.dumps(record))


def test_a_last_row_of_errors_does_not_vanish():
    book = workbook(Prices=[TITLES, PRICE, [1, 1, 1, 1]])
    for column in "ABCD":
        book = with_error(book, f"{column}3", "#REF!")
    assert "in.csv/Prices, line 3: cell A3 holds the error #REF!" in refusal(book)
    assert "cell A3 holds the error #REF!" in refusal(edited(book, r' r="\w+"', ""))


@pytest.mark.parametrize(
    ("sheet", "cell"),
    [
        ([line.split(",") for line in NEM12.split()], "AB3"),
        ([["Trading Interval", "Reference Trading Price"], [T0, 50]], "B2"),
        (RECEIPT, "G1"),
        (RECEIPT, "A1"),
    ],
    ids=["a reading", "AEMO's price", "an optional title", "a needed title"],
)
def test_an_error_is_never_taken_for_a_blank(sheet, cell):
    assert f"cell {cell} holds the error #N/A" in refusal(with_error(workbook(Data=sheet), cell))


def test_an_error_where_nothing_is_read_does_no_harm():
    assert rows(with_error(workbook(Bank=RECEIPT), "H2")) == rows(workbook(Bank=RECEIPT))
    assert len(rows(with_error(workbook(Bank=RECEIPT, Notes={"J9": "x"}), "J9"))) == 1


@pytest.mark.parametrize("content", ["<f>A1</f>", "<f>A1</f><v/>", '<f t="shared" si="0"/><v></v>'])
def test_a_formula_with_no_stored_result_is_refused(content):
    book = with_cell(as_excel_saves(workbook(Bank=RECEIPT)), "G2", "", content)
    assert "in.csv/Bank, line 2: cell G2 is a formula with no stored result" in refusal(book)


def test_the_zero_that_a_script_stores_for_a_formula_is_no_result():
    book = workbook(Prices=[TITLES, [*PRICE[:3], "=25*2"]])
    assert "cell D2 is a formula with no stored result" in refusal(book)
    assert rows(as_excel_saves(book))[0][3] == "0"


def test_a_formulas_stored_result_is_read_even_if_it_is_empty_text():
    book = with_cell(as_excel_saves(workbook(Bank=RECEIPT)), "G2", ' t="str"', '<f>""</f><v></v>')
    (receipt,) = rows(with_cell(book, "E2", "", "<f>3+4</f><v>7</v>"))
    assert receipt[2:4] == (f"invoice:{WEEK}:0", 700)


@pytest.mark.parametrize("state", ["hidden", "veryHidden"])
def test_a_hidden_sheet_is_named_and_not_read(state):
    book = workbook(New=[TITLES, PRICE], Old=[TITLES, [*PRICE[:3], 40], ["STEMP_G_I", "", T0, 1]])
    book = edited(book, 'name="Old"', f'name="Old" state="{state}"')
    assert read(book) == (
        rows(workbook(New=[TITLES, PRICE])),
        ["in.csv/Old: the sheet is hidden, and is not read"],
    )
    assert "only on hidden sheets" in refusal(edited(book, 'name="New"', f'name="New" state="{state}"'))


def test_another_office_document_is_not_taken_for_an_archive_of_inputs():
    assert "save it as .xlsx or CSV" in refusal(
        zipped(**{"META-INF/manifest.xml": "<a/>", "content.xml": "<b/>"})
    )
