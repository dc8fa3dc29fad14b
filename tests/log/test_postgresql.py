import os
import shutil
import socket
import subprocess
import tempfile
from pathlib import Path

import psycopg
import pytest

from tests.support.market import WEEK, Market
from tests.support.random_market import random_market
from wemledger import InputError, Ledger


@pytest.fixture(scope="module")
def url():
    """A server of the test's own, on loopback."""
    initdb = shutil.which("initdb") or max(Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None)
    if initdb is None:
        pytest.skip("PostgreSQL's initdb is not installed")
    # PostgreSQL will not run as root.
    user = "nobody" if os.geteuid() == 0 else None
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    with tempfile.TemporaryDirectory() as folder:
        if user:
            shutil.chown(folder, user)

        def run(program, *arguments):
            command = [Path(initdb).resolve().with_name(program), "-D", "data", *arguments]
            subprocess.run(command, user=user, cwd=folder, check=True, stdout=subprocess.DEVNULL)

        run("initdb", "--auth=trust", "--username=ledger", "--encoding=UTF8", "--no-locale", "--no-sync")
        run("pg_ctl", "--wait", "--log=log", "-o", f"-h 127.0.0.1 -p {port} -k {folder}", "start")
        try:
            yield f"postgresql://ledger@127.0.0.1:{port}/postgres"
        finally:
            run("pg_ctl", "--mode=immediate", "stop")


def settle(market):
    rows, channels = random_market(3)
    market.facts(*rows)
    market.meter(*channels)
    original = market.ledger.issue(WEEK, 0)
    with pytest.raises(InputError):
        market.facts("junk")
    market.facts("MFRATE_G_FY,,2023-07-01,3")
    return original, market.ledger.issue(WEEK, 1), market.ledger.rebuild(), market.ledger.status()


def test_postgresql_gives_the_same_statements_and_guards_its_log(url, empty, tmp_path):
    with Ledger(url) as ledger, psycopg.connect(url, autocommit=True) as connection:
        assert settle(Market(ledger, tmp_path)) == settle(empty)
        assert (ledger.verify().ok, ledger.verify().warnings) == (True, ())
        for statement in (
            "UPDATE ledger_events SET topic = 'x'",
            "DELETE FROM ledger_events",
            "TRUNCATE ledger_events",
        ):
            with pytest.raises(psycopg.errors.RaiseException, match="append-only"):
                connection.execute(statement)
        connection.execute(
            "ALTER TABLE ledger_events DISABLE TRIGGER USER; DELETE FROM ledger_events WHERE id = 2"
        )
        assert ledger.verify().problems == ("position 2: the event was removed",)
