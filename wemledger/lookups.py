"""Turns a typed variable, scope and period into the one that the ledger knows."""

from consumers.codes import read_code, read_scope
from consumers.context import BadValue
from consumers.facts import read_fact_period, read_variable
from ledger.rules.catalogue import METER_DATA
from ledger.rules.market_time import Grain
from ledger.rules.spelling import find_name
from projections.history import Revision, fact_revisions, reading_revisions
from projections.snapshot import Snapshot
from wemledger.arguments import TimeLike, refusing_bad_values

METER_NAMES = ("METER", METER_DATA.name)


def revisions_of(snapshot: Snapshot, variable: str, scope: str, period: TimeLike) -> list[Revision]:
    text = period.strip() if isinstance(period, str) else period.isoformat()
    with refusing_bad_values():
        if find_name(variable, METER_NAMES):
            nmi, _, suffix = scope.partition("/")
            start = read_fact_period(text, Grain.TRADING_INTERVAL)
            assert start
            return reading_revisions(snapshot, read_code(nmi), read_code(suffix) if suffix else None, start)
        declared = read_variable(variable)
        try:
            key = read_scope(scope.strip(), declared.scope), read_fact_period(text, declared.grain)
        except BadValue as bad:
            raise BadValue(f"{declared.name}: {bad}") from None
    return fact_revisions(snapshot, declared.name, *key)
