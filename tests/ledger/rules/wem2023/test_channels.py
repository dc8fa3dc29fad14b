"""Channels that stop, and channels that a revision moves to another suffix."""

import gzip
from collections import defaultdict
from datetime import date, timedelta
from itertools import permutations
from pathlib import Path
from random import Random

import pytest

from consumers.context import ReaderContext
from consumers.kafka.outbound.splitting import split_document
from projections.settlement import shards
from tests.support.documents import zipped
from tests.support.market import (
    T0,
    WEEK,
    Market,
    channel_record,
    customer,
    day_record,
    dollars,
    intervals,
    nem12,
    on_sqlite,
    over,
)
from tests.support.seeded import seeds
from wemledger import InputError, Ledger, MissingInputsError, NamedBytes

OCTOBER, NOVEMBER, DECEMBER = (f"2024{month}01000000" for month in (10, 11, 12))
THE_WEEK = range(8)
RELEASED = Path(__file__).parents[2] / "store" / "released"


def channel(suffix, listed, mwh=1, days=THE_WEEK, updated=OCTOBER, nmi="A"):
    """The same energy in every half hour of some days, counted from the week's first."""
    dates = (date.fromisoformat(WEEK) + timedelta(each) for each in days)
    records = (day_record(f"{each:%Y%m%d}", [mwh] * 48, "A", updated) for each in dates)
    return "\n".join([channel_record(nmi, suffix, "MWh", configuration=listed), *records])


whole_and_in_shards = pytest.mark.parametrize("load", ["whole", "in shards"], indirect=True)


@pytest.fixture
def load(request, market, monkeypatch):
    """RET's customer A, at a dollar a MWh."""
    if getattr(request, "param", None) == "in shards":
        monkeypatch.setattr(shards, "LARGE_MARKET_NMIS", 0)
    prices = over("FRTP_G_I", "", intervals(f"{WEEK}T08:00", 336), 1)
    market.facts(customer("A", "RET"), *(customer(other, "GEN") for other in "XYZ"), prices)
    market.meter(*(channel("E1", "E1", 0, nmi=other) for other in "XYZ"))
    return market


def mwh_a_half_hour(market, **options):
    draft = market.draft(**options)
    assert not draft.missing
    return sum(draft.by_period("ETDA_P_D", "RET").values()) / 336


def gaps(market, **options):
    return [(gap.first, gap.last) for gap in market.draft(**options).amounts.missing]


@whole_and_in_shards
def test_a_channel_that_stopped_before_the_week_is_missing_until_it_comes_again(load):
    load.meter(channel("B1", "E1B1", 0, range(-7, 8)), channel("E1", "E1B1", 1, [-7, -6, *range(2, 8)]))
    assert gaps(load) == [(f"{WEEK}T08:00", "2024-07-01T23:30")]
    with pytest.raises(MissingInputsError):
        load.issue(0)


@whole_and_in_shards
def test_a_listed_channel_is_zero_until_any_earlier_day_of_it_is_recorded_and_stands(load):
    load.meter(channel("B1", "E1B1", 0))
    load.meter(channel("E1", "E1B1", 1, [20]), channel("E1", "E1", 1, [-400], nmi="X"))
    load.meter(channel("B1", "E1B1", 1, [-400]))
    assert gaps(load) == []
    assert [each.problem[:2] for each in load.draft().amounts.notices if each.scopes == ("A",)] == ["E1"]

    whole_week = [(f"{WEEK}T08:00", "2024-07-07T07:30")]
    long_ago = load.write(nem12(channel("E1", "E1B1", 1, [-400])))
    assert gaps(load, with_files=[long_ago]) == whole_week
    (position,) = load.ledger.ingest(long_ago).files[0].positions
    assert (gaps(load), gaps(load, as_at=position - 1)) == (whole_week, [])

    load.ledger.retract(position, reason="another meter's file")
    assert gaps(load) == []
    assert load.ledger.verify().ok


