import pytest

from tests.ledger.cash.bank.banking import bank, paid, retract, states, take
from tests.support.bank_files import RET, STATE, bank_csv, camt053, camt054, details, entry
from tests.support.market import WEEK
from tests.support.money import DUE, RECEIPT_HEADER, pay
from wemledger import RefusedError

EVE = "2024-07-31"
HALF = (DUE, 4725, RET)
# One day, on which RET pays two equal halves and STATE pays in full.
NOTICE = camt054(entry(4725, RET, at=f"{DUE}T09:00:00+08:00", bank_id="A1"))
STATEMENT = camt053(
    entry(4725, RET, bank_id="A1"), entry(4725, RET, bank_id="A2"), entry(6300, STATE, bank_id="A3")
)
EXPORT = bank_csv(
    (DUE, 6300, f"DEPOSIT {STATE}"), (DUE, 4725, f"DEPOSIT {RET}"), (DUE, 4725, f"DEPOSIT {RET}")
)
PARTS = [details(RET, amount=9450), details(STATE, amount=6300)]
IN_FULL = {"RET": 9450, "STATE": 6300}


@pytest.mark.parametrize("order", [(0, 1, 2), (1, 2, 0), (2, 0, 1), (2, 1, 0)])
def test_three_files_of_one_day_count_each_payment_once_in_any_order(invoiced, order):
    take(invoiced, *([NOTICE, STATEMENT, EXPORT][n] for n in order))
    assert (paid(invoiced), bank(invoiced), len(states(invoiced))) == (IN_FULL, 15750, 3)


@pytest.mark.parametrize("step", [1, -1])
def test_exports_without_ids_overlap_and_two_equal_payments_stay_two(invoiced, step):
    files = [bank_csv((EVE, 6300, STATE), HALF), bank_csv(HALF, HALF)][::step]
    assert "already recorded, and count once" in take(invoiced, *files)
    assert paid(invoiced) == IN_FULL


@pytest.mark.parametrize("step", [1, -1])
def test_an_export_that_opens_where_another_closes_has_other_payments(invoiced, step):
    take(invoiced, *[bank_csv(HALF, opening=0), bank_csv(HALF, opening=4725)][::step])
    assert paid(invoiced) == {"RET": 9450}


def test_a_day_whose_money_all_went_out_is_not_taken_to_follow_itself(invoiced):
    day = entry(4725, RET), entry(-4725, "PAYOUT")
    take(invoiced, camt053(*day), camt053(*day, version=2))
    assert paid(invoiced) == {"RET": 4725}


@pytest.mark.parametrize(
    "files",
    [
        [camt054(entry(4725, RET, bank_id=each)) for each in ("A1", "A2")],
        [bank_csv((day, 4725, RET)) for day in (EVE, DUE)],
        [camt053(entry(4725, RET, at=day, bank_id="0001"), day=day) for day in (EVE, DUE)],
    ],
)
def test_equal_payments_with_other_ids_or_days_both_count(invoiced, files):
    take(invoiced, *files)
    assert paid(invoiced) == {"RET": 9450}


def test_a_credit_that_may_be_a_repeat_is_held_and_named(invoiced):
    warnings = take(invoiced, NOTICE, camt053(entry(4725, RET, bank_id="S9")))
    assert "receipt S9 may be receipt A1" in warnings
    assert states(invoiced) == [("matched", 4725), ("unmatched", 4725)]


def test_an_entry_that_one_notification_has_twice_is_held_the_second_time(invoiced):
    assert "receipt A1-2 may be receipt A1" in take(invoiced, camt054(*[entry(4725, RET, bank_id="A1")] * 2))
    assert paid(invoiced) == {"RET": 4725}


def test_a_pending_credit_counts_once_it_is_booked(invoiced):
    assert "1 entry(s) are pending" in take(invoiced, camt054(entry(4725, RET, bank_id="A1", status="PDNG")))
    assert not states(invoiced)
    take(invoiced, STATEMENT)
    assert paid(invoiced) == IN_FULL


@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize(
    "files",
    [
        [
            camt054(entry(15750, payments=PARTS, bank_id="B")),
            camt053(entry(15750, added="BATCH", bank_id="B")),
        ],
        [
            camt054(entry(9450, RET, bank_id="X"), entry(6300, STATE, bank_id="Y")),
            bank_csv((DUE, 15750, "BATCH")),
        ],
    ],
)
def test_a_batch_counts_once_as_a_sum_and_as_its_payments(invoiced, files, step):
    take(invoiced, *files[::step])
    assert (paid(invoiced), bank(invoiced)) == (IN_FULL, 15750)


def test_a_later_file_that_has_the_reference_places_a_held_credit_until_it_is_retracted(invoiced):
    take(invoiced, bank_csv((DUE, 4725, "DEPOSIT")))
    notice = invoiced.ingest(NOTICE)
    assert paid(invoiced) == {"RET": 4725}
    assert not invoiced.ledger.verify().problems
    retract(invoiced, notice)
    assert states(invoiced) == [("unmatched", 4725)]


