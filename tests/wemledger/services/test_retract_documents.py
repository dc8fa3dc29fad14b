import gzip
import json
from random import Random

import pytest

from tests.support.market import HEADER, SINCE, T0, WEEK, Market, channel_week, nem12, on_both_stores
from tests.support.random_market import NMIS, random_market
from tests.support.seeded import seeds
from tests.support.small_limits import store_everything
from tests.support.streams import price, send
from wemledger import Ledger, NamedBytes, RefusedError, verify_evidence

T30, WHY = f"{WEEK}T08:30", {"reason": "a mistake"}


def paid_to_gen(market, **options):
    return market.draft(**options)("ETSA_P_D").get("GEN")


def record(market, *rows):
    return market.facts(*rows).files[0].positions[0]


@pytest.fixture
def trading(market):
    market.facts(f"SCADA_F_DI,G1,{T0},10\nSCADA_F_DI,G1,{T30},1\nFRTP_G_I,,{T0},50\nBBR_G_D,,{SINCE},0")
    market.facts(f"FRTP_G_I,,{T30},0")
    return market


@on_both_stores
def test_what_was_superseded_holds_again_and_earlier_positions_are_as_they_were(trading):
    ledger, wrong = trading.ledger, record(trading, f"FRTP_G_I,,{T0},5000")
    assert paid_to_gen(trading) == 50_000
    (retraction,) = ledger.retract(wrong, **WHY).retractions
    assert (paid_to_gen(trading), paid_to_gen(trading, as_at=wrong)) == (500, 50_000)
    assert [(e.value, e.state) for e in ledger.history("FRTP_G_I", "", T0)] == [
        ("50", "current"),
        ("5000", "retracted"),
    ]
    assert ledger.explain("FRTP_G_I", "", T0).value == 50
    assert [(e.event, e.retracted_by) for e in ledger.audit(week=WEEK, since=wrong)] == [
        ("dispatch-results-published", retraction.position),
        ("event-retracted", None),
    ]
    ledger.rebuild()
    assert (paid_to_gen(trading), ledger.verify().problems) == (500, ())


def test_a_retraction_takes_the_whole_file_and_can_itself_be_retracted(trading):
    ledger = trading.ledger
    positions = trading.facts(f"FRTP_G_I,,{T0},60\nTLF_F_D,G1,{SINCE},0.9").files[0].positions
    (first,) = ledger.retract(positions[-1], **WHY).retractions
    assert (first.retracts, paid_to_gen(trading)) == (tuple(map(str, positions)), 500)
    (again,) = ledger.retract(positions[0], **WHY).retractions
    assert (again.position, again.repeated, ledger.position) == (first.position, True, first.position)
    (second,) = ledger.retract(first.position, **WHY).retractions
    assert paid_to_gen(trading) == 540
    ledger.retract(second.position, **WHY)
    assert paid_to_gen(trading) == 500


def test_a_resend_does_not_bring_it_back_but_again_does(trading):
    ledger, file = trading.ledger, trading.write(f"{HEADER}\nFRTP_G_I,,{T0},70\n")
    ledger.retract(ledger.ingest(file).files[0].positions, **WHY)
    report = ledger.ingest(file)
    assert report.files[0].skipped and "only --again brings it back" in report.warnings[0]
    assert paid_to_gen(trading) == 500
    ledger.ingest(file, again=True)
    assert (paid_to_gen(trading), ledger.ingest(file).warnings) == (700, ())


@on_both_stores
def test_a_resend_in_other_bytes_says_that_it_brings_the_rows_back(trading):
    ledger, text = trading.ledger, f"{HEADER}\nFRTP_G_I,,{T0},5000\n".encode()
    ledger.retract(ledger.ingest(NamedBytes("wrong.csv", text)).files[0].positions[0], **WHY)
    assert ledger.ingest(NamedBytes("right.csv", text.replace(b"5000", b"50"))).warnings == ()
    (warning,) = ledger.ingest(NamedBytes("again.gz", gzip.compress(text))).warnings
    assert warning.startswith("again.gz has the same rows as wrong.csv, which was retracted")
    assert warning.endswith(f"retract {ledger.position}")


def test_one_message_of_a_shared_event(trading):
    ledger = trading.ledger
    send(ledger, price(60), price(9000), price(7, T30))
    shared = ledger.position
    with pytest.raises(RefusedError, match=f"shared by 3 Kafka messages.*like {shared}@0"):
        ledger.retract(shared, **WHY)
    with pytest.raises(RefusedError, match="no message at offset 3"):
        ledger.retract(f"{shared}@3", **WHY)
    (retraction,) = ledger.retract(f"{shared}@1", **WHY).retractions
    assert (retraction.subject, paid_to_gen(trading)) == ("kafka:prices/0@1", 607)
    assert [each.state for each in ledger.history("FRTP_G_I", "", T0)] == [
        "superseded",
        "current",
        "retracted",
    ]
    assert (send(ledger, price(9000)).duplicates, paid_to_gen(trading)) == (1, 607)
    assert (send(ledger, price(9000), id="on-purpose").recorded, paid_to_gen(trading)) == (1, 90_007)
    ledger.retract(ledger.position, **WHY)
    assert (paid_to_gen(trading), ledger.verify().problems) == (607, ())


