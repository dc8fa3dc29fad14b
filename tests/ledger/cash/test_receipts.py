import json
from datetime import datetime
from decimal import Decimal

import pytest

from tests.support.documents import refusal, rows, workbook
from tests.support.market import SINCE, WEEK
from tests.support.money import (
    DUE,
    INVOICE,
    LATE,
    ON_TIME,
    RECEIPT_HEADER,
    amounts,
    balances,
    column,
    debt,
    pay,
)
from wemledger import InputError, RefusedError

ROW = f"EFT 1,RET,{WEEK},0,1234.50,{ON_TIME}"
UNTIDY_ROW = ' eft  1 ,ret,30/06/2024,0.0,"$1,234.50",1 Aug 2024 9:30 AM'
FIELDS = RECEIPT_HEADER.split(",")


def states(ledger):
    return {each.receipt: (each.state, each.spare) for each in ledger.receipts.list()}


@pytest.mark.parametrize(
    "content",
    [
        f"Bank export\n\n{RECEIPT_HEADER.upper()}\r\n{UNTIDY_ROW}\r\n".encode("utf-16"),
        f"{RECEIPT_HEADER.replace(',', ';')}\nEFT 1;RET;{WEEK};0;1234,50;{DUE}T01:30Z",
        f"{RECEIPT_HEADER},debt\nEFT 1,RET,,,1234.5,{ON_TIME},Invoice:{WEEK}:0",
        json.dumps([dict(zip(FIELDS, ["EFT 1", "RET", WEEK, 0, 1234.5, ON_TIME], strict=True))]),
        workbook(
            Bank=[
                FIELDS,
                ["EFT 1", "RET", datetime(2024, 6, 30), 0, 1234.4 + 0.1, datetime(2024, 8, 1, 9, 30)],
            ]
        ),
    ],
    ids=["a spreadsheet's export", "semicolons", "named by debt", "JSON", "xlsx"],
)
def test_an_ordinary_file_reads_as_the_clean_one(content):
    assert (
        rows(content)
        == rows(f"{RECEIPT_HEADER}\n{ROW}")
        == [("EFT 1", "RET", INVOICE, 123450, datetime(2024, 8, 1, 9, 30), None)]
    )


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("1234.50", "12.345", "not whole cents"),
        ("1234.50", "-5", "give it again with reversed_at"),
        ("1234.50", "1e30", "at most"),
        ("1234.50", "", "amount is empty"),
        ("1234.50", "1,234.50", "outside its column"),
        (ON_TIME, "", "received_at is empty"),
        (WEEK, "2024-07-01", "named by its Sunday"),
        (",0,", ",4,", "version from 0 to 3"),
        (",0,", ",,", "version from 0 to 3"),
        ("EFT 1", "", "not a reference"),
        ("EFT 1", "8.1E+11", "a spreadsheet has rounded"),
        ("1234.50", "1234.51", "in conflict"),
    ],
)
def test_a_bad_row_is_refused_with_its_line_and_cause(old, new, cause):
    message = refusal(f"{RECEIPT_HEADER}\n{ROW}\n{ROW.replace(old, new)}")
    assert message.startswith("in.csv, line 3: ")
    assert cause in message


def test_the_same_reference_twice_is_one_receipt(invoiced, ledger):
    invoiced.ingest(f"{RECEIPT_HEADER}\n{ROW}\n{ROW}")
    report = invoiced.ingest(f"{RECEIPT_HEADER}\n{ROW}\n")
    assert "counts once" in report.warnings[0]
    assert pay(ledger, "RET", "1234.5", reference="eft 1").repeated
    assert debt(ledger, "RET").paid == Decimal("1234.50")


def test_another_amount_under_one_reference_refuses_the_whole_ingest(invoiced, ledger):
    pay(ledger, "RET", 5, reference="EFT 1")
    position = ledger.position
    files = [invoiced.write(f"{RECEIPT_HEADER}\n{row}") for row in (ROW.replace("EFT 1", "EFT 2"), ROW)]
    with pytest.raises(InputError, match=r"line 2: receipt EFT 1 is in conflict: it was \$5.00"):
        ledger.ingest(files)
    with pytest.raises(RefusedError, match="in conflict"):
        pay(ledger, "RET", 6, reference="EFT 1")
    assert (ledger.position, list(states(ledger))) == (position, ["EFT 1"])


def test_late_payments_accrue_daily_interest_on_what_is_unpaid(invoiced, ledger):
    invoiced.facts("BBR_G_D,,2024-08-06,0.073")
    pay(ledger, "RET", 450, f"{DUE}T23:00")
    assert "is late" in pay(ledger, "RET", 4000, "2024-08-03T09:00").warnings[0]
    # 9,000 for two days, then 5,000 for three, and for two more at twice the rate.
    assert debt(ledger, "RET", at="2024-08-08").interest == Decimal("1.80") + Decimal("1.50") + 2
    pay(ledger, "RET", 5000, "2024-08-08T09:00")
    assert debt(ledger, "RET", at="2025-01-01").outstanding == Decimal("5.30")


