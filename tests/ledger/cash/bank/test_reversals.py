import pytest

from tests.ledger.cash.bank.banking import bank, paid, retract, states, take
from tests.support.bank_files import RET, STATE, bank_csv, camt053, camt054, entry
from tests.support.money import DUE, pay

NEXT_DAY = "2024-08-02"
CREDITS = entry(5000, RET, bank_id="A1", end_to_end="E1"), entry(5000, STATE, bank_id="A2", end_to_end="E2")
REVERSAL = entry(-5000, at=NEXT_DAY, bank_id="A9", end_to_end="E1", reversal=True)
CREDITED, REVERSED = camt053(*CREDITS), camt053(REVERSAL, day=NEXT_DAY, opening=10000)
WORDED = bank_csv((NEXT_DAY, -5000, f"DISHONOUR {RET}"), (NEXT_DAY, -15, "DISHONOUR FEE"))


@pytest.mark.parametrize(
    "files",
    [
        [CREDITED, REVERSED],
        [REVERSED, CREDITED],
        [camt053(REVERSAL, *CREDITS, day=NEXT_DAY)],
        [CREDITED, camt054(entry(-5000, RET, at=NEXT_DAY, returned=True))],
        [WORDED, CREDITED, REVERSED],
        [camt054(REVERSAL), REVERSED, CREDITED],
    ],
)
def test_a_reversal_takes_back_the_right_one_of_two_equal_receipts(invoiced, files):
    take(invoiced, *files)
    assert (paid(invoiced), bank(invoiced)) == ({"STATE": 5000}, 5000)
    assert states(invoiced) == [("reversed", 5000), ("matched", 5000)]


def test_a_payment_that_is_made_again_after_its_reversal_stands(invoiced):
    rows = (DUE, 5000, RET), (NEXT_DAY, -5000, f"REVERSAL {RET}"), (NEXT_DAY, 5000, f"RETURNED EARLIER {RET}")
    take(invoiced, bank_csv(*rows[::-1]), bank_csv(*rows[1:]))
    assert states(invoiced) == [("reversed", 5000), ("matched", 5000)]


def test_a_reversal_that_could_be_of_either_receipt_reverses_neither(invoiced):
    warnings = take(invoiced, CREDITED, camt054(entry(-5000, at=NEXT_DAY, reversal=True)))
    assert "receipt(s) A1, A2. Nothing is reversed" in warnings
    assert bank(invoiced) == 10000


@pytest.mark.parametrize(("words", "left"), [("REVERSAL", 0), ("DISHONOUR COASTAL", 0), ("TAX RETURN", 5000)])
def test_a_worded_reversal_without_a_reference_must_not_speak_of_something_else(invoiced, words, left):
    warnings = take(invoiced, bank_csv((DUE, 5000, f"COASTAL RETAIL {RET}"), (NEXT_DAY, -5000, words)))
    assert "receipt" in warnings and bank(invoiced) == left


def test_a_reversal_takes_back_every_share_of_a_transfer(invoiced):
    credit = entry(15750, f"{RET} {STATE}", bank_id="B1")
    take(invoiced, camt053(credit, entry(-15750, bank_id="B1", reversal=True)))
    assert states(invoiced) == [("reversed", 9450), ("reversed", 6300)]


def test_a_transfer_for_two_debts_that_is_sent_again_pays_them_both(invoiced):
    text = f"{RET} {STATE}"
    take(invoiced, bank_csv((DUE, 15750, text), (DUE, -15750, f"REVERSAL {text}"), (DUE, 15750, text)))
    assert (paid(invoiced), bank(invoiced)) == ({"RET": 9450, "STATE": 6300}, 15750)


def test_a_reversal_that_was_typed_in_does_not_take_a_second_payment(invoiced):
    for reference in ("FIRST", "SECOND"):
        pay(invoiced.ledger, "RET", 5000, reference=reference)
    invoiced.ledger.receipts.reverse("FIRST", at=NEXT_DAY)
    take(invoiced, WORDED)
    assert paid(invoiced) == {"RET": 5000}


def test_a_debit_that_only_looks_like_a_reversal_draws_a_warning(invoiced):
    assert "is not marked as a reversal" in take(invoiced, CREDITED, bank_csv((NEXT_DAY, -5000, RET)))
    assert bank(invoiced) == 10000


