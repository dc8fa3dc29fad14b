"""The events that make and revoke an access token. Their fields are a stored format.

Neither holds the token's secret or its hash. Their source is `token:` and the token's id.
"""

from pydantic import AwareDatetime

from ledger.event import Event
from ledger.rules.calendar.market_time import market_time


class TokenEvent(Event):
    holder: str
    role: str
    participant: str | None

    @property
    def _described(self) -> str:
        return f"{self.holder}'s token as {self.role}" + f" {self.participant}" * bool(self.participant)


class TokenCreated(TokenEvent):
    topic = "token-created"
    # Schema 1 had no waiting period.
    schema_version = 2

    expires_at: AwareDatetime | None
    # An operator's token that is made under controls can neither propose nor approve before this.
    waits_until: AwareDatetime | None = None

    @property
    def summary(self) -> str:
        until = f"{market_time(self.expires_at):%Y-%m-%dT%H:%M}" if self.expires_at else "it is revoked"
        made = f"makes {self._described}, until {until}"
        if not self.waits_until:
            return made
        return f"{made}. It can propose and approve from {market_time(self.waits_until):%Y-%m-%dT%H:%M}"


class TokenRevoked(TokenEvent):
    topic = "token-revoked"

    @property
    def summary(self) -> str:
        return f"revokes {self._described}"
