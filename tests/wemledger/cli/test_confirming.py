"""The commands that catch and take back a mistake, off a terminal and on one."""

import csv
import os
import pty
import select

import pytest

from tests.support import money
from tests.support.command_line import Running
from tests.support.market import SINCE, T0, WEEK, on_sqlite

pytestmark = [on_sqlite, pytest.mark.slow]


def table(done):
    return list(csv.DictReader(done.stdout.splitlines()))


def test_check_exits_with_three_until_the_finding_is_retracted_or_accepted(market, command):
    market.facts(f"SCADA_F_DI,G1,{T0},10\nFRTP_G_I,,{T0},50\nPRICEMAX_G_D,,{SINCE},738")
    market.facts(f"FRTP_G_I,,{T0},5000")
    finding = next(
        e for e in table(command("check", WEEK, "--format", "csv", expect=3)) if e["severity"] == "serious"
    )
    assert (finding["check"], finding["period"], finding["amount"]) == ("price-limit", T0, "42620.00")
    assert table(command("status", "--format", "csv"))[0]["serious_findings"] == "1"
    assert (
        "serious finding: Final Reference Trading Price"
        in command("issue", WEEK, "--version", 0, "--dry-run").stderr
    )
    assert "needs a reason" in command("retract", finding["position"], expect=1).stderr
    retract = "retract", finding["position"], "--reason", "wrong", "--format", "csv"
    shown = command(*retract, "--dry-run")
    assert "GEN would pay $49,500.00 more" in shown.stderr
    assert command(*retract).stdout == shown.stdout
    command("check", WEEK)
    command("retract", table(shown)[0]["position"], "--reason", "it was right")
    assert finding["id"] not in command("check", WEEK, "--accept", finding["id"], "--reason", "real").stdout
    assert "real" in command("check", WEEK, "--accepted").stdout
    assert table(command("controls", "on", "--format", "csv"))[0]["on"] == "yes"


def test_a_dry_run_prints_the_same_rows_and_a_void_version_says_so(defaulted, command):
    for words in (
        ("default", "levy", WEEK, "--version", 0, "--at", "2024-08-08T15:00", "--format", "json"),
        ("issue", WEEK, "--version", 2),
        ("payout", WEEK, "--version", 2),
    ):
        before, shown = defaulted.position, command(*words, "--dry-run")
        assert defaulted.position == before and "nothing is recorded" in shown.stderr
        assert command(*words).stdout == shown.stdout and defaulted.position > before
    defaulted.retract(range(defaulted.position - 4, defaulted.position + 1), reason="wrong")
    defaulted.retract(defaulted.audit(event="statement-issued")[0].position, reason="wrong")
    void = command("invoices", WEEK, "--version", 0, "--format", "csv")
    assert {each["void"] for each in table(void)} == {
        "yes"
    } and "CAUTION: this version is void" in void.stderr


def on_a_terminal(database, *words, answer=None, meanwhile=None):
    """The exit code, and all that the terminal showed."""
    ours, theirs = pty.openpty()
    process = Running([*words, "--db", database], [os.ttyname(theirs)] * 3)
    os.close(theirs)
    shown = b""
    while select.select([ours], [], [], 60)[0]:
        try:
            shown += (piece := os.read(ours, 65536))
        except OSError:
            break
        if not piece:
            break
        if shown.endswith(b"[y/N] "):
            if meanwhile:
                meanwhile()
            os.write(ours, f"{answer}\n".encode())
    os.close(ours)
    return process.wait(60), shown.decode()


def test_a_terminal_is_shown_the_effect_and_asked_first(ledger, database):
    before, payout = ledger.position, ("payout", WEEK, "--version", 0)
    code, shown = on_a_terminal(database, "issue", WEEK, "--version", 3, answer="")
    assert (code, ledger.position) == (1, before)
    assert shown.index("CAUTION: version 3 skips") < shown.index("Issue version 3? [y/N]")

    code, shown = on_a_terminal(
        database, *payout, answer="y", meanwhile=lambda: money.pay(ledger, "RET", 9450)
    )
    assert (code, ledger.position) == (1, before + 1)
    assert "CAUTION: receipts of $15,750.00 are missing" in shown and "have changed since" in shown

    code, shown = on_a_terminal(database, *payout, "--yes")
    assert (code, ledger.position, "[y/N]" in shown) == (0, before + 2, False)

    levy = "default", "levy", WEEK, "--version", 0, "--at", "2024-08-08T15:00"
    code, shown = on_a_terminal(database, *levy, answer="yes")
    assert (code, ledger.audit()[-1].event) == (0, "default-levy-raised")
    assert shown.index("STATE is left out of the levy") < shown.index("[y/N]")