@whole_and_in_shards
def test_readings_that_move_to_another_suffix_are_billed_once_with_a_warning(load):
    load.meter(channel("E1", "E1", 1))
    assert mwh_a_half_hour(load) == 1
    (warning,) = load.meter(channel("E2", "E2", 2, updated=NOVEMBER)).warnings
    assert "line 3: 8 channel day(s) of A/E1, from 2024-06-30 to 2024-07-07, are not settled" in warning
    assert mwh_a_half_hour(load) == 2
    assert ("MQ_CH_I", "A") in load.draft().notices
    assert {(each.suffix, each.displaced) for each in load.ledger.meter(["A"])} == {
        ("E1", True),
        ("E2", False),
    }
    (reading,) = load.ledger.explain("SOMS_N_I", "A", f"{WEEK}T09:00").children
    assert reading.scope == "A/E2"


E1, E2 = channel("E1", "E1", 1), channel("E2", "E2", 2, updated=NOVEMBER)


@pytest.mark.parametrize(
    ("files", "expected"),
    [
        ([[E1, E2]], 3),
        ([[E1], [channel("E2", "E1E2", 2, updated=NOVEMBER)]], 3),
        ([[E1], [channel("E2", "E2", 2)]], 2),
        ([[channel("B1", "B1", 1)], [channel("E1", "E1", 3)]], 2),
        ([[E1], [channel("E2", "E2", 2, updated="")]], 2),
        ([[E1], [E2], [channel("E2", "E2", 4, updated=DECEMBER)]], 4),
        ([[E1], [E2], [channel("E1", "E1", 4, updated=DECEMBER)]], 4),
        ([[E1], [E2], [channel("E1", "E1E2", 4, updated=DECEMBER)]], 6),
        ([[E1, E2], [channel("E2", "E2", 4, updated=DECEMBER)]], 5),
        ([[E1], [channel("Q1", "Q1", 5, updated=NOVEMBER)]], 1),
        ([[E1], [E2.replace("A,E2,", "A,,")]], 3),
        (
            [
                [channel("E1", "E1B1", 5), channel("B1", "E1B1", 1)],
                [channel("E2", "E2B1", 4, updated=NOVEMBER)],
            ],
            3,
        ),
        ([[E1], [channel("E2", "E2", 8, [3], NOVEMBER)]], 2),
        ([[E1], [channel("E2", "B1; E2", 2, updated=NOVEMBER)]], 2),
        ([[E1], [E2], [E1, channel("B1", "E2B1", 0, updated=DECEMBER)]], 2),
    ],
    ids=[
        "one file",
        "the old is still listed",
        "the same time",
        "the same time and the other direction",
        "no time",
        "the new is revised",
        "moved back",
        "the old is listed again",
        "a revision of one of two",
        "reactive energy",
        "no configuration",
        "generation stays",
        "one day moves",
        "marks in the configuration",
        "the old is repeated beside a new one",
    ],
)
def test_only_a_new_channel_s_configuration_governs_its_day(load, files, expected):
    for channels in files:
        load.ingest(nem12(*channels).replace("NEM12,202407101200", "NEM12,"))
    assert mwh_a_half_hour(load) == expected


@pytest.mark.parametrize("order", [*permutations([E1, E2, channel("E3", "E3", 4, updated=DECEMBER)])])
def test_the_source_s_times_say_which_delivery_is_newer_whatever_the_order_of_arrival(market, order):
    warnings = [market.meter(each).warnings for each in order]
    assert [any("are not settled" in line for line in each) for each in warnings] == [False, True, True]
    assert set(market.draft("SOMS_N_I").by_period("SOMS_N_I", "A").values()) == {-4}


def test_an_archive_of_a_file_and_its_revision_settles_as_the_two_files_do(load):
    assert load.ingest(zipped(first=nem12(E1), second=nem12(E2))).warnings
    assert mwh_a_half_hour(load) == 2


def test_channels_of_one_file_do_not_displace_each_other_when_it_is_split_for_kafka(load):
    parts = split_document(nem12(E1, channel("E2", "E2", 2)).encode(), ReaderContext("in.csv"), 700)
    assert len(parts) > 2
    assert load.ledger.ingest([NamedBytes(str(n), part) for n, part in enumerate(parts)]).warnings == ()
    assert mwh_a_half_hour(load) == 3


