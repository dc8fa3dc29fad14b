import csv
import json
import os
import pty
import sqlite3
import subprocess
import sys
from contextlib import closing, suppress

import pytest

from tests.support.market import HEADER, SINCE, T0, WEEK, channel_record, day_record, nem12, on_sqlite

ENERGY = f"SCADA_F_DI,G1,{T0},100\nFRTP_G_I,,{T0},12345.67"


def table(done):
    return list(csv.DictReader(done.stdout.splitlines(keepends=True)))


def test_a_week_from_files_to_invoices(market, command):
    market.write(f"{HEADER}\n{ENERGY}\nGST_G_D,,{SINCE},0.1", "week.csv")
    command("ingest", "week.csv", "--actor", "ops", "--reason", "weekly run")
    assert "1,358,023.70" in command("issue", WEEK, "--version", 0).stdout

    amounts = table(command("amounts", WEEK, "--version", 0, "--format", "csv"))
    assert {"variable": "ETSA_P_D", "scope": "GEN", "period": WEEK, "value": "1234567.000000"} in amounts
    gen, _ = table(command("invoices", WEEK, "--version", 0, "--format", "csv"))
    assert list(gen.items())[:4] == [
        ("participant", "GEN"),
        ("amount", "-1358023.70"),
        ("due", "2024-08-01"),
        ("gst", "-123456.70"),
    ]
    (invoice,) = json.loads(
        command("invoices", WEEK, "--version", 0, "--participant", "gen", "--format", "json").stdout
    )
    assert invoice["lines"][0] == {
        "variable": "ETSA_P_D",
        "description": "Real-Time Energy sales",
        "amount": "-1234567.00",
    }
    assert len(table(command("invoices", WEEK, "--version", 0, "--lines", "--format", "csv"))) == 4

    entry = table(command("audit", "--actor", "ops", "--format", "csv"))[0]
    assert (entry["source"], entry["reason"], entry["recorded_at"][-6:]) == (
        "week.csv",
        "weekly run",
        "+08:00",
    )
    assert table(command("status", "--format", "csv"))[0]["issued"] == "0"
    assert table(command("timeline", WEEK, "--format", "csv"))[2]["date"] == "2024-08-01"


def test_meter_prints_exact_readings_and_a_blank_for_a_null(empty, command):
    empty.ingest(nem12(channel_record("A", unit="Wh"), day_record("20240630", ["0.1", "", *[0] * 46])))
    first, second, *_ = table(command("meter", "A", "--format", "csv"))
    assert list(first.values())[:6] == ["A", "E1", f"{WEEK}T00:00", "30", "0.0000001", "A"]
    assert second["mwh"] == ""


def test_missing_inputs_go_to_standard_error_and_status_lists_them(market, command):
    market.facts(f"SCADA_F_DI,G1,{T0},100")
    assert (
        f"Final Reference Trading Price ({T0}): missing [FRTP_G_I]"
        in command("issue", WEEK, "--version", 0, expect=1).stderr
    )
    draft = command("amounts", WEEK, "--format", "csv")
    assert ("FRTP_G_I" in draft.stderr, "FRTP_G_I" in draft.stdout) == (True, False)
    (row,) = table(command("status", WEEK, "--missing", "--format", "csv"))
    assert (row["variable"], row["first"]) == ("FRTP_G_I", T0)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["ingest", "absent.csv"], "absent.csv: it cannot be read"),
        (["amounts", "soon"], "'soon' is not a date"),
        (["amounts", WEEK, "--version", 0, "--as-at", 1], "not both"),
        (["amounts", WEEK, "--variable", "MS_FI"], "did you mean MS_F_I"),
        (["invoices", WEEK, "--version", 1], "has not been issued (issued: none)"),
        (["audit", "--db", "input-1.csv"], "file is not a database"),
        (["--db", "typo.db", "verify"], "there is no ledger at typo.db"),
        (["ingest", "input-1.csv", "--db", "no/such/folder.db"], "unable to open"),
        (["audit", "--db", "oracle://db"], "use SQLite or PostgreSQL"),
    ],
)
def test_a_mistake_gets_one_line_and_no_traceback(market, command, arguments, message):
    done = command(*arguments, expect=1)
    assert (done.stdout, len(done.stderr.splitlines())) == ("", 1)
    assert message in done.stderr


@on_sqlite
def test_reading_a_mistyped_path_warns_and_creates_nothing(command, database):
    assert "there is no ledger" in command("status").stderr
    assert not database.exists()


@on_sqlite
def test_verify_exits_with_an_error_on_a_damaged_log(market, command, database):
    command("rebuild")
    command("verify")
    with closing(sqlite3.connect(database)) as connection:
        connection.executescript(
            "DROP TRIGGER ledger_events_no_delete; DELETE FROM ledger_events WHERE id = 2"
        )
    assert "position 2: the event was removed" in command("verify", expect=1).stderr


def test_users_text_stays_text(empty, command):
    reason = "[red]'); DROP TABLE ledger_events; --\x1b[2J\nnext"
    empty.facts(f"FRTP_G_I,,{T0},1", actor="=1+1", reason=reason)
    (row,) = table(command("audit", "--format", "csv"))
    assert (row["actor"], row["reason"]) == ("'=1+1", reason)
    assert json.loads(command("audit", "--format", "json").stdout)[0]["actor"] == "=1+1"
    assert r"[red]'); DROP TABLE ledger_events; --\x1b[2J\nnext" in command("audit").stdout


def test_a_terminal_gets_a_progress_bar_and_the_data_stays_clean(empty, database):
    path = empty.write(nem12(channel_record("A"), *[day_record("20240630", [1] * 48)] * 30_000))
    ours, theirs = pty.openpty()
    command = [sys.executable, "-m", "wemledger", "ingest", path, "--db", database, "--format", "csv"]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=theirs, env=os.environ | {"TERM": "xterm"}
    ) as process:
        os.close(theirs)
        drawn = b""
        with suppress(OSError), os.fdopen(ours, "rb", 0) as terminal:
            while chunk := terminal.read(4096):
                drawn += chunk
        assert process.stdout.readline() == b"source,skipped,rows,events\n"
    assert b"Reading" in drawn


def imported_by(*words):
    command = [sys.executable, "-X", "importtime", "-m", "wemledger", *words]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    return {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}


def test_help_does_not_load_the_numerical_stack():
    imported = imported_by("--help")
    assert "typer" in imported
    assert imported.isdisjoint({"numpy", "polars", "sqlalchemy"})


@on_sqlite
def test_invoices_does_not_load_polars(invoiced, database):
    imported = imported_by("invoices", WEEK, "--version", "0", "--db", database)
    assert "sqlalchemy" in imported and "polars" not in imported


@on_sqlite
def test_variables_needs_no_ledger_and_explains_an_equation_that_has_none(command, database):
    assert (
        "RFdyn_G_I,formula,wem-2023-10,factor,329,4.26.1(d)"
        in command("variables", 329, "--format", "csv").stdout
    )
    assert "inside `FRS_F_DI`" in command("variables", 143, expect=1).stderr
    assert not database.exists()


def test_an_estimated_draft_marks_its_rows_and_says_what_it_estimated(market, command):
    market.facts(f"SCADAEOI_F_I,G1,{T0},20\nFRTP_G_I,,{T0},50")
    done = command("amounts", WEEK, "--estimate", "--format", "csv")
    assert f"ETSA_P_D,GEN,{WEEK},500.000000,yes" in done.stdout
    assert f"for G1 ({T0}): estimated from the end-of-interval quantity [SOMS_F_I]" in done.stderr
