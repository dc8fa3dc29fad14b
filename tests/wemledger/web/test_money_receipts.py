"""RET owes $9,450 and STATE $6,300, as in `tests/support/money.py`."""

import pytest

from tests.support import money
from tests.support.bank_files import STATE, camt053, entry
from tests.support.money import INVOICE
from tests.wemledger.web.conftest import MARKUP
from tests.wemledger.web.forms import visit


@pytest.fixture
def ledger(invoiced):
    return invoiced.ledger


def test_a_held_receipt_is_matched_from_its_suggestion_and_an_excess_is_refunded(
    client_for, invoiced, ledger
):
    credits = entry(9450, MARKUP, bank_id="B-1"), entry(6400, STATE, bank_id="B-2")
    invoiced.ingest(camt053(*credits, opening=25), "statement.xml")
    client = client_for("operator")
    page = visit(client, "/receipts")
    assert "$9,550.00 has not paid any debt" in page.text
    assert "the bank has $25.00 more than the journal" in page.text
    assert (MARKUP in page.text, MARKUP in page.html) == (True, False)
    assert "$9,550.00 that the bank has received is held" in visit(client, "/payouts").follow("Pay out…").text

    page.follow(f"Match to RET's {INVOICE}…").press("Record it")
    assert money.debt(ledger, "RET").outstanding == 0
    refunded = visit(client, "/receipts").follow("Refund…").press("Record it")
    assert "$100.00 is to be paid" in refunded.follow("Payment instructions").text
    settled = visit(client, "/receipts")
    assert ("No money is held" in settled.text, f"RET {INVOICE}" in settled.text) == (True, True)


def test_a_receipt_for_the_wrong_debt_is_moved_by_hand_or_reversed(client_for, ledger):
    money.pay(ledger, "RET", 6300, reference="B-1")
    client = client_for("operator")
    form = visit(client, "/receipts").follow("Move…")
    assert "received $6,300.00 at 2024-08-01 09:30, of which $0.00 is unused" in form.text
    form.press("Preview", owing=f"STATE|{INVOICE}").press("Record it")
    assert [money.debt(ledger, code).paid for code in ("RET", "STATE")] == [0, 6300]
    visit(client, "/receipts").follow("Reverse…").press("Record it")
    assert money.debt(ledger, "STATE").paid == 0
    for code, states in (("RET", []), ("STATE", ["reversed"])):
        own = client_for("participant", code).get("/api/receipts").json()["items"]
        assert [each["state"] for each in own] == states


def test_a_participant_sees_only_its_part_of_a_receipt_that_paid_for_two(client_for, ledger):
    money.pay(ledger, "STATE", 7000, reference="B-1")
    ledger.receipts.match("B-1", participant="RET", debt=INVOICE)
    for code, amount in (("RET", "700.00"), ("STATE", "6300.00")):
        (own,) = client_for("participant", code).get("/api/receipts").json()["items"]
        assert (own["participant"], own["amount"], own["state"]) == (code, amount, "matched")
