"""What the tests of bank statements ask of a ledger."""

from tests.support.money import balances


def take(market, *files):
    """Ingests each in turn. Gives the last one's warnings, but for those about its closing balance."""
    reports = [market.ingest(each) for each in files]
    return "\n".join(each for each in reports[-1].warnings if "the closing balance at" not in each)


def paid(market):
    return {each.participant: each.paid for each in market.ledger.accounts.debts() if each.paid}


def bank(market):
    return balances(market.ledger).get("bank", 0)


def states(market):
    return [(each.state, each.amount) for each in market.ledger.receipts.list()]


def retract(market, report):
    return market.ledger.retract(report.files[0].positions[0], reason="the wrong file")
