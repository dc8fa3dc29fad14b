from datetime import datetime

import pytest

from consumers import limits
from tests.consumers.formats.bank.reading import entries, statements
from tests.support.documents import refusal, warnings, workbook

# The account opens with $100. It receives $1,250.50 on 30 July, and pays $50 and receives $20 on 31 July.
BOOKED = [(30, 125050, "ONE"), (31, -5000, "TWO"), (31, 2000, "THREE")]
WITH_BALANCES = {
    "newest first": """Bank Account,Date,Narrative,Debit Amount,Credit Amount,Balance,Serial
        066000123456,31/07/2024,THREE,,20.00,1320.50,
        066000123456,31/07/2024,TWO,50.00,,1300.50,17
        066000123456,30/07/2024,ONE,,1250.50,1350.50,""",
    "an untitled column": """Date,Amount,Account Number,,Transaction Type,Transaction Details,Balance
        31 Jul 24,20.00,123456, ,INTER-BANK CREDIT,THREE,1320.50
        31 Jul 24,-50.00,123456, ,TRANSFER DEBIT,TWO,1300.50
        30 Jul 24,1250.50,123456, ,INTER-BANK CREDIT,ONE,1350.50""",
    "the day's balance on each row": """TRAN_DATE,ACCOUNT_NO,CCY,CLOSING_BAL,AMOUNT,TRAN_CODE,NARRATIVE
        20240729,066000123456,AUD,100.00,,,
        20240730,066000123456,AUD,1350.50,1250.50,050,ONE
        20240731,066000123456,AUD,1320.50,-50.00,099,TWO
        20240731,066000123456,AUD,1320.50,20.00,050,THREE""",
    "CR and DR, with rows for balances": """Statement of account
        Date,Particulars,Amount (AUD),Balance
        ,Opening Balance,,$100.00 CR
        30-Jul-2024,ONE,"$1,250.50 CR",
        31-Jul-2024,TWO,$50.00 DR,
        31-Jul-2024,THREE,$20.00CR,
        Total,,"$1,220.50",
        31-Jul-2024,CLOSING BALANCE,"$1,320.50",""",
    "a column for the side, and pending rows": """Date;Details;Amount;Dr/Cr;Status;Balance
        2024-07-30;ONE;1.250,50;CR;Posted;1350,50
        2024-07-31;TWO;50,00;DR;Posted;1300,50
        2024-07-31;THREE;20,00;CR;Posted;1320,50
        2024-08-01;FOUR;9,00;CR;Pending;
        Pending;FIVE;9,00;CR;;""",
    "no header": '''01/08/2024,"+9.00","PENDING - FOUR",""
        31/07/2024,"+20.00","THREE","+1320.50"
        31/07/2024,"-50.00","TWO","+1300.50"
        30/07/2024,"+1250.50","ONE","+1350.50"''',
    "no header, and credits before debits": """Account history,066000123456
        30/07/2024,ONE,1250.50,,1350.50
        31/07/2024,TWO,,50.00,1300.50
        31/07/2024,THREE,20.00,,1320.50""",
    "a workbook": workbook(
        Sheet1=[
            ["Transaction Date", "Description", "Withdrawals", "Deposits", "Running Balance"],
            [datetime(2024, 7, 30), "ONE", 0, 1250.5, 1350.5],
            [datetime(2024, 7, 31), "TWO", -50, 0, 1300.5],
            [datetime(2024, 7, 31), "THREE", 0, 20, 1320.5],
            [datetime(2024, 7, 31), "no balance yet", 0, 9],
        ]
    ),
}
WITHOUT_BALANCES = [
    'Date,Description,Amount\n30/7/24,ONE,"$1,250.50"\n31/7/24,TWO,($50.00)\n31/7/24,THREE,$20',
    "Date,Type,Memo,Amount\n30/7/24,Credit,ONE,1250.5\n31/7/24,Debit,TWO,50\n31/7/24,Credit,THREE,20",
    '31/07/2024,"20.00",THREE\n31/07/2024,"50.00-",TWO\n30/07/2024,"1250.50",ONE',
    "30/07/2024\tONE\t1250.50\n31/07/2024\tTWO\t-50.00\n31/07/2024\tTHREE\t20.00",
]


def booked(content):
    return [(each.at.day, each.cents, each.text) for each in entries(content)]


@pytest.mark.parametrize("layout", WITH_BALANCES)
def test_each_layout_gives_the_same_entries_and_closing_balance(layout):
    content = WITH_BALANCES[layout]
    (read,) = statements(content)
    assert booked(content) == BOOKED
    assert (read.closing.cents, read.closing.at) == (132050, datetime(2024, 7, 31, 23, 59, 59))
    assert not read.unexplained


