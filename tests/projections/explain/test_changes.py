import csv
import json
from dataclasses import astuple
from datetime import datetime
from decimal import Decimal
from random import Random

import pytest
from typer.testing import CliRunner

from projections.explain import previews
from projections.explain.changes import facts, readings
from tests.support.market import (
    HEADER,
    MONDAY,
    SINCE,
    T0,
    WEEK,
    channel_record,
    channel_week,
    customer,
    day_record,
    intervals,
    nem12,
    over,
)
from tests.support.seeded import seeds
from tests.support.streams import price, send
from wemledger import RefusedError
from wemledger.cli import app

NMI, T30, WHY = "8001000001", f"{WEEK}T08:30", {"reason": "a mistake"}


def latest(market, **options):
    return market.ledger.changes(market.ledger.position, **options)


def rows(changes):
    return [astuple(each)[:6] for each in changes.values]


def counts(changes):
    return {each.state: each.count for each in changes.counts}


def paid_to(changes):
    return {(str(e.week), each.participant): each.change for e in changes.effects for each in e.totals}


@pytest.fixture
def trading(market):
    """GEN sells 10 MWh to STATE at $50."""
    market.facts(f"SCADA_F_DI,G1,{T0},10\nFRTP_G_I,,{T0},50")
    return market


@pytest.fixture
def run(database):
    def invoke(*arguments):
        done = CliRunner().invoke(app, [*map(str, arguments), "--db", str(database)])
        assert done.exit_code == 0, done.output
        return done

    return invoke


def test_a_corrected_price_has_both_values_and_its_dollars(trading):
    trading.facts(f"FRTP_G_I,,{T0},60\nFRTP_G_I,,{T30},7\nSCADA_F_DI,G1,{T0},10.00", actor="ana")
    found = latest(trading)
    assert rows(found) == [
        ("FRTP_G_I", "", T0, "50", "60", "changed"),
        ("FRTP_G_I", "", T30, None, "7", "new"),
    ]
    assert (found.actor, found.values[1].line, counts(found)) == (
        "ana",
        3,
        {"changed": 1, "new": 1, "unchanged": 1},
    )
    assert paid_to(found) == {(WEEK, "GEN"): 100, (WEEK, "STATE"): -100}
    assert found.to_polars()["after"].to_list() == ["60", "7"]


def test_a_withdrawal_removes_a_value_and_an_older_revision_changes_nothing(trading):
    trading.ingest(f"{HEADER},revised_at\nFRTP_G_I,,{T0},70,2024-07-09T10:00\n")
    trading.ingest(f"{HEADER},revised_at\nFRTP_G_I,,{T0},65,2024-07-08T10:00\n")
    assert (rows(stale := latest(trading)), counts(stale), paid_to(stale)) == ([], {"stale": 1}, {})
    trading.facts(f"SCADA_F_DI,G1,{T0},withdrawn\nFRTP_G_I,,{T30},withdrawn")
    assert rows(found := latest(trading)) == [("SCADA_F_DI", "G1", T0, "10", None, "withdrawn")]
    assert (counts(found), paid_to(found)[WEEK, "GEN"]) == ({"withdrawn": 1, "unchanged": 1}, -700)


def test_a_difference_in_the_twentieth_digit_is_a_change(trading):
    trading.facts(f"FRTP_G_I,,{T0},50.000000000000000001")
    assert counts(latest(trading, weeks=())) == {"changed": 1}


def test_a_standing_value_replaces_the_one_that_held_on_its_day(market):
    market.facts(f"N2P,{NMI},{SINCE},RET\nN2P,{NMI},2024-07-05,STATE")
    market.facts(f"N2P,{NMI},{MONDAY},GEN\nN2P,{NMI},2024-08-01,STATE")
    assert rows(found := latest(market, weeks=())) == [("N2P", NMI, MONDAY, "RET", "GEN", "changed")]
    assert str(found.values[0].until) == "2024-07-04"
    market.facts(f"N2P,{NMI},{MONDAY},withdrawn")
    assert rows(latest(market, weeks=())) == [("N2P", NMI, MONDAY, "GEN", "RET", "withdrawn")]
    assert [each.summary for each in market.ledger.audit()[-2:]] == [
        f"2 fact(s): N2P for {NMI}",
        f"1 fact(s): N2P for {NMI} from {MONDAY} is withdrawn",
    ]


