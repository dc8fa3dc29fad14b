"""Answers a repeated write with its first answer, and refuses a key that is reused for another request."""

import hashlib
from collections.abc import Callable
from threading import Lock

from pydantic_core import to_json
from sqlalchemy import select
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response

from ledger.store.application import Store
from ledger.store.schema import REQUESTS
from wemledger.services.approvals.proposals import ApprovalNeededError
from wemledger.web.problems import proposed

# It starts a kept answer that is a proposal. No JSON starts like this.
_PROPOSED = "proposed "


class Idempotency:
    """Runs each write once for its `Idempotency-Key`, and keeps the response for repeats."""

    def __init__(self, store: Store) -> None:
        self._store, self._lock, self._under_way = store, Lock(), set[str]()

    def once(self, request: Request, key: str | None, body: bytes, write: Callable[[], object]) -> Response:
        if key is None:
            return Response(to_json(write()), 201, media_type="application/json")
        name = hashlib.sha256(f"{request.state.token.holder}\0{key}".encode()).hexdigest()
        fingerprint = hashlib.sha256(
            f"{request.url.path}?{request.url.query}\0".encode() + hashlib.sha256(body).digest()
        ).hexdigest()
        with self._lock:
            if name in self._under_way:
                raise HTTPException(409, "a request with this Idempotency-Key is still under way")
            self._under_way.add(name)
        try:
            return self._answer(name, fingerprint, write)
        finally:
            self._under_way.discard(name)

    def _answer(self, name: str, fingerprint: str, write: Callable[[], object]) -> Response:
        with self._store.read_transaction() as session:
            earlier = session.execute(select(REQUESTS).where(REQUESTS.c.key == name)).first()
        if earlier and earlier.fingerprint != fingerprint:
            raise HTTPException(409, "this Idempotency-Key was used for another request")
        if earlier:
            return _response(earlier.response, {"Idempotent-Replayed": "true"})
        try:
            answer = to_json(write()).decode()
        except ApprovalNeededError as needed:
            # Kept too, or a late repeat would propose again what has been approved or declined.
            answer = _PROPOSED + to_json(needed.proposal).decode()
        with self._store.write_transaction() as session:
            session.execute(REQUESTS.delete().where(REQUESTS.c.key == name))
            session.execute(REQUESTS.insert().values(key=name, fingerprint=fingerprint, response=answer))
        return _response(answer)


def _response(answer: str, headers: dict[str, str] | None = None) -> Response:
    if answer.startswith(_PROPOSED):
        return proposed(answer.removeprefix(_PROPOSED), headers)
    return Response(answer, 201, headers, "application/json")
