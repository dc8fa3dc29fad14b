"""The calls that say who may use the web console and the HTTP API."""

from ledger.errors import RefusedError
from projections.frames.results import Rows
from wemledger.api import arguments
from wemledger.services.open_ledger import OpenLedger
from wemledger.services.tokens import (
    PARTICIPANT,
    ROLES,
    Token,
    active_token,
    all_tokens,
    create_token,
    revoke_token,
)

_LONGEST_DAYS = 3660


class Tokens:
    """The access tokens of the web console and the HTTP API."""

    def __init__(self, opened: OpenLedger) -> None:
        self._opened, self._store = opened, opened.store

    def create(
        self,
        holder: str,
        role: str,
        *,
        participant: str | None = None,
        days: int | None = None,
        actor: str | None = None,
        reason: str | None = None,
    ) -> str:
        """Create a token and return its secret, which is not kept. Without `days` it lasts until revoked."""
        if (role := role.strip().lower()) not in ROLES:
            raise RefusedError(f"the role must be one of {', '.join(ROLES)}")
        if (role == PARTICIPANT) != bool(participant):
            raise RefusedError("give --participant with the role participant, and with no other")
        if days is not None and not 1 <= days <= _LONGEST_DAYS:
            raise RefusedError(f"a token lasts from 1 to {_LONGEST_DAYS:,} days")
        return create_token(
            self._opened,
            arguments.as_author(actor, reason),
            holder=arguments.as_actor(holder),
            role=role,
            participant=arguments.as_code(participant) if participant else None,
            days=days,
        )

    def list(self) -> Rows[Token]:
        """List every token, without its secret."""
        return Rows(all_tokens(self._store), Token)

    def revoke(self, token: str, *, actor: str | None = None, reason: str | None = None) -> Token:
        """Stop the token with this id from working at once, even in a browser that is signed in."""
        return revoke_token(self._opened, arguments.as_author(actor, reason), token.strip().lower())

    def check(self, secret: str) -> Token | None:
        """Return the active token that has this secret, or None."""
        return active_token(self._store, secret.strip())
