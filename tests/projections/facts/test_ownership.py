import pytest

from ledger.rules.calendar.periods import Period
from ledger.rules.catalogue.variables import Scope
from ledger.rules.settlement.entitlement import Entitlement
from projections.explain.causes.changed_rows import each_day
from projections.facts.ownership import Ownership, within
from projections.settlement.replay import replay_of
from tests.support.market import WEEK, day, needs_shared

LINKED = {
    Scope.FACILITY: "F2P",
    Scope.NMI: "N2P",
    Scope.CONTRACT: "C2P",
    Scope.ALLOCATION: "A2F",
    Scope.AWARD: "SA2FE",
    Scope.COMPONENT: "SCC2F",
}


@needs_shared
@pytest.mark.xdist_group("full")
def test_the_links_alone_give_each_participant_what_its_statement_does(full):
    log, week = full._log_as_at(), Period.starting(day(WEEK))
    replay = replay_of(log, week, 3)
    inputs, expected = replay.inputs, set()
    for participant in inputs.codes(Scope.PARTICIPANT):
        entitlement = Entitlement(replay.rulebook, replay.calculation, participant)
        for scope, link in LINKED.items():
            cells = zip(*entitlement.cells(link).nonzero(), strict=True)
            expected |= {
                (scope, inputs.codes(scope)[row], participant, inputs.grid.days[n]) for row, n in cells
            }
    spans = within(Ownership(log).at(replay.log.position), (week.first_day, week.last_day))
    assert set(each_day(spans).rows()) == expected
    assert {each[0] for each in expected} == set(LINKED)
