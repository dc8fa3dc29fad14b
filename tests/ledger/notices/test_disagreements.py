"""The notice comes on Monday 5 August 2024. Its 20th Business Day is 2 September, and its 60th 29 October."""

from datetime import datetime, time

import pytest

from tests.support.market import MONDAY, T0, WEEK, day
from wemledger import RefusedError

CLAIM = {"item": "SCADA_F_DI for G1", "grounds": "the reading is doubled", "proposed": "50"}
LODGED = "2024-08-05T09:00"


def end_of(text):
    return datetime.combine(day(text), time.max)


@pytest.fixture
def notices(ledger):
    ledger.disagreements.lodge("N1", "RET", MONDAY, 0, **CLAIM, at=LODGED)
    return ledger.disagreements


@pytest.fixture
def acknowledged(notices):
    notices.acknowledge("N1", at="2024-08-06T23:00")
    return notices


def test_a_notice_runs_from_lodging_to_dispute(invoiced, ledger, notices):
    def standing():
        (notice,) = notices.list()
        return notice.state, notice.due

    assert standing() == ("lodged", end_of("2024-08-06"))
    notices.acknowledge("N1", at="2024-08-06")
    notices.clarify("N1", "which interval?", at="2024-08-07")
    notices.refer("N1", "GRIDCO", "2024-10-05", at="2024-08-13T17:00")
    assert standing() == ("acknowledged", end_of("2024-09-02"))
    notices.extend("N1", "2024-10-29", "awaiting the network", at="2024-09-02T12:00")
    due = [
        (each.party, each.due) for each in ledger.accounts.deadlines(at="2024-09-03") if "notice" in each.duty
    ]
    assert due == [("GRIDCO", end_of("2024-10-05")), ("AEMO", end_of("2024-10-29"))]
    notices.answer("N1", "GRIDCO", "it was doubled", at="2024-10-01")
    report = invoiced.facts(f"SCADA_F_DI,G1,{T0},50", notice="n1", reason="corrected")
    notices.respond("N1", "revised", at="2024-10-29T12:00")
    assert standing() == ("responded", None)
    notices.dispute("N1", "not enough", at="2024-11-01")
    (notice,) = notices.list()
    assert (notice.state, notice.steps[0].detail) == ("disputed", "the reading is doubled (should be 50)")
    assert f"position(s) {report.files[0].positions[0]} follow" in notice.steps[6].summary
    assert ledger.audit(event="dispatch-results-published")[-1].reason == "corrected (notice N1)"
    assert ledger.verify().problems == ()


def test_each_step_is_safe_to_repeat(ledger, notices):
    steps = [
        lambda: notices.lodge("N1", "RET", MONDAY, 0, **CLAIM, at=LODGED),
        lambda: notices.acknowledge("N1", at="2024-08-06"),
        lambda: notices.clarify("N1", "why?", at="2024-08-06"),
        lambda: notices.refer("N1", "MDA", "2024-09-01", at="2024-08-06"),
        lambda: notices.extend("N1", "2024-10-01", "busy", at="2024-08-07"),
        lambda: notices.answer("N1", "MDA", "no fault", at="2024-08-08"),
        lambda: notices.respond("N1", "no change", at="2024-08-09"),
        lambda: notices.dispute("N1", "we differ", at="2024-08-10"),
    ]
    positions = [step().position for step in steps]
    assert [(again.position, again.repeated) for again in (step() for step in steps)] == [
        (n, True) for n in positions
    ]
    with pytest.raises(RefusedError, match="conflicts"):
        notices.lodge("N1", "GEN", MONDAY, 0, **CLAIM)


