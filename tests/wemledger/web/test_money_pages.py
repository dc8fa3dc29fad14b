"""The week is that of `tests/support/money.py`. RET has left $3,000 unpaid where it has defaulted."""

import csv
from decimal import Decimal
from io import StringIO

import pytest

from tests.support import money
from tests.support.approvals import account
from tests.support.market import WEEK
from tests.wemledger.web.conftest import MARKUP
from tests.wemledger.web.forms import visit
from wemledger.web.pages import journal_pages

PAYOUT = f"/weeks/{WEEK}/versions/0/payout"
NUMBERS = {"IMOWA": "11122233", "GEN": "44455566", "WIND": "77788899"}


@pytest.fixture
def ledger(invoiced):
    return invoiced.ledger


def rows_of(text):
    return list(csv.DictReader(StringIO(text.removeprefix("\ufeff"))))


def test_a_participant_is_told_what_it_owes_and_how_to_pay(client_for, defaulted):
    defaulted.ingest(account("IMOWA", NUMBERS["IMOWA"]))
    debt, client = money.debt(defaulted, "RET"), client_for("participant", "RET")
    text = visit(client, "/debts").text
    assert f"{debt.reference} 9,450.00 {debt.interest:,} 6,450.00 {debt.outstanding:,}" in text
    assert "All of it is overdue" in text
    assert f"account {NUMBERS['IMOWA']}" in text
    assert "Nothing is outstanding" in visit(client_for("participant", "STATE"), "/debts").text
    assert client.get("/api/debts", params={"participant": "STATE"}).status_code == 403


def test_a_payouts_file_waits_for_every_account_and_then_adds_up_to_it(client_for, defaulted):
    client = client_for("operator")
    defaulted.ingest([account(code, NUMBERS[code]) for code in ("IMOWA", "GEN")])
    lacking = visit(client, PAYOUT)
    assert "WIND has no bank account" in lacking.text
    assert "Download the pain.001" not in dict(lacking.links)

    form = lacking.follow("Go to the parties").follow("WIND…")
    typed = {
        "legal_name": MARKUP,
        "abn": "51 824 753 557",
        "bsb": "066000",
        "account_number": NUMBERS["WIND"],
    }
    refused = form.press("Record it", **typed)
    assert (refused.status, "ABN" in refused.text.partition("A field")[0]) == (422, True)
    assert refused.fields == form.fields | typed
    listed = refused.press("Record it", abn="51 824 753 556")
    assert f"{MARKUP} ABN 51 824 753 556" in listed.text
    assert MARKUP not in listed.html

    page = visit(client, PAYOUT)
    rows = rows_of(client.get(page.href("Download the CSV")).text)
    assert {each["participant"]: each["account_number"] for each in rows} == NUMBERS
    assert sum(Decimal(each["amount"]) for each in rows) == defaulted.defaults.show(WEEK, 0).total_amount
    file = client.get(page.href("Download the pain.001"))
    assert "<CtrlSum>12750.00</CtrlSum>" in file.text
    assert client.get("/api" + page.href("Download the pain.001")).content == file.content
    own = client_for("participant", "GEN").get("/api/payments").json()["items"]
    assert [(each["amount"], each["account_number"]) for each in own] == [("7900.00", NUMBERS["GEN"])]


def test_an_account_can_be_changed_back_with_the_same_form(client_for, ledger):
    form = visit(client_for("operator"), "/parties/record?participant=GEN")
    assert form.press("Record it").status == 422
    for number in ("12345678", "87654321", "12345678"):
        form.press("Record it", bsb="066-000", account_number=number)
    assert [each.account_number for each in ledger.parties()] == ["12345678"]


def test_the_journal_is_paged_within_its_filters_and_exported_to_ones_own_accounts(
    client_for, defaulted, monkeypatch
):
    monkeypatch.setattr(journal_pages, "_LINES_ON_A_PAGE", 2)
    client = client_for("operator")
    first = visit(client, f"/journal?account=bank&first={money.DUE}")
    assert "bank 6,450.00 12,750.00" in first.text
    last = first.follow("Later lines")
    assert ("Lines 3 to 3 of 3" in last.text, "Later lines" in dict(last.links)) == (True, False)
    assert "bank 12,750.00 0.00" in last.text

    form, catch_all = last.follow("export to your own accounts…"), "account,maps_to\nparticipant:*,1200\n"

    def export(page, table, **typed):
        return page.press("Download", files={"mapping": ("ours.csv", table.encode())}, **typed)

    assert "does not map bank" in export(form, catch_all).text
    warned = export(form, f"{catch_all}bank,1000\nbnak,1001")
    assert (warned.status, warned.fields["first"], "no account 'bnak'" in warned.text) == (
        422,
        money.DUE,
        True,
    )
    rows = rows_of(export(warned, f"{catch_all}bank,1000\nbnak,1001", despite_warnings="true").html)
    assert {each["maps_to"] for each in rows} == {"1000", "1200"}
    plain = client_for("auditor").get(last.href("Download these days as CSV"))
    assert [each["debit"] for each in rows_of(plain.text)] == [each["debit"] for each in rows]
