"""The present time, in AWST."""

from datetime import UTC, datetime

from ledger.rules.calendar.market_time import market_time


def now() -> datetime:
    return market_time(datetime.now(UTC)).replace(microsecond=0)
