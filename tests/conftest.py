import gc
import os
import shutil

import pytest
from hypothesis import HealthCheck, Phase, settings

from projections.checks import findings
from tests.support.command_line import run_wemledger
from tests.support.market import Market
from tests.support.servers import running_postgresql
from tests.support.templates import built_once, copy_of
from wemledger import Ledger

pytest_plugins = [
    "tests.fixtures.browser",
    "tests.fixtures.invoiced",
    "tests.fixtures.jobs",
    "tests.fixtures.quick_sqlite",
    "tests.fixtures.revised",
    "tests.fixtures.weeks",
]

settings.register_profile(
    "seeded",
    phases=[Phase.explicit, Phase.generate],
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

# They start first, so that no worker is left alone with one at the end.
LONGEST = (
    "test_random_steps",
    "test_random_histories",
    "test_examples",
    "test_whole_week",
    "test_leaks",
    "test_properties",
    "test_own_ledger",
    "test_access",
)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    items.sort(key=lambda item: item.path.stem not in LONGEST)
    for item in items:
        is_on_postgresql = (
            getattr(item, "callspec", None) and item.callspec.params.get("database") == "postgresql"
        )
        if is_on_postgresql or {"brokers", "postgresql", "launch", "command", "full", "core"} & set(
            item.fixturenames
        ):
            item.add_marker(pytest.mark.slow)


def pytest_collection():
    gc.disable()


def pytest_collection_finish():
    """Everything is imported by now, so the garbage collector need not look at it again."""
    gc.freeze()
    gc.set_threshold(20_000)
    gc.enable()


def pytest_generate_tests(metafunc):
    """Tests of the store run on both databases. WEMLEDGER_TEST_STORE=postgresql moves all others to it."""
    if "database" not in metafunc.fixturenames:
        return
    marker = metafunc.definition.get_closest_marker("stores")
    stores = marker.args if marker else [os.environ.get("WEMLEDGER_TEST_STORE", "sqlite")]
    metafunc.parametrize("database", stores, indirect=True)


@pytest.fixture(autouse=True)
def _checks_never_fail(monkeypatch):
    """The product reports a defect in a check as a finding, which most tests would not notice."""

    def fail(check, defect):
        raise defect

    monkeypatch.setattr(findings, "failure", fail)


@pytest.fixture(scope="session")
def postgresql():
    with running_postgresql() as server:
        yield server


@pytest.fixture
def database(request, tmp_path):
    if request.param == "postgresql":
        return request.getfixturevalue("postgresql").new_database()
    return tmp_path / "ledger.db"


@pytest.fixture
def empty(database, tmp_path):
    """A ledger with nothing in it."""
    with Ledger(database) as ledger:
        yield Market(ledger, tmp_path)


@pytest.fixture(scope="session")
def registered_file(tmp_path_factory):
    return built_once(tmp_path_factory, "registered", Market.register)


@pytest.fixture
def market(registered_file, database, tmp_path):
    """GEN's SCADA-only G1, the retailer RET, and STATE's Notional Wholesale Meter. No fees or GST."""
    shutil.copy(registered_file.with_name("input-1.csv"), tmp_path)
    with copy_of(registered_file, database) as ledger:
        yield Market(ledger, tmp_path, files=1)


@pytest.fixture
def command(database, tmp_path):
    """Runs the command line on the test's ledger."""

    def run(*arguments, expect=0):
        done = run_wemledger(arguments, os.environ | {"WEMLEDGER_DB": str(database)}, tmp_path)
        assert "Traceback" not in done.stderr, done.stderr
        assert done.returncode == expect, done.stderr
        return done

    return run
