"""Who may use the web console and the HTTP API. Only a token's hash is stored."""

import hashlib
import hmac
import secrets
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

from sqlalchemy import Row, select

from ledger.errors import RefusedError
from ledger.rules.calendar.market_time import AWST
from ledger.store.application import Store
from ledger.store.schema import TOKENS
from wemledger.api import arguments

ROLES = OPERATOR, AUDITOR, PARTICIPANT = ("operator", "auditor", "participant")
_LONGEST_DAYS = 3660


@dataclass(frozen=True)
class Token:
    id: str
    # The actor of every event that is recorded with it.
    holder: str
    role: str
    participant: str | None
    # "active", "expired" or "revoked".
    state: str
    created_at: datetime
    created_by: str
    expires_at: datetime | None
    revoked_at: datetime | None
    revoked_by: str | None


def _now() -> datetime:
    return arguments.now().replace(tzinfo=AWST)


def _hash(secret: str) -> str:
    # A secret has 256 random bits, so a slow hash would add nothing.
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


def _token(row: Row[Any]) -> Token:
    expires, revoked = (text and datetime.fromisoformat(text) for text in (row.expires_at, row.revoked_at))
    state = "revoked" if revoked else "expired" if expires and expires <= _now() else "active"
    created = datetime.fromisoformat(row.created_at)
    return Token(
        row.id,
        row.holder,
        row.role,
        row.participant,
        state,
        created,
        row.created_by,
        expires,
        revoked,
        row.revoked_by,
    )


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
        identity = secrets.token_hex(6)
        secret = f"wem_{identity}_{secrets.token_hex(32)}"
        row = {
            "id": identity,
            "hash": _hash(secret),
            "holder": arguments.as_actor(holder),
            "role": role,
            "participant": arguments.as_code(participant) if participant else None,
            "created_at": _now().isoformat(),
            "created_by": arguments.as_actor(actor),
            "expires_at": (_now() + timedelta(days)).isoformat() if days else None,
        }
        with self._store.write_transaction() as session:
            session.execute(TOKENS.insert().values(row))
        return secret

    def _rows(self) -> list[Row[Any]]:
        with self._store.read_transaction() as session:
            return list(session.execute(select(TOKENS).order_by(TOKENS.c.created_at, TOKENS.c.id)))

    def list(self) -> tuple[Token, ...]:
        return tuple(map(_token, self._rows()))

    def revoke(self, token: str, *, actor: str | None = None) -> Token:
        """By its id. It stops working at once, in browsers that are signed in too."""
        if (identity := token.strip().lower()) not in {each.id for each in self.list()}:
            raise RefusedError("there is no token with that id: see `wemledger token list`")
        ended = {"revoked_at": _now().isoformat(), "revoked_by": arguments.as_actor(actor)}
        with self._store.write_transaction() as session:
            session.execute(
                TOKENS.update().where(TOKENS.c.id == identity, TOKENS.c.revoked_at.is_(None)).values(ended)
            )
        return next(each for each in self.list() if each.id == identity)

    def check(self, secret: str) -> Token | None:
        """The active token that has this secret."""
        wanted = _hash(secret.strip())
        found = (_token(row) for row in self._rows() if hmac.compare_digest(row.hash, wanted))
        return next((each for each in found if each.state == "active"), None)
