"""Ledgers that earlier releases stored. In 0.1.0.sqlite, version 1 accepted zeros for SESSM and refunds."""

import gzip
import hashlib
import json
from decimal import Decimal
from pathlib import Path

import pytest

from tests.support import money
from tests.support.bank_files import RET, bank_csv
from tests.support.market import SINCE, WEEK, Market, dollars, on_sqlite
from wemledger import Ledger, NamedBytes

RELEASED = Path(__file__).with_name("released")
HEAD = "7988c10929e3431d00cecac6983e5bc6393e9e41b7093f1b9efb4b99126024c2"

pytestmark = on_sqlite


@pytest.fixture
def first_release(database, tmp_path):
    database.write_bytes(gzip.decompress((RELEASED / "0.1.0.sqlite.gz").read_bytes()))
    with Ledger(database) as ledger:
        yield Market(ledger, tmp_path)


def test_it_opens_whole_and_replays_by_the_edition_that_issued_it(first_release):
    check = first_release.ledger.verify()
    assert (check.problems, check.versions_replayed, check.head_hash) == ((), 2, HEAD)
    statement = first_release.ledger.statement(WEEK, 1)
    assert (statement.rulebook, statement.edition) == ("wem-2023-10", 1)
    assert [(each.participant, each.amount) for each in statement.invoices] == [
        ("OTHER", Decimal("-77.97")),
        ("STATE", Decimal("77.98")),
    ]
    assert ("AQ_SA_DI", "SA1") in first_release.draft("MS_F_I", version=1).missing


def test_its_next_adjustment_bills_what_the_first_edition_left_out(first_release):
    first_release.facts(
        *(f"COP_F_D,{code},{SINCE},1" for code in ("G0", "G1", "G3")), f"FRTP_G_I,,{WEEK}T08:00,1"
    )
    statement = first_release.ledger.issue(WEEK, 2)
    assert statement.edition > 1
    assert {"CCR_P_D", "RRpayment_P_D"} <= {
        line.variable for each in statement.invoices for line in each.lines
    }
    assert first_release.ledger.verify().problems == ()


def test_a_ledger_with_money_messages_and_tokens_opens_whole_with_its_amounts(database):
    """The amounts are those that release 0.2.0 gave."""
    database.write_bytes(gzip.decompress((RELEASED / "0.2.0.sqlite.gz").read_bytes()))
    expected = json.loads((RELEASED / "0.2.0.json").read_text())
    with Ledger(database) as ledger:
        assert ledger.rebuild() == expected["events"]
        check = ledger.verify(anchor=expected["anchor"])
        assert (check.problems, check.versions_replayed) == ((), 2)
        assert [
            {each.participant: str(each.amount) for each in ledger.invoices(WEEK, n)} for n in range(2)
        ] == expected["invoices"]
        assert {
            each.participant: str(each.short) for each in ledger.defaults.show(WEEK, 0).payments
        } == expected["short"]
        assert [each.state for each in ledger.rejects.list()] == ["open", "unfinished"]
        assert [each.source for each in ledger.history("FRTP_G_I", "", f"{WEEK}T08:00")][
            -1
        ] == "kafka:prices/0@0"
        assert [(each.holder, each.state) for each in ledger.tokens.list()] == [("analyst", "revoked")]


def test_a_levy_that_was_raised_for_a_version_keeps_its_figures_and_is_carried_on(database):
    """RET left $3,000 unpaid and STATE $1,000. GEN paid its share, and had $400 back when STATE paid that."""
    database.write_bytes(gzip.decompress((RELEASED / "0.2.0-levy.sqlite.gz").read_bytes()))
    with Ledger(database) as ledger:
        assert ledger.verify().problems == ()
        stored = money.balances(ledger)
        assert (stored["default-levy"], stored["participant:WIND"]) == (
            Decimal("-3604.80"),
            Decimal("891.56"),
        )
        assert ledger.defaults.levy(WEEK, 0, at="2024-08-14T13:00").repeated

        second = ledger.defaults.levy(WEEK, 0, at="2024-08-20T11:00")
        assert money.amounts(second, "levied") == dollars(GEN="1336.26")
        money.pay(ledger, "STATE", "601.78", "2024-08-22T09:00")
        step = ledger.defaults.refund(WEEK, 0, at="2024-08-22T12:00")
        # STATE's part of the levy was $1,001.20.
        assert money.amounts(step, "levy refunded") == dollars(GEN="601.20")
        money.pay(ledger, "RET", "3006.30", "2024-08-22T13:00")
        ledger.defaults.refund(WEEK, 0, at="2024-08-22T14:00")
        assert ledger.accounts.deadlines() == ()
        assert set(money.balances(ledger)) == money.SETTLED
        assert ledger.verify().problems == ()


def test_a_residue_of_levy_that_the_release_left_is_cancelled(database):
    """RET paid in full before the levy for its default was due, which left $1.20 of the levy's interest."""
    database.write_bytes(gzip.decompress((RELEASED / "0.2.0-residue.sqlite.gz").read_bytes()))
    with Ledger(database) as ledger:
        (duty,) = (each for each in ledger.accounts.deadlines() if each.clause == "9.20.12")
        step = ledger.defaults.refund(WEEK, 0, at="2024-08-20")
        assert sum(money.amounts(step, "levy cancelled").values()) == duty.amount == Decimal("1.20")
        assert ledger.defaults.refund(WEEK, 0).repeated
        assert (ledger.accounts.deadlines(), ledger.verify().problems) == ((), ())


def test_a_ledger_with_parties_a_bank_s_statement_and_approvals_opens_whole_and_goes_on(database):
    """The figures are those that release 0.3.0 gave. RET paid $3,000 too little, and an adjustment waits."""
    database.write_bytes(gzip.decompress((RELEASED / "0.3.0.sqlite.gz").read_bytes()))
    expected = json.loads((RELEASED / "0.3.0.json").read_text())
    with Ledger(database) as ledger:
        assert ledger.rebuild() == expected["events"]
        assert {
            each.participant: [str(each.amount), each.reference] for each in ledger.invoices(WEEK, 0)
        } == expected["invoices"]
        file = ledger.accounts.payment_file(expected["payout"], "xml")
        assert hashlib.sha256(file).hexdigest() == expected["payment_file"]
        assert [each.state for each in ledger.rejects.list()] == ["open"]

        # The same credit in another file is known again.
        ledger.ingest(NamedBytes("export.csv", bank_csv((money.DUE, 6660, RET)).encode()))
        assert sorted(each.amount for each in ledger.receipts.list()) == [25, 6090, 6660]
        bob = ledger._apart(next(each.id for each in ledger.tokens.list() if each.holder == "Bob"))
        assert bob.approvals.approve(expected["proposal"]).state == "approved"
        check = ledger.verify(anchor=expected["anchor"])
        assert (check.problems, check.versions_replayed) == ((), 2)
