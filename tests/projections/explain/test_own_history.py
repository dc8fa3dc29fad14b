import pytest

from tests.fixtures.revised import OURS, THEIRS
from tests.support.market import MONDAY, SINCE, T0, WEEK, channel_week
from wemledger import RefusedError

NOON = f"{MONDAY}T12:00"


def values(market, viewer, *asked):
    return [each.value for each in market.ledger.history(*asked, seen_by=viewer)]


def assert_closed(market, viewer, *asked):
    with pytest.raises(RefusedError, match="that you can see"):
        values(market, viewer, *asked)


def test_a_registration_opens_nothing_until_it_is_issued_and_then_only_its_own_days(revised):
    revised.facts(f"N2P,{THEIRS},{MONDAY},RET\nDLF_N_D,{THEIRS},{MONDAY},1.1")
    assert_closed(revised, "RET", "METER", THEIRS, NOON)
    assert THEIRS not in repr(list(revised.ledger.audit(seen_by="RET")))
    with pytest.raises(RefusedError, match="only issued versions"):
        revised.ledger.explain("METER", THEIRS, NOON, seen_by="RET")
    assert revised.ledger.explain("TOTAL_P_D", "GEN", WEEK, seen_by="GEN").value > 0
    revised.issue(2)
    assert values(revised, "RET", "METER", THEIRS, NOON) == ["0"]
    # Monday's calendar day starts within Sunday's Trading Day.
    assert_closed(revised, "RET", "METER", THEIRS, f"{MONDAY}T07:30")
    assert values(revised, "RET", "N2P", THEIRS, MONDAY) == ["RET"]
    assert values(revised, "RET", "DLF_N_D", THEIRS, MONDAY) == ["1.1"]


def test_an_earlier_owner_keeps_what_it_was_billed_and_sees_nothing_later(revised):
    revised.facts(f"N2P,{THEIRS},{SINCE},RET")
    revised.meter(channel_week(THEIRS, {T0: 9}, days=[0]))
    for _ in range(2):
        assert values(revised, "RIVAL", "METER", THEIRS, T0) == ["2", "4"]
        assert values(revised, "RIVAL", "N2P", THEIRS, WEEK) == ["RIVAL"]
        revised.issue(len(revised.ledger.weeks()[0].issued))
    assert values(revised, "RET", "N2P", THEIRS, WEEK) == ["(withheld)", "RET"]


def test_a_participant_sees_its_own_revision_before_it_is_billed_with_the_note_and_no_reason(revised):
    revised.facts(f"TLF_N_D,{OURS},{SINCE},1.2", actor="rival-agent", reason="private", note="A survey")
    last = revised.ledger.history("TLF_N_D", OURS, WEEK, seen_by="RET")[-1]
    assert (last.value, last.note, last.reason, last.source) == ("1.2", "A survey", "", "")
    assert last.actor == "another participant"
    assert_closed(revised, "RET", "METER", OURS, "2024-07-07T08:00")
