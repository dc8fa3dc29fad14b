import gzip
import sqlite3
import uuid
from contextlib import closing
from decimal import Decimal

import psycopg
from typer.testing import CliRunner

from projections.reports import filling
from projections.reports.tables import REPORTS
from tests.fixtures.weeks import SECOND
from tests.ledger.store.test_released_ledgers import RELEASED
from tests.support import money
from tests.support.market import T0, WEEK, day, on_both_stores, on_postgresql, on_sqlite
from wemledger import Ledger
from wemledger.cli import app


def query(database, statement):
    """As an analyst would, with no help from the product."""
    connect = psycopg.connect if isinstance(database, str) else sqlite3.connect
    with closing(connect(database)) as connection:
        cursor = connection.execute(statement)
        rows = cursor.fetchall() if cursor.description else None
        connection.commit()
        return rows


def everything(database):
    return {name: set(query(database, f"SELECT * FROM {name}")) for name in REPORTS.tables}


def plain(rows):
    return [[float(each) if isinstance(each, float | Decimal) else str(each) for each in row] for row in rows]


def assert_same_as_the_commands(ledger, database):
    versions = [(each.week, version) for each in ledger.weeks() for version in each.issued]
    expected = {
        "week, version, participant, amount, due FROM report_invoices ORDER BY 1, 2, 3": [
            (*key, each.participant, each.amount, each.due)
            for key in versions
            for each in ledger.invoices(*key)
        ],
        "position, at, account, debit, credit, balance, narrative FROM report_journal ORDER BY 2, 1, line": [
            (each.position, each.at, each.account, each.debit, each.credit, each.balance, each.narrative)
            for each in ledger.accounts.journal()
        ],
        "position, recorded_at, actor, event, reason, retracted_by FROM report_events ORDER BY 1": [
            (e.position, e.recorded_at.replace(tzinfo=None), e.actor, e.event, e.reason, e.retracted_by)
            for e in ledger.audit()
        ],
    }
    for statement, rows in expected.items():
        assert plain(query(database, f"SELECT {statement}")) == plain(rows)
    stored = query(database, "SELECT week, version, variable, scope, period, value FROM report_amounts")
    amounts = [
        (*key, e.variable, e.scope, e.period, e.value) for key in versions for e in ledger.amounts(*key).rows
    ]
    assert sorted(plain(stored)) == sorted(plain(amounts))


@on_both_stores
def test_the_tables_follow_each_write_and_equal_a_rebuild(invoiced, database):
    ledger = invoiced.ledger
    latest = (
        "SELECT sum(value) FROM report_amounts WHERE is_latest AND variable = 'ETDA_P_D' AND scope = 'RET'"
    )
    money.trade(invoiced, bought=60)
    before = everything(database)
    ledger.issue(WEEK, 1, dry_run=True)
    assert everything(database) == before

    invoiced.issue(1, reason="it's 100% %s")
    assert query(database, latest) == [(6000,)]
    ledger.retract(ledger.position, reason="too soon")
    assert query(database, latest) == [(9000,)]
    assert_same_as_the_commands(ledger, database)

    money.trade(invoiced, bought=70)
    invoiced.issue(1)
    # These are dated before the adjustment, and the second before a part of the first.
    receipts = f"A,RET,{WEEK},0,450.10,{money.DUE}T08:00\nB,RET,{WEEK},0,9000,{money.DUE}T09:45"
    invoiced.ingest(f"{money.RECEIPT_HEADER}\n{receipts}")
    money.pay(ledger, "STATE", 6300)
    ledger.payout(WEEK, 0)
    assert query(database, latest) == [(7000,)]
    assert_same_as_the_commands(ledger, database)
    due = (
        f"SELECT participant FROM report_invoices WHERE amount > 999 AND due = '{money.DUE}' ORDER BY amount"
    )
    assert query(database, due) == [("STATE",), ("RET",)]

    written = everything(database)
    ledger.rebuild()
    assert everything(database) == written
    assert (ledger.verify().problems, ledger.verify().warnings) == ((), ())


