from datetime import datetime

import pytest


@pytest.fixture
def set_clock(monkeypatch):
    """Sets the business time. Events are still recorded at the real time."""

    def set_to(moment):
        at = datetime.fromisoformat(moment)
        monkeypatch.setattr("wemledger.services.clock.market_time", lambda _: at)
        return at

    return set_to