def test_receipts_that_were_typed_in_or_filed_are_not_counted_again(invoiced):
    pay(invoiced.ledger, "RET", 4725, reference="TYPED")
    take(invoiced, f"{RECEIPT_HEADER}\nFILED,STATE,{WEEK},0,6300,{DUE}", STATEMENT)
    assert [each.receipt for each in invoiced.ledger.receipts.list()] == ["TYPED", "FILED", "A2"]
    assert paid(invoiced) == IN_FULL


def test_one_transfer_that_was_typed_in_as_two_receipts_counts_once(invoiced):
    pay(invoiced.ledger, "RET", 9450, reference="R")
    pay(invoiced.ledger, "STATE", 6300, reference="S")
    assert "the sum of receipt(s) R, S" in take(invoiced, bank_csv((DUE, 15750, f"{RET} {STATE}")))
    assert bank(invoiced) == 15750


def test_a_credit_with_only_the_amount_and_day_of_a_typed_receipt_is_named_as_that_one(invoiced):
    pay(invoiced.ledger, "RET", 4725, reference="TYPED")
    assert "is taken to be receipt TYPED" in take(invoiced, bank_csv((DUE, 4725, "DEPOSIT")))
    assert bank(invoiced) == 4725


def test_another_participants_equal_payment_is_not_a_typed_receipt(invoiced):
    pay(invoiced.ledger, "RET", 4725)
    take(invoiced, bank_csv((DUE, 4725, STATE)))
    assert paid(invoiced) == {"RET": 4725, "STATE": 4725}


def test_a_receipt_that_is_typed_in_after_its_statement_draws_a_warning(invoiced):
    take(invoiced, NOTICE)
    assert (
        "receipt TYPED may be receipt A1" in pay(invoiced.ledger, "RET", 4725, reference="TYPED").warnings[0]
    )


def test_a_prepayment_that_is_lodged_is_not_a_receipt_too(invoiced):
    invoiced.ledger.securities.lodge("PRE-1", "RET", 5000, prepayment=True, at=DUE)
    assert "is taken to be security PRE-1" in take(invoiced, bank_csv((DUE, 5000, "RET PREPAYMENT")))
    assert (bank(invoiced), states(invoiced)) == (5000, [])


def test_a_prepayment_that_a_statement_has_already_brought_is_named_and_can_be_put_right(invoiced):
    take(invoiced, camt053(entry(5000, "RET PREPAYMENT", bank_id="A1")))
    (warning,) = invoiced.ledger.securities.lodge("PRE-1", "RET", 5000, prepayment=True, at=DUE).warnings
    assert "receipt A1 of $5,000.00 is held, and may be this money" in warning
    invoiced.ledger.receipts.reverse("A1", at=DUE)
    take(invoiced, bank_csv((DUE, 5000, "RET PREPAYMENT")))
    assert bank(invoiced) == 5000


def test_an_instalment_beside_one_typed_in_for_the_day_before_counts_and_is_named(invoiced):
    pay(invoiced.ledger, "RET", 4725, at=EVE, reference="TYPED")
    assert "may be receipt TYPED" in take(invoiced, bank_csv(HALF))
    assert paid(invoiced) == {"RET": 9450}


def test_a_receipt_typed_in_for_a_day_on_which_the_bank_has_none_is_the_next_days_credit(invoiced):
    pay(invoiced.ledger, "RET", 4725, at=EVE, reference="TYPED")
    assert "is taken to be receipt TYPED" in take(invoiced, bank_csv((EVE, 6300, STATE), HALF))
    assert paid(invoiced) == {"RET": 4725, "STATE": 6300}


def test_a_credit_whose_typed_receipt_was_reversed_is_not_dropped_silently(invoiced):
    pay(invoiced.ledger, "RET", 4725, reference="TYPED")
    invoiced.ledger.receipts.reverse("TYPED", at=f"{DUE}T09:40")
    assert "receipt TYPED of 2024-08-01 has been reversed" in take(invoiced, bank_csv(HALF))


@pytest.mark.parametrize(("which", "left"), [(0, IN_FULL), (1, {"RET": 4725})])
def test_retracting_one_of_two_files_keeps_what_the_other_states(invoiced, which, left):
    reports = [invoiced.ingest(each) for each in (NOTICE, EXPORT)]
    retract(invoiced, reports[which])
    assert paid(invoiced) == left
    take(invoiced, STATEMENT)
    assert paid(invoiced) == IN_FULL


def test_a_retracted_statement_cannot_come_back_beside_one_that_replaced_it(invoiced):
    (retraction,) = retract(invoiced, invoiced.ingest(EXPORT)).retractions
    take(invoiced, STATEMENT)
    with pytest.raises(RefusedError, match="ingest it with --again"):
        invoiced.ledger.retract(retraction.position, reason="it was right")
    invoiced.ingest(EXPORT, again=True)
    assert paid(invoiced) == IN_FULL