def test_a_move_that_cannot_displace_is_warned_of_and_a_meter_exchange_is_not(market):
    def is_warned(text):
        return any("may be billed twice" in each for each in market.ingest(text).warnings)

    assert is_warned(nem12(E1) + nem12(E2))
    assert not is_warned(nem12(E1.replace(",A,E1,", ",B,E1,")))
    assert is_warned(nem12(E2.replace(",A,E2,", ",B,,")))
    morning, afternoon = [1] * 20 + [0] * 28, [0] * 20 + [1] * 28
    old, new = day_record("20240701", morning, "A", OCTOBER), day_record("20240701", afternoon, "A", NOVEMBER)
    assert not is_warned(nem12(channel_record("C"), old, channel_record("C", "E2"), new))
    with pytest.raises(InputError, match="line 2: the NMI configuration holds the error #N/A"):
        market.meter(channel("E1", "#N/A"))


def test_an_estimate_from_a_like_day_that_lacks_a_channel_is_reported_as_missing(market):
    market.facts(customer("A", "RET"))
    market.meter(channel("B1", "E1B1", 0, range(-7, 0)), channel("E1", "E1B1", 1, range(-7, -3)))
    missing = market.draft(estimate=True).amounts.missing
    (gap,) = (each for each in missing if "Like Day that lacks a channel" in each.problem)
    assert (gap.first, gap.last) == ("2024-07-04T00:00", "2024-07-06T23:30")


def test_a_channel_that_moved_is_not_missing_on_days_that_it_never_had(load):
    load.meter(channel("B1", "E1B1", 0, range(-1, 8)), channel("E1", "E1B1", 1, range(-1, 3)))
    assert gaps(load)
    load.meter(channel("E2", "E2B1", 1, range(2, 8), NOVEMBER))
    assert mwh_a_half_hour(load) == 1


def test_retracting_the_revision_settles_the_older_channel_again(load):
    load.meter(E1)
    (position,) = load.meter(E2).files[0].positions
    load.ledger.retract(position, reason="sent for the wrong NMI")
    assert mwh_a_half_hour(load) == 1


@on_sqlite
def test_what_release_0_2_0_billed_still_replays_and_the_next_adjustment_corrects_it(database, tmp_path):
    """There A's E1 came again as E2, and B's E1 stopped on the day before the week."""
    database.write_bytes(gzip.decompress((RELEASED / "0.2.0-channels.sqlite.gz").read_bytes()))
    with Ledger(database) as ledger:
        market = Market(ledger, tmp_path)
        assert {each.scope for each in ledger.explain("SOMS_N_I", "A", T0, 0).children} == {"A/E1", "A/E2"}
        with pytest.raises(MissingInputsError, match="MQ_CH_I for B"):
            market.issue(1)
        market.meter(channel("E1", "E1B1", 3, nmi="B"))
        assert market.issue(1) == dollars(RET=-336, GEN=1008, STATE=-672)
        causes = {(each.participant, each.kind): each.amount for each in ledger.diff(WEEK, 0, 1).causes}
        assert (causes["RET", "engine"], causes["GEN", "event"]) == (336, -1008)
        check = ledger.verify()
        assert (check.problems, check.versions_replayed) == ((), 2)


def settled_by_the_rule(documents):
    """One day's documents, in order of arrival. Each is a time, a configuration and its own suffixes."""
    delivered, settled, named_at = set(), set(), defaultdict(set)
    for time, listed, own in sorted(documents, key=lambda each: each[0]):
        delivered |= own
        spared = {each for each in settled & named_at[time] if each[0] not in {suffix[0] for suffix in own}}
        settled = (delivered & (listed | own)) | spared if own - settled else settled
        named_at[time] |= listed
    return settled


@pytest.mark.parametrize("seed", seeds(1))
def test_random_deliveries_settle_the_channels_that_the_rule_gives(market, seed):
    random, mwh = Random(seed), {"E1": 1, "E2": 2, "E3": 4, "B1": -8}
    nmis, documents = [f"N{number}" for number in range(60)], defaultdict(list)
    for _ in range(5):
        records = []
        for nmi in random.sample(nmis, 45):
            own, others = (set(random.sample([*mwh], random.randint(fewest, 2))) for fewest in (1, 0))
            updated = random.choice([OCTOBER, NOVEMBER, DECEMBER])
            documents[nmi].append((updated, own | others, own))
            listed = "".join(sorted(own | others))
            records += [channel(each, listed, abs(mwh[each]), [0], updated, nmi) for each in sorted(own)]
        market.meter(*records)
    expected = {nmi: -sum(mwh[each] for each in settled_by_the_rule(own)) for nmi, own in documents.items()}
    assert market.draft("SOMS_N_I")("SOMS_N_I", T0) == expected
