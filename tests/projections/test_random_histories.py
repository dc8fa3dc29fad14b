"""A state machine: whatever happens to a ledger, its stored answers equal a replay from the events."""

from contextlib import suppress
from datetime import date, datetime, timedelta
from random import Random

import pytest

from ledger.rules.calendar.periods import Period
from projections.settlement import shards
from projections.settlement.daily_drafts import split_by_day
from projections.settlement.drafts import current_draft
from projections.settlement.replay_check import differences_between
from tests.support.kills import is_killed_at_write
from tests.support.market import (
    HEADER,
    SINCE,
    WEEK,
    channel_record,
    credits,
    customer,
    day_record,
    facility,
    nem12,
)
from tests.support.seeded import LENGTH, seeds
from tests.support.small_limits import store_everything
from wemledger import Ledger, RefusedError

# How many times a history goes through every kind of step.
ROUNDS = min(LENGTH, 3)
DAYS = [date.fromisoformat(WEEK) + timedelta(n) for n in range(22)]
WEEKS = DAYS[:-1:7]
RETAILERS = ("RET", "RIVAL", "GEN")
CUSTOMERS = [f"80010000{n:02}" for n in range(12)]
# It measures a facility, whose output later weeks look back at.
WIND_METER = "8002000001"
# A few intervals on each day carry all the trading.
STARTS = [datetime(day.year, day.month, day.day, hour) for day in DAYS[:-1] for hour in (8, 23)]
STANDING = (
    f"CLASS_P_D,RIVAL,{SINCE},MP\nBBR_G_D,,{SINCE},0.04\nRCR_G_CY,,{SINCE},100\nRCP_G_CY,,{SINCE},1e5",
    f"IRCR_P_M,RET,2024-06,9\nIRCR_P_M,RET,2024-07,9\nMFRATE_G_FY,,2024-07-01,0.5\nN2F,{WIND_METER},{SINCE},W1",
    f"CCIG_F_D,W1,{SINCE},20\nREQLA_F_D,W1,{SINCE},18",
    facility("W1", "RIVAL", "SSF", scada_only=False),
    credits("W1", 20, 1e5),
    credits("G1", 50, 1e5),
)