def test_a_write_touches_only_its_own_rows(three_weeks, empty, monkeypatch):
    inserted, insert = [], filling.insert

    def noting(connection, table, rows):
        rows = list(rows)
        inserted.extend((table.name, row[0]) for row in rows)
        insert(connection, table, rows)

    monkeypatch.setattr(filling, "insert", noting)
    empty.facts(f"FRTP_G_I,,{SECOND}T08:00,7")
    assert inserted == []
    empty.issue(1, SECOND)
    assert set(inserted) == {
        ("report_invoices", day(SECOND)),
        ("report_amounts", day(SECOND)),
        ("report_journal", three_weeks.position),
    }


@on_sqlite
def test_verify_names_each_table_that_was_altered_and_rebuild_mends_it(invoiced, database):
    for statement in (
        "UPDATE report_invoices SET amount = amount + 0.01 WHERE participant = 'RET'",
        f"INSERT INTO report_amounts VALUES ('{SECOND}', 0, 'TOTAL_P_D', 'RET', '{SECOND}', 1, true)",
        "DELETE FROM report_journal WHERE line = 2",
        "UPDATE report_events SET actor = 'x' WHERE position = 2",
    ):
        query(database, statement)
    assert {each.split()[0] for each in invoiced.ledger.verify().problems} == set(REPORTS.tables)
    invoiced.ledger.rebuild()
    query(database, "DROP TABLE report_journal")
    with Ledger(database) as reopened:
        assert_same_as_the_commands(reopened, database)


@on_sqlite
def test_more_cents_than_a_column_holds_leave_no_trace_in_a_balance(invoiced, database, monkeypatch):
    monkeypatch.setattr("projections.reports.rows._MOST_CENTS", 10**7)
    invoiced.facts(f"SCADA_F_DI,G1,{T0},999999\nFRTP_G_I,,{T0},999")
    invoiced.issue(1)
    void = invoiced.ledger.position
    money.pay(invoiced.ledger, "STATE", "0.01", at="2025-01-01")
    invoiced.ledger.retract(void, reason="mistyped")
    last = "SELECT balance_cents FROM report_journal WHERE account LIKE '%STATE' ORDER BY at DESC LIMIT 1"
    assert query(database, last) == [(629_999,)]


@on_sqlite
def test_any_command_fills_them_for_a_released_ledger(database):
    database.write_bytes(gzip.decompress((RELEASED / "0.2.0.sqlite.gz").read_bytes()))
    assert CliRunner().invoke(app, ["invoices", WEEK, "--version", "0", "--db", str(database)]).exit_code == 0
    assert all((filled := everything(database)).values())
    with Ledger(database) as ledger:
        assert_same_as_the_commands(ledger, database)
    assert everything(database) == filled


@on_both_stores
def test_a_new_column_is_added_under_a_users_view(invoiced, database):
    query(database, "ALTER TABLE report_invoices DROP COLUMN reference")
    query(database, "CREATE VIEW owed AS SELECT participant FROM report_invoices")
    invoiced.ledger.rebuild()
    listed = query(database, "SELECT reference FROM report_invoices NATURAL JOIN owed ORDER BY participant")
    assert listed == [(each.reference,) for each in invoiced.ledger.invoices(WEEK, 0)]


@on_postgresql
def test_a_users_view_and_grant_survive_a_rebuild(invoiced, database):
    role = f"analyst_{uuid.uuid4().hex}"
    query(database, f"CREATE ROLE {role}; GRANT SELECT ON report_invoices TO {role}")
    query(
        database,
        "CREATE VIEW mine AS SELECT sum(amount) FROM report_invoices, report_events WHERE position = 1",
    )
    invoiced.ledger.rebuild()
    assert query(
        database, f"SELECT *, has_table_privilege('{role}', 'report_invoices', 'SELECT') FROM mine"
    ) == [(Decimal("0.00"), True)]
