import csv
from decimal import Decimal

import wemledger
from wemledger.demo.input_files import write_inputs


def test_the_demo_shows_adjustments_and_interest_and_leaves_a_ledger_to_explore(command, tmp_path):
    done = command("demo", "out", "--seed", 5, "--format", "csv")
    rows = {
        row.pop("participant"): {name: Decimal(cell) for name, cell in row.items()}
        for row in csv.DictReader(done.stdout.splitlines())
    }
    assert "warning" not in done.stderr
    assert "of its levy is refunded" in done.stderr
    assert rows["COASTRETAIL"]["adjustment_1"] > 0
    assert min(rows["IMOWA"]["adjustment_2"], rows["IMOWA"]["interest"]) > 0
    assert all(sum(row.values()) == 2 * row["total"] for row in rows.values())
    assert (tmp_path / "out/inputs/1/meter-revision.csv").exists()
    with wemledger.Ledger(tmp_path / "out/ledger.db") as ledger:
        assert (ledger.verify().ok, ledger.status()[0].issued) == (True, (0, 1, 2, 3))
        (retraction,) = ledger.audit(event="event-retracted")
        assert f"retracted at position {retraction.position}" in done.stderr
        assert any(each.is_serious for each in ledger.check("2024-08-04", as_at=retraction.position - 1))
        assert not any(each.is_serious for each in ledger.check("2024-08-04", as_at=retraction.position))
        assert [each.difference for each in ledger.receipts.balances()] == [0]
        payout = ledger.defaults.show("2024-08-04", 0)
        assert not any(each.problem for each in ledger.accounts.payments(payout.position))
        payees = payout.payments
        assert any(each.short and each.interest for each in payees)
        assert not any(each.still_short for each in payees)
        assert ledger.accounts.deadlines() == ()
        settled = [
            each
            for each in ledger.accounts.trial_balance()
            if not each.account.startswith(("market", "operator"))
        ]
        assert [each.account for each in settled if each.debit or each.credit] == []
    assert command("demo", "out", "--seed", 5, "--format", "csv").stdout == done.stdout


def test_another_seed_gives_another_market(tmp_path):
    for seed in (1, 2):
        write_inputs(tmp_path / str(seed), seed)
    assert (tmp_path / "1/0/4-meters.csv").read_text() != (tmp_path / "2/0/4-meters.csv").read_text()


def test_the_demo_leaves_other_peoples_files_alone(command, tmp_path):
    (tmp_path / "mine/inputs").mkdir(parents=True)
    assert "holds other files" in command("demo", "mine", expect=1).stderr
    assert (tmp_path / "mine/inputs").exists()
