import hashlib
import zipfile
from dataclasses import asdict
from datetime import datetime

import pytest

from consumers.context import ReaderContext
from consumers.kafka.messages import Message, MessageParser
from consumers.kafka.outbound.splitting import split_document
from ledger.documents.events import Partition
from ledger.event import Author
from tests.ledger.cash.bank.banking import paid, take
from tests.support.bank_files import RET, STATE, bank_csv, camt053, document, entry, statement
from tests.support.documents import rows
from tests.support.market import WEEK
from tests.support.money import DUE
from wemledger import InputError
from wemledger.services.consume import LedgerDestination

OPERATOR = "participant,bsb,account_number,effective\nIMOWA,066-000,12345678,2024-01-01\n"
CREDITS = (
    entry(9450, f"FROM 016-002 55512345 {RET}", account="01600255512345"),
    entry(6300, f"SECRET {STATE}"),
)
OTHER_ACCOUNT = statement(entry(6300, STATE), account="06600099999999")


def test_a_closing_balance_is_compared_with_the_journal_at_ingest_and_later(invoiced):
    ledger = invoiced.ledger
    report = invoiced.ingest(camt053(*CREDITS, entry(-15750, "PAYOUT")))
    (warning,) = report.warnings
    assert "is $0.00, but the journal's bank is $15,750.00: the bank has $15,750.00 less" in warning
    ledger.payout(WEEK, 0)
    invoiced.ingest(camt053(entry(-5, "FEE", at="2024-08-02"), day="2024-08-02"))
    compared = [
        (each.at, each.statement, each.journal, each.difference) for each in ledger.receipts.balances()
    ]
    assert compared == [
        (datetime(2024, 8, 1, 23, 59, 59), 0, 0, 0),
        (datetime(2024, 8, 2, 23, 59, 59), -5, 0, -5),
    ]
    assert [each.difference for each in ledger.receipts.balances(as_at=report.files[0].positions[-1])] == [
        -15750
    ]


def test_a_table_that_was_exported_before_the_days_payout_agrees_with_the_journal(invoiced):
    invoiced.ingest(bank_csv((DUE, 9450, RET), (DUE, 6300, STATE), opening=0))
    invoiced.ledger.payout(WEEK, 0)
    assert [(each.journal, each.difference) for each in invoiced.ledger.receipts.balances()] == [(15750, 0)]


def test_only_the_operators_account_is_read(invoiced):
    warnings = take(invoiced, OPERATOR, document(statement(CREDITS[0], account="12345678"), OTHER_ACCOUNT))
    assert "the account ending in 999 is not the one recorded for IMOWA" in warnings
    with pytest.raises(InputError, match="ending in 999"):
        invoiced.ingest(document(OTHER_ACCOUNT))
    assert paid(invoiced) == {"RET": 9450}


def test_a_second_account_draws_a_warning_while_the_operators_is_not_recorded(invoiced):
    assert "another account than an earlier statement" in take(
        invoiced, camt053(CREDITS[0]), document(OTHER_ACCOUNT)
    )


def test_a_dry_run_shows_the_receipts_and_warnings_and_records_nothing(invoiced):
    path, position = invoiced.write(camt053(CREDITS[0], entry(6300, "ENERGY"))), invoiced.ledger.position
    preview = invoiced.ledger.preview(path)
    assert [(each.participant, each.state) for each in preview.receipts] == [
        ("RET", "matched"),
        ("", "unmatched"),
    ]
    assert (invoiced.ledger.position, paid(invoiced)) == (position, {})
    assert preview.warnings == invoiced.ledger.ingest(path).warnings != ()


def test_a_statement_comes_by_kafka_and_is_retracted_as_one_message(invoiced):
    destination, content = LedgerDestination(invoiced.ledger._opened), camt053(*CREDITS * 9).encode()
    (value,) = split_document(content, ReaderContext("in.xml"), len(content) // 2)
    assert rows(value) == rows(content)
    message = Message(Partition("bank", 0), 7, value, {"actor": "bank"})
    parsed = MessageParser(destination.reader_context()).read(message)
    assert not parsed.can_share_events
    with destination.writing(Author("bank")) as authorship:
        destination.record_document(message.digest.hex(), parsed.batches, authorship, [])
    assert destination.known_digests([message.digest]) and len(invoiced.ledger.receipts.list()) == 18
    invoiced.ledger.retract(f"{invoiced.ledger.position}@7", reason="a test message")
    assert not invoiced.ledger.receipts.list() and not invoiced.ledger.receipts.balances()


def test_no_auditor_or_participant_is_shown_a_payers_account_or_anothers_text(invoiced, tmp_path):
    ledger = invoiced.ledger
    report = invoiced.ingest(camt053(*CREDITS))
    changes = ledger.changes(report.files[0].positions[0], document=True)
    shown = [*map(asdict, (*ledger.receipts.list(), *ledger.audit())), asdict(changes), report.warnings]
    assert "SECRET" in str(shown) and "55512345" not in str(shown)
    assert any(each.variable == "receipt" for each in changes.values)
    own = str([asdict(each) for each in ledger.audit(seen_by="RET")])
    assert "$9,450.00" in own and "SECRET" not in own and "6,300" not in own
    ledger.issue(WEEK, 1)
    ledger.pack(WEEK, 1, tmp_path / "pack.zip", whole=True)
    with zipfile.ZipFile(tmp_path / "pack.zip") as pack:
        (packed,) = (data for data in map(pack.read, pack.namelist()) if b'"form":"camt.053"' in data)
    assert len(packed.partition(b"\n")[2]) == len(hashlib.sha256().hexdigest())
