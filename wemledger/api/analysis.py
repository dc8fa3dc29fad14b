"""The calls that give amounts to analyse. `Ledger` has them all."""

from collections.abc import Callable, Iterable
from datetime import date
from functools import partial
from typing import TypedDict, Unpack, overload

from ledger.errors import RefusedError
from ledger.progress import silent, track
from ledger.rules.calendar.periods import Period
from ledger.rules.catalogue.variables import MARKET_BODIES
from projections.facts.log_view import LogView
from projections.log.entries import ALL_DAYS
from projections.settlement.amounts import WeekAmounts, draft_amounts, estimated_amounts, issued_amounts
from projections.settlement.several_weeks import (
    LATEST,
    AmountsByWeek,
    Wanted,
    check_range,
    periods_between,
    periods_named,
    version_meant,
)
from projections.settlement.trend import Trend, trend
from wemledger.api import arguments
from wemledger.api.arguments import AsAt, DayLike, Files, as_code, as_optional_day, as_period, as_version
from wemledger.services.open_ledger import OpenLedger
from wemledger.services.read_files import FileRequest
from wemledger.services.what_if import what_if_amounts


class _AmountsOptions(TypedDict, total=False):
    participant: str | None
    as_at: AsAt | None
    variables: str | Iterable[str]
    estimate: bool
    on: DayLike | None
    with_files: Files
    effective: DayLike | None
    supplied: bool
    seen_by: str | None


def _require_registered(log: LogView, code: str) -> None:
    """A mistyped code would otherwise look like a participant with nothing to pay."""
    if code not in MARKET_BODIES and code not in log.fact_history(ALL_DAYS, ["CLASS_P_D"])["scope"]:
        raise RefusedError(f"{code} has never been registered as a participant")


class AnalysisCalls:
    _opened: OpenLedger
    _file_request: Callable[..., FileRequest]

    @overload
    def amounts(  # type: ignore[overload-overlap]
        self, week: DayLike, version: Wanted = None, *, to: None = None, **options: Unpack[_AmountsOptions]
    ) -> WeekAmounts: ...

    @overload
    def amounts(
        self,
        week: DayLike | Iterable[DayLike],
        version: Wanted = None,
        *,
        to: DayLike | None = None,
        **options: Unpack[_AmountsOptions],
    ) -> AmountsByWeek: ...

    def amounts(
        self,
        week: DayLike | Iterable[DayLike],
        version: Wanted = None,
        *,
        to: DayLike | None = None,
        participant: str | None = None,
        as_at: AsAt | None = None,
        variables: str | Iterable[str] = (),
        estimate: bool = False,
        on: DayLike | None = None,
        with_files: Files = (),
        effective: DayLike | None = None,
        supplied: bool = False,
        seen_by: str | None = None,
    ) -> WeekAmounts | AmountsByWeek:
        """An issued version, or the draft now or as it stood. Without `variables`, every `_P_D` result.

        A list of weeks, or a week and `to`, gives an `AmountsByWeek`. "latest" is each week's own version.
        With `estimate`, a draft estimates absent energy as it would `on` a day: by default, as the week ends.
        `with_files` gives the draft as if those files were ingested, and records nothing.
        """
        paths = arguments.as_files(with_files)
        arguments.check_amounts_options(
            is_issued=version is not None,
            has_as_at=as_at is not None,
            has_files=bool(paths),
            estimate=estimate,
            has_on=on is not None,
            has_viewer=bool(seen_by),
        )
        log = self._opened.log_view(arguments.as_position_or_time(as_at))
        periods = [as_period(each) for each in ([week] if isinstance(week, str | date) else week)]
        names = [variables] if isinstance(variables, str) else list(variables)
        wanted: Wanted = version if version is None or version == LATEST else as_version(version)
        owner, viewer = None if participant is None else as_code(participant), seen_by and as_code(seen_by)
        if viewer and owner not in (None, viewer):
            raise RefusedError("a participant sees only its own amounts")
        if owner and not paths:
            _require_registered(log, owner)

        def of(log: LogView, period: Period) -> WeekAmounts:
            if (number := version_meant(log, period, wanted)) is not None:
                return issued_amounts(log, period, number, names, viewer, owner)
            draft = partial(draft_amounts, period=period, variables=names, owner=owner)
            if estimate:
                day = as_optional_day(on) or period.end
                draft = partial(estimated_amounts, period=period, variables=names, on=day, owner=owner)
            if not paths:
                return draft(log)
            return what_if_amounts(self._opened, log, self._file_request(paths, effective, supplied), draft)

        if to is not None:
            if len(periods) != 1:
                raise RefusedError("a range starts with one week: give several weeks or --to, not both")
            periods, warnings = periods_between(log, periods[0], as_period(to), wanted)
        elif isinstance(week, str | date):
            return of(log, periods[0])
        else:
            periods, warnings = periods_named(log, periods, wanted), []
        # Each has a reader of its own, so that one week's data is let go before the next is read.
        weeks = (
            of(log.apart(progress=silent), each) for each in track(periods, "Reading weeks", log.progress)
        )
        return AmountsByWeek(tuple(weeks), tuple(warnings))

    def trend(
        self,
        participant: str,
        *,
        first: DayLike | None = None,
        last: DayLike | None = None,
        as_at: AsAt | None = None,
    ) -> Trend:
        """What a participant was billed for each issued week, by line. It pays a positive amount."""
        log, code = self._opened.log_view(arguments.as_position_or_time(as_at)), as_code(participant)
        start, end = (None if each is None else as_period(each) for each in (first, last))
        check_range(start, end)
        found = trend(log, code, start, end)
        if not found.lines:
            _require_registered(log, code)
        return found
