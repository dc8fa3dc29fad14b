from tests.fixtures.revised import OURS
from tests.support import money
from tests.support.market import WEEK


def summaries(ledger, code, **filters):
    return [each.summary for each in ledger.audit(seen_by=code, **filters)]


def test_a_participant_is_told_what_each_event_says_of_it_and_of_no_other(revised):
    ledger = revised.ledger
    (meter,) = ledger.audit(event="meter-data-revised", seen_by="RET")
    assert (meter.summary, meter.source, meter.digest) == (f"the meter data of NMI {OURS}", "", "")
    assert (
        summaries(ledger, "RET", event="statement-issued")[0] == f"version 0 of week {WEEK}: RET pays $130.00"
    )
    assert summaries(ledger, "RET", event="dispatch-results-published") == [
        "the Final Reference Trading Price"
    ]
    ledger.retract([meter.position], reason="RIVAL's file", note="Sent in error")
    (retraction,) = ledger.audit(event="event-retracted", seen_by="RET")
    assert (retraction.summary, retraction.note) == (f"takes back: {meter.summary}", "Sent in error")
    assert summaries(ledger, "GEN", event="event-retracted") == []


def test_a_defaulter_is_told_of_its_own_default_and_a_payee_of_its_own_share(market):
    ledger = market.ledger
    money.set_up(market)
    money.trade(market)
    market.issue(0)
    money.pay(ledger, "STATE", 6300, reference="BANK-1")
    ledger.payout(WEEK, 0)
    ledger.defaults.levy(WEEK, 0, at="2024-08-08T10:00", **money.LATE)
    own, payee = ("\n".join(summaries(ledger, code)) for code in ("RET", "GEN"))
    assert "RET: left unpaid $9,450.00" in own
    assert f"for RET's default on {money.INVOICE}" in own
    assert "payment reduced by a default" in payee
    assert [each for each in ("RET", "BANK-1") if each in payee] == []
    assert "receipt BANK-1 of $6,300.00" in summaries(ledger, "STATE")