def test_a_week_that_only_a_retracted_document_opened_is_gone(trading):
    ledger = trading.ledger
    stray = record(trading, "FRTP_G_I,,2042-06-30T08:00,50")
    send(ledger, price(51), json.dumps({"variable": "FRTP_G_I", "period": "2023-11-01T08:00", "value": 1}))
    ledger.streams.project()
    assert len(ledger.weeks()) == 3
    ledger.retract([stray, f"{ledger.position}@1"], **WHY)
    ledger.streams.project()
    assert [str(each.week) for each in ledger.status()] == [WEEK]
    assert (len(ledger.drafts()), paid_to_gen(trading), ledger.verify().problems) == (7, 510, ())


def test_a_dry_run_gives_the_change_in_dollars_and_records_nothing(trading):
    ledger, wrong = trading.ledger, record(trading, f"FRTP_G_I,,{T0},5000")
    shown = ledger.retract(wrong, dry_run=True, **WHY)
    assert {each.participant: each.change for each in shown.effects[0].totals} == {
        "GEN": -49_500,
        "STATE": 49_500,
    }
    assert (ledger.position, paid_to_gen(trading)) == (wrong, 50_000)
    assert ledger.retract(wrong, **WHY).retractions == shown.retractions


def test_versions_keep_what_they_used_and_their_packs_replay(trading, tmp_path):
    ledger, wrong = trading.ledger, record(trading, f"FRTP_G_I,,{T0},5000")
    trading.issue(0)
    ledger.retract(wrong, **WHY)
    assert ledger.status(WEEK)[0].new_events == 1
    trading.issue(3)
    ledger.retract(ledger.position, **WHY)
    assert trading.issue(1) == {"GEN": 49_500, "STATE": -49_500}
    assert [each.versions for each in ledger.history("FRTP_G_I", "", T0)] == [(f"{WEEK}:1",), (f"{WEEK}:0",)]
    for version in (0, 1, 3):
        ledger.pack(WEEK, version, tmp_path / f"{version}.zip")
        verified = verify_evidence(tmp_path / f"{version}.zip")
        assert (verified.problems, verified.versions_replayed) == ((), 1)
        assert any("is void" in each for each in verified.warnings) is (version == 3)


@pytest.mark.parametrize(
    ("positions", "reason", "complaint"),
    [
        (1, " ", "needs a reason"),
        ([1, 99], "x", "no position 99"),
        ("1@0", "x", "did not come from Kafka"),
        ("one", "x", "not a position"),
        ([], "x", "name a position"),
    ],
)
def test_a_refusal_records_nothing(market, positions, reason, complaint):
    before = market.ledger.position
    with pytest.raises(RefusedError, match=complaint):
        market.ledger.retract(positions, reason=reason)
    assert market.ledger.position == before


def revisions(seed, random):
    """Documents that revise, withdraw, backdate and add to one market, with times in no order."""
    rows, channels = random_market(seed)
    yield "\n".join([HEADER, *rows, ""])
    yield nem12(*channels)
    others = random_market(seed + 1)[0]
    for number in range(8):
        stamp = f"2024-07-{random.randint(10, 19)}"
        if number % 3 == 2:
            nmi, updated = random.choice([*NMIS, "8009999999"]), stamp.replace("-", "") + "120000"
            yield nem12(channel_week(nmi, {T0: number}, days=random.sample(range(8), 3), updated=updated))
            continue
        withdrawn = (each.rpartition(",")[0] + ",withdrawn" for each in random.sample(rows, 3))
        stated = {each.rpartition(",")[0]: each for each in (*random.sample(others, 40), *withdrawn)}
        yield "\n".join([f"{HEADER},revised_at", *(f"{each},{stamp}" for each in stated.values()), ""])


@pytest.mark.parametrize("seed", seeds(1))
def test_a_ledger_settles_as_if_it_never_had_what_is_retracted(empty, tmp_path, monkeypatch, seed):
    if seed % 2:
        store_everything(monkeypatch.setattr)
    random, ledger = Random(seed), empty.ledger
    documents = list(revisions(seed, random))
    positions = [empty.ingest(each).files[0].positions[0] for each in documents]
    with_all = ledger.amounts(WEEK)
    void, restored = set(random.sample(range(2, len(documents)), 4)), None
    for number in random.sample(sorted(void), len(void)):
        restored = number, ledger.retract(positions[number], **WHY).retractions[0].position
        ledger.amounts(WEEK)
    ledger.retract(restored[1], **WHY)
    void.remove(restored[0])
    (tmp_path / "never").mkdir()
    with Ledger(tmp_path / "never/ledger.db") as other:
        never = Market(other, tmp_path / "never")
        for number, document in enumerate(documents):
            if number not in void:
                never.ingest(document)
        ours, theirs = (each.amounts(WEEK) for each in (ledger, other))
        assert (ours.rows, ours.missing, ours.notices) == (theirs.rows, theirs.missing, theirs.notices)
        assert ours.rows != with_all.rows
        ours, theirs = (each.issue(WEEK, 0, accept_missing=True, reason="gaps") for each in (ledger, other))
        assert (ours.digest, ours.invoices) == (theirs.digest, theirs.invoices)
    assert ledger.verify().problems == ()
