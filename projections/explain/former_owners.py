"""Finds where what is a participant's now has been another's."""

import numpy as np

from ledger.errors import RefusedError
from ledger.rules.calendar.market_time import Grain
from ledger.rules.catalogue.variables import NONE, Scope
from ledger.rules.engine.arrays import Mask, from_parent
from ledger.rules.engine.operands import Operands
from ledger.rules.settlement.entitlement import Entitlement
from projections.settlement.replay import Replay, replay_issued


def has_had_another_owner(replay: Replay, participant: str, scope: Scope) -> Mask:
    """By entity and day. Its history is then partly another participant's."""
    inputs = replay.inputs
    found = np.zeros((len(inputs.codes(scope)), inputs.grid.day_count), bool)
    if scope is Scope.AWARD:
        facilities = Operands(replay.calculation, Grain.DAY).pair_rows(
            Scope.FACILITY_SERVICE, 0, Scope.FACILITY
        )
        by_pair = has_had_another_owner(replay, participant, Scope.FACILITY)[facilities]
        # An award's cap rests on its whole term, so a later sale counts too.
        by_pair[by_pair.any(axis=1)] = True
        return from_parent(by_pair, inputs.parents("SA2FE"))
    if scope is Scope.FACILITY:
        row_of = {code: row for row, code in enumerate(inputs.codes(scope))}
        for code, day, owner in inputs.facts("F2P").by_day():
            if owner not in (participant, NONE):
                found[row_of[code], max(0, (day - inputs.grid.first_day).days) :] = True
    return found


def check_nothing_gained(draft: Replay, participant: str) -> None:
    """A link that gives it more than the latest version did may be mistyped."""
    if not draft.earlier:
        return

    def held(replay: Replay) -> set[tuple[Scope, str, int]]:
        owned = Entitlement(replay.rulebook, replay.calculation, participant).owned
        return {
            (scope, replay.inputs.codes(scope)[row], day)
            for scope in (Scope.NMI, Scope.FACILITY)
            for row, day in np.argwhere(owned[scope]).tolist()
        }

    if held(draft) - held(replay_issued(draft.log, draft.earlier[-1])):
        raise RefusedError(
            f"the draft gives {participant} what no version has, and it sees only issued versions"
        )
