import pytest

from tests.consumers.kafka.simulation.upstream import PERIODS
from tests.support import money
from tests.support.market import WEEK, Market
from wemledger import Ledger


@pytest.fixture(scope="session")
def first(tmp_path_factory):
    """The ledger that each history starts from. It has a statement and a payout for `relay` to send."""
    folder = tmp_path_factory.mktemp("first")
    with Ledger(folder / "first.db") as ledger:
        market = Market(ledger, folder)
        market.register()
        market.facts(*(f"SCADA_F_DI,G1,{each},{n}\nFRTP_G_I,,{each},1" for n, each in enumerate(PERIODS, 1)))
        money.pay(ledger, "STATE", market.issue(0)["STATE"])
        ledger.payout(WEEK, 0)
        ledger.streams.project()
    return folder / "first.db"