def test_a_participant_is_shown_no_value_in_the_log(trading):
    trading.facts(f"FRTP_G_I,,{T0},61.25")
    assert trading.ledger.audit()[-1].summary == f"1 fact(s): FRTP_G_I at {T0} is 61.25"
    assert "61.25" not in str([each.summary for each in trading.ledger.audit(seen_by="GEN")])


def test_readings_are_listed_by_interval_with_nulls_and_displaced_channels(trading):
    trading.facts(customer(NMI, "RET"))
    trading.meter(channel_week(NMI, {T0: 2, T30: 1}))
    trading.meter(channel_week(NMI, {T0: 3, T30: 1}, days=[0]))
    assert rows(found := latest(trading)) == [("MQ_CH_I", f"{NMI}/E1", T0, "2", "3", "changed")]
    assert (counts(found), paid_to(found)[WEEK, "RET"]) == ({"changed": 1, "unchanged": 47}, -50)
    trading.meter(channel_week(NMI, {T0: 9}, days=[0], updated="20240709000000"))
    assert counts(latest(trading, weeks=())) == {"stale": 48}
    trading.meter(channel_week(NMI, {T0: 3, T30: 1}, "E2", days=[0]))
    assert counts(found := latest(trading)) == {"displaced": 48, "new": 48}
    assert (rows(found)[16], paid_to(found)) == (("MQ_CH_I", f"{NMI}/E1", T0, "3", None, "displaced"), {})
    trading.meter(channel_record(NMI, "E2"), day_record("20240630", [0] * 48, "N"))
    assert counts(latest(trading, weeks=())) == {"null": 48}


def test_readings_of_another_length_replace_the_old_ones_and_other_units_keep_theirs(market):
    market.meter(channel_record(NMI), day_record("20240630", [6] * 48))
    five_minutes = channel_record(NMI, minutes=5), day_record("20240630", [1] * 288)
    market.meter(*five_minutes, channel_record(NMI, "Q1", "kvarh"), day_record("20240630", [2.5] * 48))
    found = latest(market, weeks=())
    assert [
        (each.before, each.after, each.minutes, each.unit.lower())
        for each in found.values[47:49] + found.values[-1:]
    ] == [
        ("0.006", None, 30, "mwh"),
        (None, "0.001", 5, "mwh"),
        (None, "2.5", 30, "kvarh"),
    ]


def test_kafka_messages_are_shown_together_or_one_at_a_time(trading):
    send(ledger := trading.ledger, price(60), price(9000), price(7, T30))
    shared = ledger.position
    assert [(each.before, each.after, each.offset) for each in latest(trading, weeks=()).values] == [
        ("50", "9000", 1),
        (None, "7", 2),
    ]
    one = ledger.changes(f"{shared}@1")
    assert (rows(one), one.source) == ([("FRTP_G_I", "", T0, "60", "9000", "changed")], "kafka:prices/0@1")
    assert paid_to(one)[WEEK, "GEN"] == 89_400
    ledger.retract(f"{shared}@1", **WHY)
    assert rows(latest(trading, weeks=())) == [("FRTP_G_I", "", T0, "9000", "60", "changed")]
    assert [ledger.changes(f"{shared}@{n}", weeks=()).retracted_by for n in (0, 1)] == [None, shared + 1]
    with pytest.raises(RefusedError, match="no message at offset 3"):
        ledger.changes(f"{shared}@3")


