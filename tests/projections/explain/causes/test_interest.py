from decimal import Decimal

from tests.support.market import SINCE, T0, WEEK


def causes(market, before, after):
    found = market.ledger.diff(WEEK, before, after)
    own = [each for each in found.causes if each.participant == "GEN"]
    billed = (market.ledger.invoices(WEEK, n) for n in range(before + 1, after + 1))
    assert sum(e.amount for e in own) == -sum(
        i.amount for each in billed for i in each if i.participant == "GEN"
    )
    return [(each.actor or each.kind, each.amount) for each in own]


def days(market, version):
    first, last = (market.ledger.statement(WEEK, each).settlement_date for each in (0, version))
    return Decimal((last - first).days)


def test_a_corrected_rate_and_its_retraction_are_causes_of_the_interest_that_they_correct(revised):
    # Version 1 paid GEN $100 more, with interest of a cent a day.
    rate = revised.facts(f"BBR_G_D,,{SINCE},0.1095", actor="treasury").files[0].positions
    revised.facts("BBR_G_D,,2026-01-01,0.5", actor="forecaster")
    revised.issue(2)
    revised.ledger.retract(rate, actor="reviewer", reason="wrong series")
    revised.issue(3)
    billed = days(revised, 1) / 100
    assert causes(revised, 1, 2) == [("treasury", 2 * billed)]
    assert causes(revised, 0, 3) == [
        ("dispatch", 100),
        ("treasury", 2 * billed),
        ("reviewer", -2 * billed),
        ("interest", billed),
    ]
    (cause,) = revised.ledger.diff(WEEK, 1, 2, seen_by="GEN").causes
    assert cause.description.startswith(
        "the Annual Bank Bill Rate went from 0.0365 to 0.1095 for 1 to 28 August"
    )


def test_a_file_with_a_rate_and_a_price_is_one_cause_and_new_interest_is_apart(revised):
    revised.facts(f"BBR_G_D,,{SINCE},0.073\nFRTP_G_I,,{T0},100", actor="both")
    revised.issue(2)
    assert causes(revised, 1, 2) == [
        ("both", 300 + days(revised, 1) / 100),
        ("interest", 300 * days(revised, 2) / 5000),
    ]