@pytest.mark.parametrize(
    "file",
    [
        camt053(entry(9450, RET, reversal=True)),
        camt053(entry(9450, RET, returned=True)),
        bank_csv((DUE, 9450, "RETURNED PAYMENT ACCOUNT CLOSED")),
        bank_csv((DUE, 9450, f"REVERSAL OF PAYMENT {RET}")),
    ],
)
def test_a_payment_of_ours_that_comes_back_pays_no_debt(invoiced, file):
    assert "returns a payment of ours" in take(invoiced, file)
    (receipt,) = invoiced.ledger.receipts.list()
    assert (receipt.state, paid(invoiced)) == ("unmatched", {})
    assert "its payee may be unpaid" in receipt.suggestion
    assert not invoiced.ledger.receipts.suggestions()


@pytest.mark.parametrize("step", [1, -1])
def test_retracting_the_statement_of_a_reversal_restores_the_receipt(invoiced, step):
    reports = [invoiced.ingest(each) for each in [CREDITED, REVERSED][::step]][::step]
    retract(invoiced, reports[1])
    assert paid(invoiced) == {"RET": 5000, "STATE": 5000}
    assert not invoiced.ledger.verify().problems


def refund_of_a_second_payment(market):
    take(market, camt053(entry(9450, RET, bank_id="A"), entry(9450, RET, bank_id="B")))
    market.ledger.receipts.refund("B", at=f"{NEXT_DAY}T10:00")
    return market.ledger.accounts.payments()[-1]


def test_the_debit_for_our_own_refund_reverses_nothing_and_a_dishonour_still_does(invoiced):
    refund = refund_of_a_second_payment(invoiced)
    by_id = entry(-9450, f"RETURN {RET}", at=NEXT_DAY, end_to_end=refund.end_to_end_id)
    assert not take(invoiced, bank_csv((NEXT_DAY, -9450, refund.remittance))) + take(invoiced, camt054(by_id))
    assert paid(invoiced) == {"RET": 9450}
    take(invoiced, camt054(entry(-9450, at=NEXT_DAY, bank_id="A", reversal=True)))
    assert not paid(invoiced)


def test_a_debit_that_may_be_our_refund_with_its_text_cut_short_is_named(invoiced):
    text = refund_of_a_second_payment(invoiced).remittance[:30]
    assert "may be our own payment" in take(invoiced, bank_csv((NEXT_DAY, -9450, text)))
    assert paid(invoiced) == {"RET": 9450}


@pytest.mark.parametrize("is_reversed", [True, False])
def test_a_dishonour_is_not_spent_on_a_repeat(invoiced, is_reversed):
    take(invoiced, camt054(entry(5000, RET, bank_id="N1")), camt053(entry(5000, RET, bank_id="Z9")))
    if is_reversed:
        invoiced.ledger.receipts.reverse("Z9", at=DUE)
    assert "receipt(s) N1, Z9. Nothing is reversed" in take(invoiced, WORDED)


@pytest.mark.parametrize(("ids", "booked"), [(("N7", "S9"), NEXT_DAY), (("", ""), "2024-08-05")])
def test_one_reversal_in_a_notification_and_a_statement_takes_one_receipt(invoiced, ids, booked):
    notice = camt054(entry(-5000, RET, at=NEXT_DAY, bank_id=ids[0], reversal=True))
    statement = camt053(entry(-5000, RET, at=booked, bank_id=ids[1], reversal=True), day=booked)
    warnings = take(invoiced, bank_csv(*[(DUE, 5000, RET)] * 2), notice, statement)
    assert "is taken to be an earlier file's reversal" in warnings and paid(invoiced) == {"RET": 5000}


def test_a_payer_named_return_pays_its_debt_unless_we_have_paid_it(invoiced):
    text = f"Return Energy Pty Ltd {RET}"
    take(invoiced, bank_csv((DUE, 9500, text)))
    assert paid(invoiced) == {"RET": 9500}
    invoiced.ledger.receipts.refund(invoiced.ledger.receipts.list()[0].receipt, at=DUE)
    assert "returns a payment of ours" in take(invoiced, bank_csv((NEXT_DAY, 50, text)))