class History:
    def __init__(self, market, database, seed):
        self.market, self.ledger, self.database = market, market.ledger, database
        self.random, self.clock, self.said = Random(seed), datetime(2024, 9, 1), []
        self.answers = {}
        market.facts(*STANDING, *(customer(nmi, self.random.choice(RETAILERS), 1.02) for nmi in CUSTOMERS))
        self.ledger.ingest(self.fact_file(row for start in STARTS for row in self.interval_facts(start)))
        # One customer starts without a day of data.
        self.ledger.ingest(self.meter_file([*CUSTOMERS[1:], WIND_METER], DAYS))
        self.ledger.ingest(self.meter_file(CUSTOMERS[:1], DAYS[:3] + DAYS[4:]))

    def later(self):
        self.clock += timedelta(hours=1)
        return self.clock

    def interval_facts(self, start):
        at, number = f"{start:%Y-%m-%dT%H:%M}", lambda: round(self.random.uniform(1, 90), 3)
        scopes = {"FRTP_G_I": "", "SCADA_F_DI": "G1", "CAFO_F_I": "G1", "RCOQ_F_I": "G1", "OCP_F_I": "G1"}
        return [f"{variable},{scope},{at},{number()}" for variable, scope in scopes.items()]

    def fact_file(self, rows, revised_at=None):
        rows, stamp = list(rows), f"{revised_at or self.later():%Y-%m-%dT%H:%M}"
        self.said += [row.rpartition(",")[0] for row in rows]
        return self.market.write("\n".join([f"{HEADER},revised_at", *(f"{row},{stamp}" for row in rows)]))

    def meter_file(self, nmis, days, updated=None):
        stamp, records = f"{updated or self.later():%Y%m%d%H%M%S}", []
        for nmi in nmis:
            records.append(channel_record(nmi, "B1" if nmi == WIND_METER else "E1"))
            for day in days:
                kwh = [self.random.randrange(12_000_000) / 1000 if n in (16, 46) else 0 for n in range(48)]
                records.append(day_record(f"{day:%Y%m%d}", kwh, "A", stamp))
        return self.market.write(nem12(*records))

    def some_meter_data(self, updated=None):
        first, nmis = self.random.randrange(len(DAYS)), self.random.sample([*CUSTOMERS, WIND_METER], 2)
        return self.meter_file(nmis, DAYS[first : first + self.random.choice([1, 3, 9])], updated)

    def revise_meters(self):
        self.ledger.ingest(self.some_meter_data())

    def revise_the_facility_meter(self):
        self.ledger.ingest(self.meter_file([WIND_METER], [self.random.choice(DAYS[:7])]))

    def fill_a_gap_or_meet_a_stranger(self):
        self.ledger.ingest(self.meter_file([self.random.choice([CUSTOMERS[0], "8009999999"])], DAYS[3:4]))

    def revise_facts(self):
        for _ in range(2):
            self.ledger.ingest(self.fact_file(self.interval_facts(self.random.choice(STARTS))))

    def send_stale_data(self):
        old = datetime(2024, 8, 1)
        stale_facts = self.fact_file(self.interval_facts(self.random.choice(STARTS)), old)
        self.ledger.ingest([self.some_meter_data(old), stale_facts])

    def withdraw(self):
        keys = [*self.random.sample(self.said, 2), f"TLF_N_D,{self.random.choice(CUSTOMERS)},{SINCE}"]
        self.ledger.ingest(self.fact_file(f"{key},withdrawn" for key in keys))

    def churn(self):
        nmi, day = self.random.choice(CUSTOMERS), self.random.choice(DAYS)
        self.ledger.ingest(self.fact_file([f"N2P,{nmi},{day},{self.random.choice([*RETAILERS, 'NONE'])}"]))

    def change_standing_data(self):
        rows = (
            "DLF_F_D,W1,{},1.07",
            "F2P,W1,{},GEN",
            "GST_G_D,,{},0.1",
            "BBR_G_D,,{},0.09",
            "CLASS_P_D,NEW,{},MP",
        )
        self.ledger.ingest(self.fact_file([self.random.choice(rows).format(self.random.choice(DAYS))]))

    def issue(self):
        for week in self.random.sample(self.ledger.weeks(), 2):
            if week.next_version is not None:
                self.ledger.issue(week.week, week.next_version, accept_missing=True, reason="as it stands")

    def retract(self):
        """A document, an earlier retraction or a week's latest version."""
        versions = {each.source: each for each in self.ledger.audit(event="statement-issued")}
        others = [each for each in self.ledger.audit(since=5) if each.event != "statement-issued"]
        for choices in (others, list(versions.values())[1:]):
            with suppress(RefusedError):
                self.ledger.retract(
                    [each.position for each in self.random.sample(choices, 1)], reason="wrong"
                )

    def rebuild(self):
        self.ledger.rebuild()

    def kill(self):
        """While it records data, and then while it stores what it has worked out."""
        for call in (("ingest", self.some_meter_data()), ("streams.project",)):
            is_killed_at_write(self.database, self.random.randint(1, 4), *call, prepare=store_everything)

    def replayed(self, week):
        """From the events alone, with every NMI in one calculation."""
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(shards, "LARGE_MARKET_NMIS", len(CUSTOMERS) * 2)
            return current_draft(self.ledger._log_as_at().from_events(), Period.starting(week))

    def check(self):
        # A new reader has nothing in memory, so it answers from what is stored.
        with Ledger(self.database) as reader:
            amounts = {week: reader.amounts(week) for week in self.random.sample(WEEKS, 2)}
            reader.streams.project()
            for week in WEEKS:
                replayed, (status,) = self.replayed(week), reader.status(week)
                stored = current_draft(reader._log_as_at(), Period.starting(week))
                assert not list(differences_between(stored.daily, replayed.daily))
                assert vars(stored.state) == vars(replayed.state)
                assert (status.missing, status.notices) == (replayed.state.missing, replayed.state.notices)
                days, rows = reader.drafts(week), amounts.get(week, reader.amounts(week)).rows
                assert [" ".join(day.missing) for day in days] == [
                    missing for missing, _, _ in split_by_day(Period.starting(week), replayed).values()
                ]
                assert {row for day in days for row in day.rows} == set(rows)
        self.answers[self.ledger.position] = amounts

    def check_the_past(self):
        position = self.random.choice(sorted(self.answers))
        for week, amounts in self.answers[position].items():
            assert self.ledger.amounts(week, as_at=position) == amounts
        week = self.random.choice([each.week for each in self.ledger.weeks() if each.issued])
        assert "engine" not in {each.kind for each in self.ledger.diff(week, 0, "draft").causes}
        assert self.ledger.verify().problems == ()


STEPS = (
    History.revise_meters,
    History.revise_the_facility_meter,
    History.fill_a_gap_or_meet_a_stranger,
    History.revise_facts,
    History.send_stale_data,
    History.withdraw,
    History.churn,
    History.change_standing_data,
    History.issue,
    History.retract,
    History.rebuild,
    History.kill,
)


@pytest.mark.parametrize("seed", seeds(1))
def test_stored_answers_equal_a_replay_after_every_step(market, database, seed, monkeypatch):
    store_everything(monkeypatch.setattr)
    history = History(market, database, f"{seed} {type(database).__name__}")
    history.issue()
    # The replays cost the most, so only a long run makes one after every step.
    steps_per_check = 1 if LENGTH > 1 else 2
    for _ in range(ROUNDS):
        for number, step in enumerate(history.random.sample(STEPS, len(STEPS)), 1):
            step(history)
            if number % steps_per_check == 0:
                history.check()
        history.check_the_past()
    assert len({str(each) for answers in history.answers.values() for each in answers.values()}) > len(WEEKS)
