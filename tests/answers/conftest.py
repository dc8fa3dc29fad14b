import pytest

from tests.support.market import SHARED, SINCE, T0, WEEK, Market, channel_week, customer, nem12
from wemledger import Ledger

OURS, THEIRS = "8001000001", "8001000002"


@pytest.fixture(scope="session")
def revised_file(tmp_path_factory):
    folder = tmp_path_factory.mktemp("revised")
    with Ledger(folder / "ledger.db") as ledger:
        market = Market(ledger, folder)
        market.register()
        market.facts(
            f"CLASS_P_D,RIVAL,{SINCE},MP",
            customer(OURS, "RET"),
            customer(THEIRS, "RIVAL"),
            f"BBR_G_D,,{SINCE},0.0365",
        )
        market.facts(f"SCADA_F_DI,G1,{T0},4\nFRTP_G_I,,{T0},50\nOCP_F_I,G1,{T0},60")
        market.meter(channel_week(OURS, {T0: 2}), channel_week(THEIRS, {T0: 2}))
        market.issue(0)
        market.ingest(
            nem12(channel_week(THEIRS, {T0: 4}, days=[0])),
            "rival.csv",
            actor="metering",
            reason="RIVAL's actual",
        )
        market.facts(f"SCADA_F_DI,G1,{T0},6", actor="dispatch", reason="telemetry")
        market.issue(1)
    return folder / "ledger.db"


@pytest.fixture
def revised(empty, revised_file):
    """RET and RIVAL each use 2 MWh at $50 and share a $60 cost. RIVAL's meter is then revised to 4 MWh."""
    empty.ledger.restore(revised_file)
    return empty


def settled_case(name, folder):
    ledger = Ledger(folder / "ledger.db")
    for version in range(4):
        ledger.ingest(SHARED / "cases" / name / str(version), effective=WEEK, actor=f"case-{version}")
        ledger.issue(WEEK, version)
    return ledger


@pytest.fixture(scope="session")
def full(tmp_path_factory):
    with settled_case("full", tmp_path_factory.mktemp("full")) as ledger:
        yield ledger


@pytest.fixture(scope="session")
def core(tmp_path_factory):
    with settled_case("core", tmp_path_factory.mktemp("core")) as ledger:
        yield ledger
