from datetime import datetime
from decimal import Decimal

import pytest

from ledger.cash.bank.wording import is_same_account, references_in, without_account_numbers
from ledger.decisions.references import payment_reference
from tests.ledger.cash.bank.banking import bank, paid, states, take
from tests.support.bank_files import RET, STATE, bank_csv, camt053, entry
from tests.support.market import WEEK
from tests.support.money import DUE, INVOICE, balances, column, trade

MISTYPED = RET[:-1] + str((int(RET[-1]) + 1) % 10)
NEXT_WEEK = "2024-07-07"
NEXT_INVOICE = f"invoice:{NEXT_WEEK}:0"
RET_NEXT = payment_reference(NEXT_INVOICE, "RET")
PARTIES = """participant,legal_name,bsb,account_number,effective
RET,Coastal Retail Energy Pty Ltd,016-002,55512345,2024-01-01
STATE,State Power Ltd,086-006,77700123,2024-01-01
"""


def suggested(market):
    return [(each.participant, each.amount, each.why) for each in market.ledger.receipts.suggestions()]


@pytest.mark.parametrize(
    "text",
    [
        RET.lower(),
        " ".join(RET[n : n + 4] for n in range(0, 18, 4)),
        f"{RET[:4]}-{RET[4:11]}-{RET[11:]}",
        f"INV{RET}WEEK27",
        f"{RET[:1]}\n{RET[1:9]}\n{RET[9:]} 9450.00",
        f"RF12 {RET}",
    ],
)
def test_a_reference_is_found_however_it_is_written(text):
    assert references_in(text) == (RET,)


def test_no_reference_with_one_wrong_digit_is_found():
    wrong = [f"{RET[:n]}{d}{RET[n + 1 :]}" for n in range(2, 18) for d in "0123456789" if d != RET[n]]
    assert not any(map(references_in, wrong))


def test_credits_with_only_a_date_are_on_time_and_are_paid_out_that_day(invoiced):
    warnings = take(invoiced, bank_csv((DUE, 9450, f"RET {RET}"), (DUE, 6300, STATE), (DUE, -5, "FEE")))
    assert not warnings
    assert {each.received_at for each in invoiced.ledger.receipts.list()} == {datetime(2024, 8, 1)}
    assert not column(invoiced.ledger.payout(WEEK, 0), "short")


def test_a_transfer_for_two_participants_is_shared_and_its_excess_is_nobodys(invoiced):
    warnings = take(invoiced, camt053(entry(16000, f"{RET} {STATE}", bank_id="B1")))
    assert paid(invoiced) == {"RET": 9450, "STATE": 6300}
    assert balances(invoiced.ledger)["unmatched"] == -250
    assert "receipt B1/3 is held as unmatched, because it is left over" in warnings


@pytest.mark.parametrize(
    "credit",
    [entry(7000, stated=[(RET, 1000), (STATE, 6000)]), entry(7000, f"{RET} $1,000.00, {STATE} 6000")],
)
def test_stated_amounts_decide_the_shares(invoiced, credit):
    take(invoiced, camt053(credit))
    assert paid(invoiced) == {"RET": 1000, "STATE": 6000}


def test_the_amount_stated_for_a_mistyped_reference_is_held(invoiced):
    take(invoiced, camt053(entry(7000, stated=[(MISTYPED, 1000), (STATE, 6000)])))
    assert states(invoiced) == [("matched", 6000), ("unmatched", 1000)]
    assert suggested(invoiced)[0] == ("RET", 1000, "the text nearly has its reference")


def test_without_stated_amounts_the_oldest_debt_is_paid_first(invoiced):
    trade(invoiced, NEXT_WEEK)
    invoiced.issue(0, NEXT_WEEK)
    take(invoiced, bank_csv((DUE, 10000, f"{RET_NEXT} {RET}")))
    rows = invoiced.ledger.receipts.list()
    assert {each.debt: each.amount for each in rows} == {INVOICE: 9450, NEXT_INVOICE: 550}


def test_interest_on_an_old_debt_does_not_put_a_new_one_in_default(invoiced):
    trade(invoiced, NEXT_WEEK)
    invoiced.issue(0, NEXT_WEEK)
    take(invoiced, bank_csv(("2024-08-08", 18901, f"{RET} {RET_NEXT}")))
    rows = invoiced.ledger.receipts.list()
    assert {each.debt: each.amount for each in rows} == {INVOICE: 9451, NEXT_INVOICE: 9450}