@pytest.mark.parametrize(
    ("participant", "version", "options", "clause"),
    [
        ("RET", 0, {"at": "2025-05-12T17:01"}, r"was 2025-05-12T17:00 \(9.16.2\)"),
        ("RET", 0, {"at": "2025-05-12T17:01", "late": True, "reason": "x"}, "9.16.2"),
        ("RET", 0, {"at": "2024-07-29"}, r"not issued until 2024-07-30 \(9.16.1\)"),
        ("RET", 1, {"at": LODGED}, "has not been issued"),
        ("RET", 3, {"at": LODGED}, "9.17.2"),
        ("NOBODY", 0, {"at": LODGED}, "not a Rule Participant"),
        ("RET", 0, {"at": LODGED, "grounds": " "}, "9.16.5"),
    ],
)
def test_a_notice_that_the_rules_do_not_allow_is_refused(ledger, participant, version, options, clause):
    with pytest.raises(RefusedError, match=clause):
        ledger.disagreements.lodge("N1", participant, MONDAY, version, **CLAIM | options)


@pytest.mark.parametrize(
    ("step", "arguments", "at", "clause"),
    [
        ("acknowledge", (), "2024-08-07", "9.16.4"),
        ("acknowledge", (), "2024-08-04", "before the step that it follows"),
        ("respond", ("no",), "2024-08-06", "9.16.4"),
        ("dispute", ("no",), "2024-08-06", r"9.17.1\(b\)"),
    ],
)
def test_receipt_is_confirmed_first_and_in_time(notices, step, arguments, at, clause):
    with pytest.raises(RefusedError, match=clause):
        getattr(notices, step)("N1", *arguments, at=at)


@pytest.mark.parametrize(
    ("step", "arguments", "at", "clause"),
    [
        ("refer", ("MDA", "2024-09-01"), "2024-08-14", r"by 2024-08-13T23:59 \(9.16.7\)"),
        ("refer", ("MDA", "2024-10-06"), "2024-08-07", r"9.16.7\(b\)"),
        ("answer", ("MDA", "no"), "2024-08-07", "not been referred"),
        ("extend", ("2024-10-30", "busy"), "2024-08-07", r"beyond 2024-10-29T23:59 \(9.16.11\)"),
        ("extend", ("2024-10-01", "busy"), "2024-09-03", "9.16.10"),
        ("extend", ("2024-08-20", "busy"), "2024-08-07", "9.16.10"),
        ("extend", ("2024-10-01", ""), "2024-08-07", r"9.16.10\(b\)"),
        ("respond", ("no",), "2024-09-03", r"by 2024-09-02T23:59 \(9.16.9\)"),
    ],
)
def test_each_later_deadline_is_enforced(acknowledged, step, arguments, at, clause):
    with pytest.raises(RefusedError, match=clause):
        getattr(acknowledged, step)("N1", *arguments, at=at)


def test_an_extension_stops_at_the_last_adjustments_date(ledger):
    ledger.disagreements.lodge("N1", "RET", MONDAY, 0, **CLAIM, at="2025-05-12T17:00")
    ledger.disagreements.acknowledge("N1", at="2025-05-13")
    with pytest.raises(RefusedError, match=r"beyond 2025-06-24T23:59 \(9.16.11\)"):
        ledger.disagreements.extend("N1", "2025-06-25", "busy", at="2025-05-14")


def test_a_missed_duty_can_be_done_late_on_the_record(acknowledged):
    assert acknowledged.respond("N1", "no", at="2024-09-03", late=True, reason="overlooked").missed == (
        "9.16.9",
    )


def test_the_last_adjustment_is_disputed_only_by_someone_it_changed(invoiced, ledger):
    invoiced.facts(f"SRSpayment_C_I,C1,{T0},700")
    invoiced.issue(3)
    with pytest.raises(RefusedError, match=r"changed nothing for GEN \(9.17.2\)"):
        ledger.disagreements.dispute_final("D1", "GEN", WEEK, "why?", at="2025-07-01")
    ledger.disagreements.dispute_final("D1", "RET", WEEK, "why?", at="2025-07-01")
    assert ledger.disagreements.dispute_final("D1", "RET", WEEK, "why?").repeated
    assert [each.state for each in ledger.disagreements.list()] == ["disputed"]


def test_a_correction_that_cites_no_known_notice_records_nothing(invoiced, ledger):
    position = ledger.position
    with pytest.raises(RefusedError, match="no notice N9"):
        invoiced.facts(f"SCADA_F_DI,G1,{T0},50", notice="N9")
    assert ledger.position == position