def numbered(*rows):
    return "\n".join(["Date,Amount,Description,Transaction ID", *(",".join(map(str, each)) for each in rows)])


def with_entry_reference(file, reference):
    return file.replace("<Ntry>", f"<Ntry><NtryRef>{reference}</NtryRef>")


@pytest.mark.parametrize(("end_to_end", "counted"), [("E7", 4725), ("", 9450)])
def test_an_evenings_notification_that_is_booked_the_next_day_pays_once(invoiced, end_to_end, counted):
    notice = camt054(entry(4725, RET, at=f"{EVE}T22:30:00", end_to_end=end_to_end))
    assert f"of {EVE}" in take(invoiced, notice, camt053(entry(4725, RET, end_to_end=end_to_end)))
    assert (paid(invoiced), bank(invoiced)) == ({"RET": 4725}, counted)


@pytest.mark.parametrize(("first", "counted"), [(1, 4725), (41, 9450)])
def test_exports_that_number_their_rows_pay_once(invoiced, first, counted):
    assert take(invoiced, numbered((*HALF, first)), numbered((EVE, -5, "FEE", first), (*HALF, first + 1)))
    assert (paid(invoiced), bank(invoiced)) == ({"RET": 4725}, counted)


@pytest.mark.parametrize(
    "files",
    [
        [numbered((DUE, 4725, each, 7)) for each in (RET, STATE)],
        [with_entry_reference(camt054(entry(4725, each)), "10000001") for each in (RET, STATE)],
    ],
)
def test_an_id_that_two_payers_can_share_does_not_outweigh_their_references(invoiced, files):
    take(invoiced, *files)
    assert paid(invoiced) == {"RET": 4725, "STATE": 4725}


def test_entry_references_tell_two_statements_credits_apart_but_not_a_notifications(invoiced):
    credit = entry(4725, RET)
    files = {"NOTICE1": camt054(credit), "BANKREF1": camt053(credit), "BANKREF2": camt053(credit, opening=1)}
    take(invoiced, *(with_entry_reference(file, reference) for reference, file in files.items()))
    assert states(invoiced) == [("matched", 4725)] * 2


def test_a_corrected_credit_is_held_and_does_not_stay_with_the_wrong_participant(invoiced):
    wrong = invoiced.ingest(camt053(entry(4725, STATE, bank_id="A1")))
    assert "has its bank reference, but another debt" in take(invoiced, NOTICE)
    retract(invoiced, wrong)
    assert states(invoiced) == [("unmatched", 4725)]


def test_a_retraction_names_a_receipt_whose_debt_only_the_retracted_file_gave(invoiced):
    wrong = invoiced.ingest(NOTICE)
    take(invoiced, bank_csv((DUE, 4725, "DEPOSIT")))
    assert "receipt A1 still pays RET's" in retract(invoiced, wrong).warnings[0]


def test_a_prepayment_does_not_take_a_credit_for_anothers_debt(invoiced):
    invoiced.ledger.securities.lodge("PRE-1", "RET", 500, prepayment=True, at=DUE)
    take(invoiced, bank_csv((DUE, 500, STATE)))
    assert paid(invoiced) == {"STATE": 500}


def test_a_retracted_statement_cannot_come_back_beside_a_receipt_that_was_typed_in(invoiced):
    (retraction,) = retract(invoiced, invoiced.ingest(NOTICE)).retractions
    pay(invoiced.ledger, "RET", 4725, reference="TYPED")
    with pytest.raises(RefusedError, match="receipt:TYPED may have the same payments"):
        invoiced.ledger.retract(retraction.position, reason="it was right")
    invoiced.ingest(NOTICE, again=True)
    assert bank(invoiced) == 4725


def test_two_retracted_statements_that_never_stood_together_cannot_both_come_back(invoiced):
    first, second = (retract(invoiced, invoiced.ingest(each)).retractions[0] for each in (NOTICE, EXPORT))
    invoiced.ledger.retract(first.position, reason="it was right")
    with pytest.raises(RefusedError, match="have not been compared"):
        invoiced.ledger.retract(second.position, reason="it was right too")


def test_a_file_of_receipts_after_its_statement_counts_each_payment_once(invoiced):
    statement = invoiced.ingest(NOTICE)
    rows = [f"{name},RET,{WEEK},0,4725,{DUE}" for name in ("F1", "F2")]
    file = invoiced.write("\n".join([RECEIPT_HEADER, *rows]))
    for report in (invoiced.ledger.preview(file), invoiced.ledger.ingest(file)):
        assert "line 2: receipt F1 is taken to be receipt A1" in report.warnings[0]
    retract(invoiced, statement)
    assert (paid(invoiced), bank(invoiced)) == ({"RET": 9450}, 9450)
    take(invoiced, f"{RECEIPT_HEADER},reversed_at\n{rows[0]},{DUE}T12:00")
    assert states(invoiced) == [("reversed", 4725), ("matched", 4725)]
    assert not invoiced.ledger.verify().problems
