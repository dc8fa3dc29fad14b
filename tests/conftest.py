import os
import subprocess
import sys

import pytest
from hypothesis import HealthCheck, Phase, settings

from tests.support.market import Market
from wemledger import Ledger

settings.register_profile(
    "seeded",
    phases=[Phase.explicit, Phase.generate],
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture
def database(tmp_path):
    return tmp_path / "ledger.db"


@pytest.fixture
def empty(database, tmp_path):
    """A ledger with nothing in it."""
    with Ledger(database) as ledger:
        yield Market(ledger, tmp_path)


@pytest.fixture
def market(empty):
    """GEN's SCADA-only G1, the retailer RET, and STATE's Notional Wholesale Meter. No fees or GST."""
    empty.register()
    return empty


@pytest.fixture
def command(database, tmp_path):
    """Runs the command line on the test's ledger."""

    def run(*arguments, expect=0):
        done = subprocess.run(
            [sys.executable, "-m", "wemledger", *map(str, arguments)],
            env=os.environ | {"WEMLEDGER_DB": str(database)},
            cwd=tmp_path,
            capture_output=True,
            text=True,
        )
        assert "Traceback" not in done.stderr, done.stderr
        assert done.returncode == expect, done.stderr
        return done

    return run
