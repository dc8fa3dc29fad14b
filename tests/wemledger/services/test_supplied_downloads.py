"""What is settled on as AEMO publishes a day again. The expected values are model-made."""

import pytest

from ledger.rules.catalogue import SUPPLIED
from projections.log.entries import ALL_DAYS
from tests.support.aemo import energy_uplift, fcess_uplift, report
from tests.support.documents import zipped
from tests.support.market import MONDAY, T0, T5, T10, WEEK
from wemledger import NamedBytes

NEXT_DAY = f"{MONDAY}T08:00"


def download(day, dollars):
    rows = ((start, "G1", each, each, 0, 0, 0, 0) for start, each in dollars.items())
    return fcess_uplift(*rows, extracted=f"2024-07-{day} 08:00:00")


def supply(market, *contents, **options):
    files = [
        NamedBytes(f"file {n}", each.encode() if isinstance(each, str) else each)
        for n, each in enumerate(contents)
    ]
    return "\n".join(market.ledger.ingest(files, supplied=True, **options).warnings)


def supplied(market, variable="FCESSUP_F_DI"):
    facts = market.ledger._opened.log_view().facts(ALL_DAYS, [SUPPLIED + variable])
    return {f"{start:%Y-%m-%dT%H:%M}": int(value) for start, value in facts.select("period", "value").rows()}


OLDER, NEWER = download(14, {T0: 100, T5: 500, NEXT_DAY: 7}), download(20, {T0: 120})
BOTH, ONE = energy_uplift((T0, "G1", 30, True), (T5, "G1", 40, True)), energy_uplift((T0, "G1", 30, True))


def test_a_download_that_returns_to_earlier_figures_is_settled_on(market):
    for day, dollars in ((14, 100), (15, 120), (16, 100)):
        supply(market, download(day, {T0: dollars}))
        assert supplied(market) == {T0: dollars}
    position = market.ledger.position
    assert "change no supplied value" in supply(market, download(16, {T0: 100}))
    assert market.ledger.position == position


@pytest.mark.parametrize(
    "calls",
    [
        [[OLDER], [NEWER]],
        [[NEWER], [OLDER]],
        [[NEWER, OLDER]],
        [[NEWER + OLDER]],
        [[zipped(a=NEWER, b=OLDER)]],
    ],
    ids=["in order", "older last", "together", "end to end", "zipped"],
)
def test_each_day_is_settled_on_its_newest_list_however_the_downloads_arrive(market, calls):
    said = [supply(market, *each) for each in calls][-1]
    assert supplied(market) == {T0: 120, NEXT_DAY: 7}
    assert (f"its figures for {WEEK} are not settled on" in said) == (calls[0] != [OLDER])


def test_only_a_days_newest_list_is_paid_and_compared(market):
    supply(market, NEWER, OLDER)
    assert market.draft()("FCESSUP_P_D") == {"GEN": 120}
    assert market.ledger.reconcile(WEEK).agrees


def test_a_newer_list_in_the_ledger_is_settled_on_until_it_is_retracted(market):
    (newer,) = market.ingest(download(20, {T10: 120}), "newer.csv").files
    said = supply(market, OLDER)
    assert "newer.csv has a newer list" in said and "value(s) that the ledger holds" not in said
    assert supplied(market) == {T10: 120, NEXT_DAY: 7}
    market.ledger.retract(newer.positions, reason="a draft")
    supply(market, OLDER)
    assert supplied(market) == {T0: 100, T5: 500, NEXT_DAY: 7}


def test_what_a_later_report_leaves_out_is_not_supplied_and_a_users_own_value_stays(market):
    own = f"{WEEK}T09:00"
    supply(market, BOTH, f"variable,scope,period,value\nUPLIFTP_F_DI,G1,{own},9")
    supply(market, ONE)
    assert (supplied(market, "UPLIFTP_F_DI"), supplied(market, "MISPRICE_F_DI")) == (
        {T0: 30, own: 9},
        {T0: 1},
    )
    supply(market, report(energyUpliftPricesAndUpliftPaymentMispricingTriggers=None))
    assert supplied(market, "UPLIFTP_F_DI") == {own: 9}


def test_a_report_that_is_sent_twice_is_newest_only_when_it_is_ingested_again(market):
    supply(market, BOTH, ONE)
    assert "are not settled on" in supply(market, BOTH)
    assert supplied(market, "UPLIFTP_F_DI") == {T0: 30}
    supply(market, BOTH, again=True)
    assert supplied(market, "UPLIFTP_F_DI") == {T0: 30, T5: 40}


def test_a_withdrawal_takes_one_row_out_of_a_list(market):
    supply(market, BOTH)
    supply(market, f"variable,scope,period,value\npublished:MISPRICE_F_DI,G1,{T5},withdrawn")
    assert (supplied(market, "MISPRICE_F_DI"), supplied(market, "UPLIFTP_F_DI")) == (
        {T0: 1},
        {T0: 30, T5: 40},
    )
