"""Keeps the tokens that open the web console and the HTTP API, and say who proposes and approves.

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
from projections.audit.guarded_events import controls_are_on
from wemledger.services.clock import now
from wemledger.services.open_ledger import OpenLedger

ROLES = OPERATOR, AUDITOR, PARTICIPANT = ("operator", "auditor", "participant")
# Long enough for colleagues to see a token that was made on a Friday evening, and revoke it.
WAITING_DAYS = 3
_GIVE_A_TOKEN = "set WEMLEDGER_TOKEN to its secret, or in Python give Ledger(database, token=SECRET)"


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
        waits = role == OPERATOR and controls_are_on(ledger.log_view())
        until = _now() + timedelta(WAITING_DAYS) if waits else None
        _record(store, TokenCreated, token, authorship, expires_at=token.expires_at, waits_until=until)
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


def waiting_until(store: Store, token: Token) -> datetime | None:
    """When a token that was made under controls can first propose and approve, if that is still to come."""
    with store.read_transaction():
        created = next(store.events.get(stream_id(f"token:{token.id}"), limit=1), None)
    until = created.waits_until if isinstance(created, TokenCreated) else None
    return until.astimezone(AWST) if until and until > _now() else None


def callers_token(ledger: OpenLedger) -> Token | None:
    """None if the caller gave none."""
    caller = ledger.caller
    if not (caller.secret or caller.token_id):
        return None
    token = (
        active_token(ledger.store, caller.secret)
        if caller.secret
        else _with_id(ledger.store, caller.token_id)
    )
    if not token or token.state != "active":
        raise RefusedError(
            "the token that was given is unknown, expired or revoked: see `wemledger token list`"
        )
    return token


def acting_operator(ledger: OpenLedger) -> Token:
    """The caller's token, if it may propose, approve and decline."""
    if not (token := callers_token(ledger)):
        raise RefusedError(
            "under controls, one operator proposes this step and another approves it, and each is known by a "
            f"token: {_GIVE_A_TOKEN}. `wemledger token create NAME --role operator` makes one"
        )
    if token.role != OPERATOR:
        raise RefusedError(f"only an operator proposes and approves, and this token's role is {token.role}")
    if until := waiting_until(ledger.store, token):
        raise RefusedError(
            f"{token.holder}'s token was made under controls, so it waits {WAITING_DAYS} days: "
            f"it can propose and approve from {until:%Y-%m-%dT%H:%M}"
        )
    return token