def test_a_credit_for_an_invoice_that_is_not_yet_issued_waits_for_it(invoiced):
    assert f"RET has no debt {NEXT_INVOICE}" in take(invoiced, bank_csv((DUE, 9450, RET_NEXT)))
    trade(invoiced, NEXT_WEEK)
    invoiced.issue(0, NEXT_WEEK)
    assert states(invoiced) == [("matched", 9450)]


def test_a_credit_for_a_retracted_invoice_pays_the_one_that_is_issued_again(invoiced):
    invoiced.ledger.retract(invoiced.ledger.position, reason="too early")
    take(invoiced, bank_csv((DUE, 9450, RET)))
    assert states(invoiced) == [("unmatched", 9450)]
    invoiced.issue(0)
    assert paid(invoiced) == {"RET": 9450}


def test_a_penalty_is_paid_by_its_reference(invoiced):
    invoiced.ledger.penalties.record("P1", "GEN", 500, at="2024-07-30")
    (debt,) = invoiced.ledger.accounts.debts("GEN")
    take(invoiced, bank_csv((DUE, 500, debt.reference)))
    assert paid(invoiced) == {"GEN": 500}


def test_a_credit_without_a_reference_is_held_with_suggestions_until_it_is_matched(invoiced):
    credits = [
        entry(9450, MISTYPED, bank_id="TYPO"),
        entry(100, "energy", account="01600255512345", bank_id="ACCOUNT"),
        entry(6300, payer="STATE POWER", bank_id="NAME"),
        entry(6300, "COASTAL RETAIL E", bank_id="CUT"),
        entry("12.34", "INTEREST", bank_id="NOTHING"),
    ]
    warnings = take(invoiced, PARTIES, camt053(*credits))
    assert f"{MISTYPED} is not a valid reference. It may be for RET's {INVOICE}" in warnings
    assert (paid(invoiced), bank(invoiced)) == ({}, Decimal("22162.34"))
    assert suggested(invoiced) == [
        ("RET", 9450, "the text nearly has its reference and the amount is what it owes"),
        ("RET", 100, "it came from its account"),
        ("STATE", 6300, "the payer has its name and the amount is what it owes"),
        ("RET", 6300, "the payer has its name"),
    ]
    invoiced.ledger.receipts.match("NAME", participant="STATE", debt=INVOICE, at=f"{DUE}T13:00")
    assert paid(invoiced) == {"STATE": 6300}
    assert "STATE" not in [code for code, *_ in suggested(invoiced)]


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        (f"FROM 016-002 55512345 {RET}", f"FROM ***345 {RET}"),
        (f"{RET} 01600255512345", f"{RET} ***345"),
        ("ACC 5551 2345 TFR", "ACC ***345 TFR"),
        ("FROM 0033344486427531", "FROM ***531"),
        ("ACC 86427531-01, 94163 on 05/09/2024", "ACC ***101, ***163 on 05/09/2024"),
        ("333444 86427531 12.00", "***531 12.00"),
        ("week 2024-06-30 123456.78", "week 2024-06-30 123456.78"),
    ],
)
def test_an_account_number_in_a_text_is_hidden(text, shown):
    assert without_account_numbers(text) == shown


def test_a_recorded_account_is_hidden_whatever_it_looks_like_and_names_no_receipt(invoiced):
    take(invoiced, PARTIES, camt053(entry(5, "55512345.00 RF000077700123", bank_id="55512345")))
    (receipt,) = invoiced.ledger.receipts.list()
    assert (receipt.receipt[:5], receipt.text) == ("BANK-", "***345.00 RF0000***123")


def test_a_transfer_for_two_invoices_that_are_not_issued_says_how_to_place_it(invoiced):
    text = f"{RET_NEXT} {payment_reference(NEXT_INVOICE, 'STATE')}"
    assert "not issued. Once they are, use `receipt match`" in take(invoiced, bank_csv((DUE, 15750, text)))


def test_an_account_is_known_however_a_bank_writes_it():
    same = ["066-000 012345678", "66000012345678", "12345678", "xxxx5678", "066000****"]
    others = ["086006012345678", "9912345678", "xxxx5679", "086006****", "Account 8", ""]
    assert [each for each in same + others if is_same_account(each, "066-000", "012345678")] == same
