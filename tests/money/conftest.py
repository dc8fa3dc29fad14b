import pytest

from tests.support import money
from tests.support.market import WEEK, Market
from wemledger import Ledger


@pytest.fixture(scope="session")
def invoiced_file(tmp_path_factory):
    folder = tmp_path_factory.mktemp("invoiced")
    with Ledger(folder / "ledger.db") as ledger:
        market = Market(ledger, folder)
        market.register()
        money.set_up(market)
        money.trade(market)
        market.issue(0)
    return folder / "ledger.db"


@pytest.fixture
def invoiced(invoiced_file, database, tmp_path):
    """The market of `tests.support.money`, with its original issued."""
    with Ledger(database) as ledger:
        ledger.restore(invoiced_file)
        yield Market(ledger, tmp_path)


@pytest.fixture
def ledger(invoiced):
    return invoiced.ledger


@pytest.fixture
def defaulted(ledger):
    """RET has left $3,000 unpaid, so GEN is $2,000 short and WIND $1,000."""
    money.pay(ledger, "STATE", 6300, reference="STATE-1")
    money.pay(ledger, "RET", 6450, reference="RET-1")
    ledger.payout(WEEK, 0)
    return ledger
