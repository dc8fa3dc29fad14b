import re
from datetime import date, datetime

import pytest

from ledger.cash.bank.wording import references_in
from tests.consumers.formats.bank.reading import entries, statements
from tests.support.bank_files import RET, STATE, camt053, camt054, details, document, entry, statement
from tests.support.documents import refusal, rows, warnings, zipped
from tests.support.money import DUE

CREDIT = entry("9450.10", RET, bank_id="A1", payer="Ret & Co <WA>", account="01600255512345", end_to_end="E1")
PLAIN = camt053(CREDIT, entry(-50, "FEE"), opening=-100)
PREFIXED = re.sub(r"<(/?)(?=[A-Z])", r"<\1ns2:", PLAIN).replace("xmlns=", "xmlns:ns2=")
HEADER = "<AppHdr><MsgDefIdr>camt.053.001.08</MsgDefIdr></AppHdr>"


def test_an_entry_gives_its_amount_day_payer_and_text():
    (read,) = statements(PLAIN)
    credit, debit = read.entries
    assert (credit.cents, credit.at, credit.text) == (945010, datetime(2024, 8, 1), f"{RET} E1")
    assert (credit.payer, credit.payer_account) == ("Ret & Co <WA>", "01600255512345")
    assert (debit.cents, read.opening.cents, read.closing.cents) == (-5000, -10000, 930010)
    assert read.closing.at == datetime(2024, 8, 1, 23, 59, 59)
    assert not warnings(PLAIN)


@pytest.mark.parametrize(
    "content",
    [
        camt053(CREDIT, entry(-50, "FEE"), opening=-100, version=2),
        PREFIXED,
        f"<BizMsg>{HEADER}{PLAIN.partition('?>')[2]}</BizMsg>",
        PLAIN.replace("UTF-8", "UTF-16").encode("utf-16"),
        PLAIN.replace(f"<Dt>{DUE}</Dt>", f"<Dt>{DUE}+10:00</Dt>").replace("BookgDt", "ValDt"),
        PLAIN.replace("OPBD", "PRCD").replace("9450.10", "\n 9450.10000 "),
        zipped(day=PLAIN),
    ],
    ids=["version 2", "prefix", "envelope", "utf-16", "value date", "spelling", "zip"],
)
def test_every_way_of_writing_a_statement_reads_alike(content):
    assert rows(content) == rows(PLAIN)


def test_a_time_is_read_in_its_zone_and_keeps_the_banks_day():
    (read,) = entries(camt054(entry(5, at="2024-08-02T01:30:00.123+10:00")))
    assert (read.at.replace(microsecond=0), read.booked_on) == (
        datetime(2024, 8, 1, 23, 30),
        date(2024, 8, 2),
    )


@pytest.mark.parametrize(
    "credit",
    [
        entry(5, payments=[details(f"Week 27 {RET[:7]}", f"{RET[7:]} thanks")]),
        entry(5, stated=[(RET, 5)]),
        entry(5, end_to_end=RET),
        entry(5, end_to_end="NOTPROVIDED", added=f"TRANSFER {RET}"),
    ],
)
def test_a_reference_is_read_from_any_field_that_carries_text(credit):
    assert [references_in(each.text) for each in entries(camt053(credit))] == [(RET,)]


def test_a_stated_amount_is_read_as_version_12_writes_it():
    content = camt053(entry(9, stated=[(RET, 5)]), version=12).replace("</RmtdAmt>", "</Amt></RmtAmtAndTp>")
    (read,) = entries(content.replace("<RmtdAmt", "<RmtAmtAndTp><Tp><Cd>REMI</Cd></Tp><Amt"))
    assert (read.stated_references, read.stated_cents) == ((RET,), (500,))


def test_a_batch_gives_each_of_its_payments_without_the_others_references():
    payments = [details(RET, amount=3), details("no reference", amount=4)]
    read = entries(camt053(entry(7, payments=payments, bank_id="B", added=f"BATCH {RET}")))
    assert [(each.cents, each.text) for each in read] == [(300, RET), (400, "no reference")]


def test_a_batch_whose_payments_do_not_add_up_is_one_credit():
    content = camt053(entry(8, payments=[details(RET, amount=3), details(STATE, amount=4)]))
    assert [each.cents for each in entries(content)] == [800]
    assert "do not add up to its $8.00" in warnings(content)[0]


def test_of_several_statements_one_in_another_currency_is_passed_over_by_name():
    foreign = statement(entry(7, RET)).replace("AUD", "USD")
    content = document(statement(entry(5, RET)), foreign, statement(entry(6), opening=5))
    assert [each.cents for each in entries(content)] == [500, 600]
    assert warnings(content) == ["in.csv, line 7: the statement is in 'USD', not AUD, and is not read"]


def test_balances_that_the_entries_do_not_explain_draw_a_warning():
    (warning,) = warnings(camt053(CREDIT, opening=10, closing=20))
    assert "$10.00 and the entries give $9,460.10, but the closing balance is $20.00" in warning


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("AUD", "NZD", "line 3: the account is in 'NZD'"),
        (">9450.10<", ">9,450.10<", "line 6: '9,450.10' is not an amount"),
        (">9450.10<", ">9450.105<", "line 6: the amount '9450.105' is not whole cents"),
        ("CRDT", "CR", "line 6: CdtDbtInd must be CRDT or DBIT"),
        ("<Sts><Cd>BOOK</Cd></Sts>", "", "line 6: the entry has no Sts"),
        ("BookgDt", "Other", "line 6: the Ntry has no BookgDt or ValDt"),
        ("</Stmt>", "", "not well-formed XML"),
        ("<Document", '<!DOCTYPE d [<!ENTITY e "x">]><Document', "has a DOCTYPE"),
    ],
)
def test_a_bad_statement_is_refused_with_its_line_and_cause(old, new, message):
    assert message in refusal(PLAIN.replace(old, new))


def test_an_intraday_report_is_named_as_not_read():
    report = PLAIN.replace("BkToCstmrStmt", "BkToCstmrAcctRpt").replace("Stmt>", "Rpt>")
    assert "(camt.052) is not read" in refusal(report)
