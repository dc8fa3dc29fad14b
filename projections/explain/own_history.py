"""The part of a value's history that one participant may see."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import datetime

import polars as pl

from ledger.errors import RefusedError
from ledger.rules.calendar.market_time import period_label
from ledger.rules.catalogue.variables import NONE, Input, Link, Variable
from projections.explain.history import Revision, days_of
from projections.facts.holdings import WITHHELD, Holdings
from projections.facts.log_view import LogView
from projections.facts.ownership import ENTITY, entity_of, with_entities


def own_revisions(
    log: LogView,
    viewer: str,
    declared: Variable,
    code: str,
    period: datetime | None,
    revisions: Callable[[], Sequence[Revision]],
) -> list[Revision]:
    holdings, days = Holdings(log, viewer), days_of(declared, period)
    entity = with_entities(pl.DataFrame({"variable": declared.name, "scope": code}))
    if entity.select(holdings.is_open()).item():
        return list(revisions())
    held = [each for each in holdings.on(days) if len(each.spans.join(entity, ENTITY, "semi"))]
    # One answer whether it exists or not.
    if not held:
        raise RefusedError(f"there is no {declared.name} that you can see for {code or 'the market'}")
    up_to, versions = max(each.up_to for each in held), {each.version for each in held}
    found = [each for each in revisions() if each.position <= up_to]
    billed = [each for each in found if versions.intersection(each.versions)]
    if not isinstance(declared, Input):
        return found
    if declared.standing and period:
        # A value from an earlier day that none of its versions used may be an earlier owner's.
        dated = [each.period for each in (*billed, *(each for each in found if each.state == "current"))]
        since = min([period_label(declared.grain, period), *dated])
        found = [each for each in found if each.period >= since]
    if not isinstance(domain := declared.domain, Link):
        return found

    def names_another(each: Revision) -> bool:
        if each in billed or each.value in (None, NONE):
            return False
        parent = pl.DataFrame({"value": each.value}).select(**entity_of(domain.parent, pl.col("value")))
        is_own = any(len(holding.spans.join(parent, ENTITY, "semi")) for holding in held)
        return not is_own and not parent.select(holdings.is_open()).item()

    return [replace(each, value=WITHHELD) if names_another(each) else each for each in found]