def test_a_retracted_event_still_shows_what_it_did_and_its_retraction_the_opposite(trading):
    ledger = trading.ledger
    trading.facts(f"FRTP_G_I,,{T0},5000\nTLF_F_D,G1,{WEEK},2")
    wrong, before = ledger.position - 1, latest(trading, document=True)
    ledger.retract(wrong, **WHY)
    after, undone = ledger.changes(wrong, document=True), latest(trading)
    assert (after.values, after.document, after.retracted_by) == (
        before.values,
        (wrong, wrong + 1),
        wrong + 2,
    )
    assert [(each.after, each.before) for each in undone.values] == [("50", "5000"), ("1", "2")]
    assert paid_to(undone)[WEEK, "GEN"] == -99_500
    ledger.retract(ledger.position, **WHY)
    assert (rows(again := latest(trading)), paid_to(again)) == (rows(before), paid_to(before))


def test_versions_receipts_and_payouts_show_their_amounts(trading):
    ledger, debt = trading.ledger, f"invoice:{WEEK}:0"
    trading.issue(0)
    assert rows(latest(trading, weeks=())) == [
        ("invoice", "GEN", f"{WEEK}:0", None, "-500.00", "new"),
        ("invoice", "STATE", f"{WEEK}:0", None, "500.00", "new"),
        ("unpaid", "STATE", debt, None, "500.00", "new"),
    ]
    receipt = f"receipt,participant,week,version,amount,received_at\nR1,STATE,{WEEK},0,300,2024-07-30T09:00\n"
    trading.ingest(receipt)
    assert rows(latest(trading, weeks=())) == [
        ("receipt", "STATE/R1", "2024-07-30T09:00", None, "300.00", "new"),
        ("unpaid", "STATE", debt, "500.00", "200.00", "changed"),
    ]
    trading.ingest(receipt + "\n")
    assert latest(trading, weeks=()).total == 0
    ledger.payout(WEEK, 0)
    paid = {(each.variable, each.scope): each.after for each in latest(trading, weeks=()).values}
    assert paid == {
        ("collected", "STATE"): "300.00",
        ("paid out", "GEN"): "300.00",
        ("short", "GEN"): "200.00",
    }
    ledger.retract(ledger.position, **WHY)
    assert counts(latest(trading, weeks=())) == {"removed": 1} and latest(trading, weeks=()).total == 3


def test_weeks_that_an_event_is_not_dated_in_are_found_and_none_is_left_out_unsaid(trading, monkeypatch):
    later = "2024-07-07"
    trading.facts(f"BBR_G_D,,{SINCE},0.0365\nSCADA_F_DI,G1,{later}T09:00,1\nFRTP_G_I,,{later}T09:00,50")
    trading.issue(0)
    trading.facts(f"FRTP_G_I,,{T0},1050")
    assert {week for week, _ in paid_to(latest(trading))} == {WEEK}
    trading.facts("BBR_G_D,,2024-07-20,0.073")
    first, second = (each.settlement_date for each in trading.ledger.timeline(WEEK).versions[:2])
    assert paid_to(latest(trading))[WEEK, "GEN"] == (second - first).days
    trading.facts(f"TLF_F_D,G1,{SINCE},2")
    monkeypatch.setattr(previews, "_MOST_DATED_WEEKS", 1)
    assert (len((some := latest(trading)).effects), WEEK in some.warnings[0]) == (1, True)
    assert (len((every := latest(trading, weeks="all")).effects), every.warnings) == (2, ())


@pytest.mark.parametrize(
    ("position", "options", "complaint"),
    [
        (0, {}, "no position 0"),
        (99, {}, "no position 99"),
        ("x", {}, "not a position"),
        ("1@0", {}, "from Kafka"),
        (1, {"offset": -1}, "zero or more"),
    ],
)
def test_what_is_not_in_the_log_is_refused(market, position, options, complaint):
    with pytest.raises(RefusedError, match=complaint):
        market.ledger.changes(position, **options)


