"""Three mistakes that a new user makes, each caught, taken back and put right."""

import shutil
from decimal import Decimal

import pytest

from tests.support import money
from tests.support.market import WEEK, Market, dollars, on_sqlite
from wemledger import Ledger, RefusedError
from wemledger.demo import input_files
from wemledger.demo.market import WEEK as DEMO_WEEK


def billed(statement):
    return {each.participant: each.amount for each in statement.invoices}


def position_of(ledger, event):
    return ledger.audit(event=event)[-1].position


def a_thousand_times(meters, nmi, day):
    """One channel day of a NEM12 file, in the wrong unit and with a later UpdateDateTime."""
    lines = meters.read_text().splitlines()
    channel = next(n for n, line in enumerate(lines) if line.startswith(f"200,{nmi},B1E1,1,E1"))
    cells = next(line for line in lines[channel:] if line.startswith(f"300,{day}")).split(",")
    cells[2:50] = [f"{Decimal(each) * 1000}" for each in cells[2:50]]
    cells[53] = "20240901040000"
    return "\n".join([lines[0], lines[channel], ",".join(cells), "900", ""])


@on_sqlite
def test_a_meter_day_that_is_a_thousand_times_too_large(empty, tmp_path):
    input_files.write_inputs(tmp_path / "inputs", 1)
    ledger, meters = empty.ledger, tmp_path / "inputs/0/4-meters.csv"
    ledger.ingest(tmp_path / "inputs/0")
    assert not any(each.is_serious for each in ledger.check(DEMO_WEEK))
    right = billed(ledger.issue(DEMO_WEEK, 0, dry_run=True))

    (wrong,) = empty.ingest(a_thousand_times(meters, "8001000004", 20240806), "wrong.csv").files[0].positions
    found = ledger.check(DEMO_WEEK)
    cause = next(each for each in found if each.check == "reading-unusual")
    assert (cause.severity, cause.scope, cause.period) == ("serious", "8001000004", "2024-08-06")
    assert {each.position for each in found if each.is_serious} == {wrong}
    original = ledger.issue(DEMO_WEEK, 0)
    error = billed(original)["COASTRETAIL"] - right["COASTRETAIL"]
    assert error > 5_000_000 and error / 3 < cause.amount < error * 3
    assert cause in original.findings
    assert "retracted" in ledger.ingest(meters, again=True).warnings[0]

    (retraction,) = ledger.retract(wrong, reason="it was in Wh", actor="metering").retractions
    assert not any(each.is_serious for each in ledger.check(DEMO_WEEK))
    assert ledger.statement(DEMO_WEEK, 0) == original
    adjusted = ledger.issue(DEMO_WEEK, 1)
    for invoice in adjusted.invoices:
        assert abs(invoice.week_total - invoice.interest - right[invoice.participant]) <= Decimal("0.01")
    causes = {
        (e.position, e.actor, e.reason) for e in ledger.diff(DEMO_WEEK, 0, 1).causes if e.kind == "event"
    }
    assert causes == {(retraction.position, "metering", "it was in Wh")}
    assert ledger.verify().problems == ()


@pytest.fixture
def twin(invoiced_file, tmp_path):
    """The same ledger, in which no mistake is made."""
    (tmp_path / "twin").mkdir()
    with Ledger(shutil.copy(invoiced_file, tmp_path / "twin")) as ledger:
        yield Market(ledger, tmp_path / "twin")


def test_version_three_typed_for_one(invoiced, twin):
    ledger = invoiced.ledger
    for market in (invoiced, twin):
        money.trade(market, bought=95)
    slip = ledger.issue(WEEK, 3)
    assert "skips adjustment 1 and 2" in slip.cautions[0]
    with pytest.raises(RefusedError, match="see `wemledger retract`"):
        ledger.issue(WEEK, 1)

    (retraction,) = ledger.retract(position_of(ledger, "statement-issued"), reason="meant 1").retractions
    assert ledger.weeks()[0].next_version == 1
    first = ledger.issue(WEEK, 1)
    assert (first.invoices, first.cautions) == (twin.ledger.issue(WEEK, 1).invoices, ())
    assert billed(first)["RET"] > 500
    assert money.balances(ledger) == money.balances(twin.ledger)
    assert ledger.accounts.debts() == twin.ledger.accounts.debts()
    void = ledger.statement(WEEK, 3)
    assert (void.retracted_by, billed(void)) == (retraction.position, billed(slip))
    assert all(each.void for each in void.invoices)
    assert ledger.verify().problems == ()


def test_a_payout_before_the_receipts_are_loaded(ledger, twin):
    early = ledger.payout(WEEK, 0)
    assert "receipts of $15,750.00 are missing from RET, STATE" in early.cautions[0]
    assert sum(money.column(early, "short").values()) == 15_750
    for each in (ledger, twin.ledger):
        money.pay(each, "RET", 9450, reference="RET-1")
        money.pay(each, "STATE", 6300, reference="STATE-1")

    ledger.retract(early.steps[0].position, reason="the bank file was not loaded")
    paid = ledger.payout(WEEK, 0)
    assert (paid.payments, paid.unpaid, paid.cautions) == (twin.ledger.payout(WEEK, 0).payments, (), ())
    assert money.column(paid, "prorata_paid") == dollars(GEN=9900, WIND=4950)
    assert money.balances(ledger) == money.balances(twin.ledger)
    assert ledger.accounts.deadlines() == ()
    assert ledger.verify().problems == ()


def test_a_levy_before_the_mornings_bank_file(defaulted, invoiced):
    ledger, second, at = defaulted, "2024-07-07", "2024-08-08T15:00"
    money.trade(invoiced, second)
    owed = billed(ledger.issue(second, 0))["STATE"]
    early = ledger.defaults.levy(WEEK, 0, at=at)
    assert "STATE" not in money.amounts(early, "levied")
    assert (
        f"STATE is left out of the levy: no receipt is recorded for $6,300.00 on invoice:{second}:0"
        in early.warnings
    )
    assert "leaves out STATE" in early.cautions[0]

    money.pay(ledger, "STATE", owed, "2024-08-08T09:00", f"invoice:{second}:0")
    ledger.retract(early.position, reason="STATE had paid")
    levy = ledger.defaults.levy(WEEK, 0, at=at)
    # $3,000 and twelve days' interest, by 100, 50 and 60 MWh.
    assert money.amounts(levy, "levied") == dollars(GEN="1430.29", WIND="715.14", STATE="858.17")
    assert levy.cautions == ()
    assert money.balances(ledger)["default-levy"] == Decimal("-3003.60")
    assert ledger.verify().problems == ()
