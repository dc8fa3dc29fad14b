import pytest

from tests.support.documents import refusal, warnings
from tests.support.market import WEEK
from tests.support.money import DUE, ON_TIME, RECEIPT_HEADER, pay
from wemledger import InputError, RefusedError


def bank_file(*rows):
    return "\n".join([f"{RECEIPT_HEADER},reversed_at", *rows])


def row(reference="R1", at=ON_TIME, amount=40, reversed_at=""):
    return f"{reference},RET,{WEEK},0,{amount},{at},{reversed_at}"


def doubts(report):
    return [each for each in report.warnings if "held as unmatched" not in each]


@pytest.mark.parametrize("at", ["2024-08-02T09:30", f"{DUE}T15:20"])
def test_two_instalments_under_one_reference_are_a_conflict(at):
    assert "line 3: receipt R1 is in conflict: it was received at" in refusal(bank_file(row(), row(at=at)))


@pytest.mark.parametrize("at", [ON_TIME, DUE])
def test_a_row_given_twice_is_said_to_count_once(at):
    assert warnings(bank_file(row(), row(at=at))) == [
        "in.csv, line 3: receipt R1 is given again, and counts once"
    ]


def test_a_second_instalment_is_a_conflict_in_a_later_file_a_dry_run_and_a_command(empty):
    empty.ingest(bank_file(row()))
    later, conflict = empty.write(bank_file(row(at="2024-08-02"))), "receipt R1 is in conflict"
    assert conflict in empty.ledger.preview(later).faults[0].cause
    with pytest.raises(InputError, match=conflict):
        empty.ledger.ingest(later)
    with pytest.raises(RefusedError, match=conflict):
        pay(empty.ledger, "RET", 40, "2024-08-02", reference="R1")
    assert pay(empty.ledger, "RET", 40, None, reference="R1").repeated


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("000482117", "482117"),
        ("482117", "'000482117"),
        ("482117", "482117.00"),
        ("EFT-0042", "EFT 42"),
        ("123456789012345678", "123456789012345000"),
        ("123456789012345000", "123456789012345678"),
    ],
)
def test_a_respelled_reference_names_the_other(empty, first, second):
    assert not doubts(empty.ingest(bank_file(row(first))))
    again = empty.write(bank_file(row(second)))
    for report in (empty.ledger.preview(again), empty.ledger.ingest(again)):
        (warning,) = doubts(report)
        assert f"line 2: receipt {second} may be receipt {first} respelled" in warning


def test_references_that_only_look_alike_draw_no_warning(empty):
    references = ["EFT-10", "EFT-100", "EFT-101", "EFT-11", "123456789012345678", "123456789012345679"]
    assert not doubts(empty.ingest(bank_file(*map(row, references), row("EFT 10", amount=41))))


@pytest.mark.parametrize(
    ("at", "doubt"),
    [("2142-08-01", "in the future"), ("2024-06-29T23:00", f"before the period of invoice:{WEEK}:0 began")],
)
def test_a_receipt_from_the_future_or_from_before_its_week_draws_a_warning(invoiced, at, doubt):
    file = invoiced.write(bank_file(row(at=at)))
    typed = pay(invoiced.ledger, "RET", 1, at)
    for report in (invoiced.ledger.preview(file), invoiced.ledger.ingest(file), typed):
        (warning,) = report.warnings
        assert warning.endswith(f"is dated {at[:10]}, which is {doubt}")


def test_an_unmatched_receipt_and_a_reversal_in_the_future_draw_the_warning_too(empty):
    report = empty.ingest(bank_file(row(at="2142-08-01"), row("R2", reversed_at="2142-08-01")))
    assert ["which is in the future" in each for each in doubts(report)] == [True, True]