def test_a_table_is_paged_and_csv_and_json_are_whole(trading, run):
    trading.facts(over("FRTP_G_I", "", intervals(T0, 120), -6.5))
    position = trading.ledger.position
    table = run("changes", position).stdout
    assert "Values 1 to 50 of 120: --offset 50" in table and "receives 500.00  " in table
    listed = list(csv.DictReader(run("changes", position, "--format", "csv").stdout.splitlines()))
    assert (len(listed), list(listed[0].items())[3:5]) == (120, [("before", "50"), ("after", "-6.5")])
    assert len(json.loads(run("changes", position, "--format", "json").stdout)) == 120
    assert "--offset 119" in run("changes", position, "--format", "csv", "--offset", 110, "--limit", 9).stderr
    assert (
        f"{WEEK},GEN,500.00,-65.00,-565.00" in run("changes", position, "--dollars", "--format", "csv").stdout
    )


def in_force(ledger, position):
    """By what `meter` and the log's facts give, with a standing value on each day of the week."""
    found = {
        ("MQ_CH_I", f"{each.nmi}/{each.suffix}", each.start.isoformat(timespec="minutes")): each.mwh
        for each in ledger.meter(["8001000001", "8001000002", "8001000003"], as_at=position)
        if each.mwh is not None and not each.displaced
    }
    held = ledger._log_as_at(position).facts((datetime.min.date(), datetime.max.date())).sort("period")
    for name, scope, period, value in held.select("variable", "scope", "period", "value").iter_rows():
        for label in (
            [f"2024-07-0{n}" for n in range(period.day, 6)]
            if name == "TLF_N_D"
            else [period.isoformat(timespec="minutes")]
        ):
            found[name, scope, label] = Decimal(value)
    return found


def random_document(random):
    def some(*options):
        return random.choice(options)

    if random.random() < 0.5:
        keys = {
            some(f"TLF_N_D,800100000{some(1, 2)},2024-07-0{some(1, 2, 3, 4)}", f"STEMP_G_I,,{some(T0, T30)}")
            for _ in range(4)
        }
        dated = (
            f"{key},{some(1, '1.0', 1.1, 'withdrawn')},{some('', '2024-07-08T10:00', '2024-07-09T10:00')}"
            for key in sorted(keys)
        )
        return "\n".join([f"{HEADER},revised_at", *dated, ""])
    return nem12(
        *(
            channel_week(
                f"800100000{n}",
                {T0: some(1, 2)},
                some("E1", "E2"),
                some([0], [0, 1]),
                f"2024071{some(0, 1)}120000",
                some(None, "E1E2"),
            )
            for n in random.sample([1, 2, 3], 2)
        )
    )


@pytest.mark.parametrize("seed", seeds(1))
def test_the_changes_of_each_event_lead_from_what_held_before_it_to_what_held_after(empty, seed, monkeypatch):
    monkeypatch.setattr(readings, "_NMIS_AT_ONCE", 1)
    monkeypatch.setattr(facts, "_LISTED_AT_ONCE", 2)
    ledger, random, held = empty.ledger, Random(seed), {}
    for step in range(10):
        if step > 3 and random.random() < 0.25:
            ledger.retract(random.randint(1, ledger.position), **WHY)
        else:
            empty.ingest(random_document(random), again=True)
    for position in range(1, ledger.position + 1):
        listed = list(ledger.changed_values(position))
        before = dict(held)
        for each in listed:
            key = each.variable, each.scope, each.period
            assert before.get(key) == (each.before and Decimal(each.before))
            days = range(int(each.period[9]), (each.until.day if each.until else 5) + 1)
            for label in [f"2024-07-0{n}" for n in days] if each.variable == "TLF_N_D" else [each.period]:
                held[*key[:2], label] = each.after and Decimal(each.after)
        assert {key: value for key, value in held.items() if value is not None} == in_force(ledger, position)
        page = ledger.changes(position, offset=(start := random.randint(0, len(listed))), limit=60, weeks=())
        assert (list(page.values), page.total) == (listed[start : start + 60], len(listed))