@pytest.mark.parametrize("content", WITHOUT_BALANCES)
def test_a_date_an_amount_and_a_description_are_enough(content):
    assert booked(content) == BOOKED


def test_a_description_that_wraps_onto_another_row_is_joined():
    assert booked("Date,Amount,Description\n30/07/2024,5,RF12 34\n,,56 PAID") == [
        (30, 500, "RF12 34 56 PAID")
    ]


def test_a_payers_words_that_start_like_a_balance_are_an_entry():
    text = "Closing balance of invoice 7"
    assert booked(f"Date,Amount,Description\n30/07/2024,5,{text}") == [(30, 500, text)]


@pytest.mark.parametrize("end", ["Posted,", "Credited,", ",105"])
def test_a_status_or_a_balance_outweighs_a_payers_word_pending(end):
    assert booked(f"Date,Amount,Details,Status,Balance\n30/07/2024,5,A (pending),{end}") == [
        (30, 500, "A (pending)")
    ]


def test_a_status_that_is_not_known_is_named():
    content = "Date,Amount,Details,Status\n30/07/2024,5,A,Posted\n30/07/2024,6,B,Queried"
    assert len(booked(content)) == 1 and "line 3: the status 'Queried'" in warnings(content)[0]


@pytest.mark.parametrize(("balance", "last"), [("", []), ("51", [-300])])
def test_an_unsigned_fee_is_a_debit_and_a_type_that_gives_no_side_is_no_credit(balance, last):
    rows = ["30/07/2024,60,A,Credit,60", "30/07/2024,6,B,Fee,54", f"30/07/2024,3,C,Payment,{balance}"]
    content = "\n".join(["Date,Amount,Details,Type,Balance", *rows])
    assert [cents for _, cents, _ in booked(content)] == [6000, -600, *last]
    assert ["line 4: nothing shows whether $3.00" in each for each in warnings(content)] == [True] * (
        not last
    )


def test_a_missing_row_shows_in_the_balances():
    (warning,) = warnings("Date,Amount,Details,Balance\n30/07/2024,5,A,105\n31/07/2024,7,B,120")
    assert "the entries give $112.00, but the closing balance is $120.00" in warning


def test_each_account_of_a_table_is_a_statement_of_its_own():
    content = "Account Number,Date,Amount,Details\n111,30/07/2024,5,A\n222,30/07/2024,6,B\n111,31/07/2024,7,C"
    assert [(each.account, len(each.entries)) for each in statements(content)] == [("111", 2), ("222", 1)]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("Date,Amount,Details\n30/07/2024,five,A", "line 2: 'five' is not a number"),
        ("Date,Amount,Details\n07/30/2024,5,A", "line 2: '07/30/2024' is not a real date"),
        ("Date,Amount,Details\n30/07/2024,5,A,016-002 55512345", "line 2: '***345' is outside its column"),
        ("Date,Amount,Details\n,5,A", "line 2: the date is empty"),
        ("Date,Amount,Details\n30/07/2024,,A", "line 2: the amount is empty"),
        ("Date,Amount,Details\n30/07/2024,#REF!,A", "line 2: cell B2 holds the error #REF!"),
        ("Date,Amount,Details\n30/07/2024,9,450.00,A", "line 2: 'A' is outside its column"),
        ("Date,Amount,Details,Balance\n30/07/2024,9,450.00,A", "line 2: 'A' is not a number"),
        ("Date,Debit,Credit,Details\n30/07/2024,5,6,A", "line 2: the row has both a debit and a credit"),
        (
            "Date,Amount,Details,Balance\n30/7/24,5,A,9\n31/7/24,2,B,7",
            "line 3: the balance falls by this amount",
        ),
        ("Date,Amount,Amount,Details\n30/07/2024,5,6,A", "line 1: the column 'Amount' appears twice"),
        ("Date,Amount,Details,Currency\n30/07/2024,5,A,USD", "the account is in 'USD'"),
        ("30/07/2024,5,ONE\nDate,Amount,Details", "line 1: an entry stands above the header"),
        ("30/07/2024,ONE,5.00,\n31/07/2024,TWO,,6.00", "nothing shows which column has the debits"),
        ("Day,Price,Comment\n30/07/2024,5,high", "is not read"),
        ("date,narrative,account,debit,credit,position\n30/07/2024,A,bank,,5,1", "is not read"),
    ],
)
def test_a_table_that_could_be_misread_is_refused_with_its_line_and_cause(content, message):
    assert message in refusal(content)


def test_a_table_past_a_limit_is_refused(monkeypatch):
    assert "more than 500 entries of $5.00" in refusal("Date,Amount,Details" + "\n30/07/2024,5,A" * 501)
    monkeypatch.setattr(limits, "BANK_ENTRIES", 2)
    assert "more than 2 entries" in refusal(WITHOUT_BALANCES[0])
