from collections import Counter
from dataclasses import asdict, replace
from decimal import Decimal
from itertools import combinations

import pytest

from projections.explain.effects import Tracer
from tests.fixtures.revised import THEIRS
from tests.support.market import HEADER, MONDAY, T0, WEEK, channel_week, needs_shared, nem12
from wemledger import RefusedError


def causes(found, participant):
    return [(each.kind, each.actor, each.amount) for each in found.causes if each.participant == participant]


def by_participant(found):
    totals = Counter()
    for each in found.causes:
        totals[each.participant] += each.amount
    return {code: total for code, total in totals.items() if total}


def test_another_retailers_revision_shows_as_the_cause_of_my_change(revised):
    found = revised.ledger.diff(WEEK, 0, 1)
    # RET's share of $60 falls from a half to a third. Interest is 0.01% a day.
    days = (
        revised.ledger.statement(WEEK, 1).settlement_date - revised.ledger.statement(WEEK, 0).settlement_date
    ).days
    assert causes(found, "RET") == [
        ("event", "metering", 10),
        ("interest", "", round(Decimal(days) / 1000, 2)),
    ]
    # The Notional Wholesale Meter makes up the difference until the generator's SCADA is revised too.
    assert causes(found, "STATE") == [("event", "metering", 100), ("event", "dispatch", -100)]
    assert next((e.variable, e.before, e.after) for e in found.lines if e.participant == "RET") == (
        "OCR_P_D",
        -30,
        -20,
    )
    assert [replace(each, amount=-each.amount) for each in revised.ledger.diff(WEEK, 1, 0).causes] == list(
        found.causes
    )


def test_a_participant_is_not_shown_what_was_written_about_another(revised):
    mine, theirs = (revised.ledger.diff(WEEK, 0, 1, seen_by=code) for code in ("RET", "RIVAL"))
    assert "rival" not in repr(asdict(mine)).lower()
    assert (theirs.causes[0].reason, theirs.causes[0].source) == ("", "")


def test_many_events_are_grouped_by_document_and_the_draft_can_be_compared(revised, command):
    for n in range(5):
        revised.facts(f"SCADA_F_DI,G1,{T0},{7 + n}\nOCP_F_I,G1,{T0},{61 + n}", actor=f"a{n}")
    events = [
        each
        for each in revised.ledger.diff(WEEK, 1, "draft").causes
        if each.participant == "GEN" and each.position
    ]
    assert [(each.actor, each.last_position - each.position, each.amount) for each in events] == [
        (f"a{n}", 1, 51) for n in range(5)
    ]
    printed = command("diff", WEEK, 1, "draft", "--format", "csv", "--participant", "gen").stdout.splitlines()
    assert printed[0].startswith("participant,position,actor,amount")
    assert printed[1].startswith(f"GEN,{events[0].position},a0,51.00")


def test_each_document_that_moved_money_has_a_row_and_only_a_table_folds_them(revised, command, monkeypatch):
    for n in range(1, 21):
        revised.facts(f"OCP_F_I,G1,{T0},{60 + n * (n + 1) // 2}", actor=f"sender-{n % 3}")
        revised.facts(
            f"OCP_F_I,G1,{T0},{60 + n * (n + 1) // 2}.0\nFRTP_G_I,,{MONDAY}T08:00,{n}", actor="idle"
        )
    found = revised.ledger.diff(WEEK, 1, "draft")
    own = [(actor, amount) for kind, actor, amount in causes(found, "GEN") if kind == "event"]
    assert own == [(f"sender-{n % 3}", n) for n in range(1, 21)]
    asked = "diff", WEEK, 1, "draft", "--participant", "GEN"
    assert command(*asked, "--format", "csv").stdout.count("sender-") == 20
    table = command(*asked).stdout
    assert table.count("sender-") == 12
    assert "36.00" in next(line for line in table.splitlines() if "8 smaller documents" in line)
    # Asked again, nothing is replayed.
    monkeypatch.delattr(Tracer, "totals")
    assert revised.ledger.diff(WEEK, 1, "draft") == found


def test_a_change_that_no_event_explains_is_put_down_to_the_engine(revised, monkeypatch):
    replayed = Tracer.totals
    monkeypatch.setattr(Tracer, "totals", lambda *a: {c: n + (c == "RET") for c, n in replayed(*a).items()})
    assert causes(revised.ledger.diff(WEEK, 0, 1), "RET")[:3] == [
        ("engine", "", 1),
        ("event", "metering", 10),
        ("engine", "", -1),
    ]


def test_a_what_if_gives_what_ingesting_would_and_records_nothing(revised, command):
    ledger = revised.ledger
    files = (
        revised.write(nem12(channel_week(THEIRS, {}, days=[0]))),
        revised.write(f"{HEADER}\nFRTP_G_I,,{T0},70"),
    )
    position, supposed = ledger.position, ledger.amounts(WEEK, with_files=files)
    assert (
        f"OCR_P_D,RIVAL,{WEEK},0.000000,-40.000000"
        in command("amounts", WEEK, "--with", files[0], "--format", "csv").stdout
    )
    assert ledger.position == position
    ledger.ingest(files)
    assert {replace(row, change=None) for row in supposed.rows if row.value} == set(ledger.amounts(WEEK).rows)
    assert "already ingested" in ledger.amounts(WEEK, with_files=files).warnings[0]
    with pytest.raises(RefusedError, match="never changes"):
        ledger.amounts(WEEK, 0, with_files=files)


@needs_shared
@pytest.mark.xdist_group("full")
@pytest.mark.parametrize(("before", "after"), list(combinations(range(4), 2)))
def test_the_full_case_adds_up_for_every_participant(full, before, after):
    billed = Counter()
    for version in range(before + 1, after + 1):
        billed.subtract({each.participant: each.amount for each in full.invoices(WEEK, version)})
    found = full.diff(WEEK, before, after)
    assert by_participant(found) == {code: amount for code, amount in billed.items() if amount}
    assert max(abs(each.amount) for each in found.causes if each.kind == "rounding") <= Decimal("0.03")
    assert {each.actor for each in found.causes if each.position} <= {
        f"case-{n}" for n in range(before + 1, after + 1)
    }
