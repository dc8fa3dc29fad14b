import pytest

from tests.support.approvals import account, approved, under_controls
from tests.support.streams import drain, price
from wemledger import NamedBytes, RefusedError


def test_a_change_of_bank_account_is_a_reject_and_the_messages_round_it_are_recorded(market, kafka):
    ledger, log = market.ledger, kafka.make_topic("facts")
    alice, bob = under_controls(ledger)
    for value in (price(51), account("GEN", "11112222").data, price(52)):
        log.append(value)
    consumed = drain(ledger, kafka)
    (reject,) = ledger.rejects.list()
    assert (consumed.recorded, ledger.parties()) == (2, ()) and "needs approval" in reject.cause
    with pytest.raises(RefusedError, match="needs approval"):
        alice.rejects.retry(reject.id)
    approved(bob, alice.ingest, NamedBytes("parties.csv", ledger.rejects.value(reject.id)))
    assert ledger.parties()[0].account_number == "11112222"
