"""The calls that say who may use the web console and the HTTP API."""

from ledger.errors import RefusedError
from ledger.store.application import Store
from wemledger.api import arguments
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
    def __init__(self, store: Store) -> None:
        self._store = store

    def create(
        self,
        holder: str,
        role: str,
        *,
        participant: str | None = None,
        days: int | None = None,
        actor: str | None = None,
    ) -> str:
        """Gives the secret, which cannot be shown again. Without `days` it lasts until it is revoked."""
        if (role := role.strip().lower()) not in ROLES:
            raise RefusedError(f"the role must be one of {', '.join(ROLES)}")
        if (role == PARTICIPANT) != bool(participant):
            raise RefusedError("give --participant with the role participant, and with no other")
        if days is not None and not 1 <= days <= _LONGEST_DAYS:
            raise RefusedError(f"a token lasts from 1 to {_LONGEST_DAYS:,} days")
        return create_token(
            self._store,
            holder=arguments.as_actor(holder),
            role=role,
            participant=arguments.as_code(participant) if participant else None,
            days=days,
            actor=arguments.as_actor(actor),
        )

    def list(self) -> tuple[Token, ...]:
        return all_tokens(self._store)

    def revoke(self, token: str, *, actor: str | None = None) -> Token:
        """By its id. It stops working at once, in browsers that are signed in too."""
        return revoke_token(self._store, token.strip().lower(), arguments.as_actor(actor))

    def check(self, secret: str) -> Token | None:
        """The active token that has this secret."""
        return active_token(self._store, secret.strip())
