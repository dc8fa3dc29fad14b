"""Keeps the tokens that open the web console and the HTTP API.

Only a token's hash is stored, in a table apart from the log. The log says who made and revoked each one.
"""

import hashlib
import hmac
import secrets
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

from sqlalchemy import Row, select

from ledger.errors import RefusedError
from ledger.event import Author, Authorship, lone_event_fields, stream_id
from ledger.rules.calendar.market_time import AWST
from ledger.store.application import Store
from ledger.store.schema import TOKENS
from ledger.tokens import TokenCreated, TokenEvent, TokenRevoked
from wemledger.services.clock import now
from wemledger.services.open_ledger import OpenLedger

ROLES = OPERATOR, AUDITOR, PARTICIPANT = ("operator", "auditor", "participant")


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
    return now().replace(tzinfo=AWST)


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


def _record(store: Store, kind: type[TokenEvent], token: Token, authorship: Authorship, **more: Any) -> None:
    name = f"token:{token.id}"
    fields = lone_event_fields(name, name, authorship)
    # A token that is older than these events has none for its creation.
    fields["originator_version"] += store.stream_length(stream_id(name))
    about: dict[str, Any] = {"holder": token.holder, "role": token.role, "participant": token.participant}
    store.append([kind(**fields, digest="", payload=b"", **about, **more)])


def create_token(
    ledger: OpenLedger, author: Author, *, holder: str, role: str, participant: str | None, days: int | None
) -> str:
    """Gives its secret."""
    identity, store = secrets.token_hex(6), ledger.store
    secret = f"wem_{identity}_{secrets.token_hex(32)}"
    row = {
        "id": identity,
        "hash": _hash(secret),
        "holder": holder,
        "role": role,
        "participant": participant,
        "created_at": _now().isoformat(),
        "created_by": author.actor,
        "expires_at": (_now() + timedelta(days)).isoformat() if days else None,
    }
    with ledger.writing(author) as authorship, store.write_transaction() as session:
        session.execute(TOKENS.insert().values(row))
        token = _with_id(store, identity)
        _record(store, TokenCreated, token, authorship, expires_at=token.expires_at)
    return secret


def _rows(store: Store) -> list[Row[Any]]:
    with store.read_transaction() as session:
        return list(session.execute(select(TOKENS).order_by(TOKENS.c.created_at, TOKENS.c.id)))


def all_tokens(store: Store) -> tuple[Token, ...]:
    return tuple(map(_token, _rows(store)))


def _with_id(store: Store, identity: str) -> Token:
    if token := next((each for each in all_tokens(store) if each.id == identity), None):
        return token
    raise RefusedError("there is no token with that id: see `wemledger token list`")


def revoke_token(ledger: OpenLedger, author: Author, identity: str) -> Token:
    store, ended = ledger.store, {"revoked_at": _now().isoformat(), "revoked_by": author.actor}
    with ledger.writing(author) as authorship, store.write_transaction() as session:
        if not (token := _with_id(store, identity)).revoked_at:
            session.execute(TOKENS.update().where(TOKENS.c.id == identity).values(ended))
            _record(store, TokenRevoked, token, authorship)
        return _with_id(store, identity)


def active_token(store: Store, secret: str) -> Token | None:
    wanted = _hash(secret)
    found = (_token(row) for row in _rows(store) if hmac.compare_digest(row.hash, wanted))
    return next((each for each in found if each.state == "active"), None)
