"""The values of a calculation that a revision of customers' readings cannot change."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from ledger.rules.catalogue import METER_DATA
from ledger.rules.catalogue.variables import Scope
from ledger.rules.engine.arrays import Values
from ledger.rules.engine.formula import Formula
from ledger.rules.engine.inputs import Operand
from ledger.rules.engine.reads import Reads


class Working(NamedTuple):
    """Formulas that are already worked out. Every formula that one of them read is among them."""

    reads: Mapping[str, Reads]
    values: Callable[[str], Values]


def apart_from_customers(
    formulas: Mapping[str, Formula], reads: Mapping[str, Reads], supplied: Mapping[str, object]
) -> dict[str, Reads]:
    """Those that rest on no reading, or only on those of NMIs that are linked to a facility.

    `reads` are in the order in which their formulas were finished.
    """
    apart: dict[str, Reads] = {}
    for name, own in reads.items():
        if not (formula := formulas.get(name)) or name in supplied:
            continue
        looked_back = (formulas.get(each.name) for each in own.look_backs)
        is_reached = (
            formula.scope is Scope.NMI
            or (formula.nmi_terms and formula.scope is not Scope.FACILITY)
            or Operand(METER_DATA.name) in own.stamps
            or any(each and each.scope is Scope.NMI for each in looked_back)
            or any(each in formulas and each not in apart for each in own.variables)
        )
        if not is_reached:
            apart[name] = own
    return apart
