"""The calls that say what an event changed. `Ledger` has them both."""

from collections.abc import Iterable, Iterator
from datetime import date

from ledger.errors import RefusedError
from projections.explain.changes.report import Changes, EventChange
from projections.explain.changes.values import ValueChange
from wemledger.api.arguments import DayLike, as_part, as_period
from wemledger.services.open_ledger import OpenLedger


class ChangeCalls:
    _opened: OpenLedger

    def changes(
        self,
        position: int | str,
        *,
        document: bool = False,
        offset: int = 0,
        limit: int = 1000,
        weeks: DayLike | Iterable[DayLike] | None = None,
    ) -> Changes:
        """What an event changed: how many values, one page of them, and each week's dollars.

        One Kafka message is `"POSITION@OFFSET"`. `document` takes in the other events of the same file.
        `weeks` chooses whose dollars are worked out: some weeks, none, or `"all"`.
        """
        change = self._event_change(position, document, offset, limit)
        if weeks is None:
            return change.report(offset, limit, None)
        named = [weeks] if isinstance(weeks, str | date) else list(weeks)
        is_all = any(str(each).strip().lower() == "all" for each in named)
        return change.report(offset, limit, change.every_week if is_all else list(map(as_period, named)))

    def changed_values(
        self, position: int | str, *, document: bool = False, offset: int = 0
    ) -> Iterator[ValueChange]:
        """Every value that an event changed, however many. They are worked out as they are read."""
        return self._event_change(position, document, offset).values(offset)

    def _event_change(self, position: int | str, document: bool, *counts: int) -> EventChange:
        if min(counts) < 0:
            raise RefusedError("the offset and the limit must be zero or more")
        return EventChange(self._opened.log_view(), as_part(position), is_whole=document)