def test_interest_with_no_rate_is_blank_and_stops_a_decision(invoiced, defaulted):
    invoiced.facts(f"BBR_G_D,,{SINCE},withdrawn")
    assert (debt(defaulted, "RET").interest, debt(defaulted, "STATE").interest) == (None, 0)
    with pytest.raises(RefusedError, match="Bank Bill Rate from 2024-08-01"):
        defaulted.defaults.levy(WEEK, 0, at="2024-08-09")


def test_an_excess_is_held_and_can_be_returned(ledger):
    assert "$50.00 more than is owed" in pay(ledger, "RET", 9500, reference="A").warnings[0]
    assert states(ledger) == {"A": ("excess", 50)}
    ledger.receipts.refund("A", at=DUE + "T12:00")
    assert ledger.receipts.refund("A").repeated
    assert (states(ledger), balances(ledger)["bank"]) == ({"A": ("matched", 0)}, 9450)


def test_an_unmatched_receipt_is_held_until_it_is_matched_and_counts_from_its_arrival(invoiced, ledger):
    report = invoiced.ingest(f"{RECEIPT_HEADER}\nA,,,,9450,{ON_TIME}\nB,STAT,{WEEK},0,6300,{ON_TIME}")
    assert ["unmatched" in warning for warning in report.warnings] == [True, True]
    assert balances(ledger)["unmatched"] == -9450
    assert ledger.payout(WEEK, 0).total_amount == 0
    for reference, code in (("A", "RET"), ("B", "STATE")):
        ledger.receipts.match(reference, participant=code, week=WEEK, version=0, at="2024-08-02")
    assert ledger.receipts.match("A", participant="RET", debt=INVOICE).repeated
    step = ledger.defaults.recover(WEEK, 0, at="2024-08-02T12:00")
    assert (amounts(step, "interest paid"), column(ledger.defaults.show(WEEK, 0), "still_short")) == ({}, {})
    assert set(balances(ledger)) == {"market:participant-fees", "market:service-fees"}


def test_a_receipt_that_comes_before_its_invoice_is_matched_when_that_is_issued(invoiced, ledger):
    pay(ledger, "GEN", "100.28", debt=f"invoice:{WEEK}:1", reference="A")
    assert states(ledger)["A"][0] == "unmatched"
    invoiced.facts("MFRATE_G_FY,,2023-07-01,2")
    invoiced.issue(1)
    assert states(ledger) == {"A": ("matched", 0)}


def test_a_misdirected_receipt_moves_whole_only_before_it_is_paid_on(ledger):
    pay(ledger, "RET", 6300, reference="A")
    with pytest.raises(RefusedError, match="nothing to spare"):
        ledger.receipts.match("A", participant="STATE", debt=INVOICE, at=ON_TIME)
    ledger.receipts.match("A", participant="STATE", debt=INVOICE, whole=True, at=ON_TIME)
    assert [each.participant for each in ledger.payout(WEEK, 0).unpaid] == ["RET"]
    with pytest.raises(RefusedError, match="has been paid on"):
        ledger.receipts.match("A", participant="RET", debt=INVOICE, whole=True, at="2024-08-02")


def test_a_receipt_reversed_before_the_payout_was_never_paid(invoiced, ledger):
    invoiced.ingest(f"{RECEIPT_HEADER}\n{ROW}")
    invoiced.ingest(f"{RECEIPT_HEADER},reversed_at\n{ROW},{DUE}T11:00")
    assert ledger.receipts.reverse("EFT 1").repeated
    assert (ledger.payout(WEEK, 0).total_amount, states(ledger)) == (0, {"EFT 1": ("reversed", 0)})


def test_a_receipt_reversed_after_the_payout_is_advanced_by_the_operator_until_it_is_recovered(defaulted):
    step = defaulted.receipts.reverse("STATE-1", at="2024-08-02T09:00")
    assert amounts(step, "advanced by the operator") == {"STATE": 6300}
    assert (balances(defaulted)["operator:advances"], debt(defaulted, "STATE").overdue) == (-6300, True)
    pay(defaulted, "STATE", 6300, "2024-08-02T10:00")
    defaulted.defaults.recover(WEEK, 0, at="2024-08-02T11:00")
    # Those who were short-paid come before the operator.
    assert column(defaulted.defaults.show(WEEK, 0), "still_short") == {}
    assert balances(defaulted)["operator:advances"] == -3000
    pay(defaulted, "RET", 3000, "2024-09-02")
    defaulted.defaults.recover(WEEK, 0, at="2024-09-02T11:00", **LATE)
    assert "operator:advances" not in balances(defaulted)


def test_a_reversal_cannot_come_before_its_receipt(invoiced, ledger):
    with pytest.raises(InputError, match="line 2: receipt EFT 1 was not received until"):
        invoiced.ingest(f"{RECEIPT_HEADER},reversed_at\n{ROW},{DUE}T08:00")
    assert states(ledger) == {}
