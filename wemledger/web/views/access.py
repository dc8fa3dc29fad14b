"""Who is asking, what it may see and do, and where its long work runs."""

from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

from fastapi import Request
from starlette.exceptions import HTTPException

from ledger.errors import RefusedError
from wemledger import (
    Deadline,
    Ledger,
    Token,
)
from wemledger.api.arguments import as_code, as_draft_or_version
from wemledger.services.tokens import OPERATOR
from wemledger.web.long_work import LongWork

_Result = TypeVar("_Result")
_UNAVAILABLE = "this cannot be worked out at present: ask the market operator"


class Access:
    def __init__(self, request: Request) -> None:
        self.token: Token = request.state.token
        self._ledger: Ledger = request.app.state.ledger._apart(self.token.id)
        self._work: LongWork = request.app.state.work
        # The participant that it is kept to. None for an operator or an auditor.
        self.only = self.token.participant

    def _replayed(self, key: Hashable, work: Callable[[], _Result], *, is_fixed: bool = False) -> _Result:
        """What `is_fixed` rests on issued versions alone, and so outlives all but a retraction."""
        return self._work.run(
            (key, self.only, self._versions_position() if is_fixed else self.position), work
        )

    def _versions_position(self) -> tuple[int, ...]:
        """Once a version may be void, its number can also be issued again."""
        log = self._ledger._log_as_at()
        if not (retractions := log.reader.retractions.events):
            return ()
        return retractions[-1][0], *(each.position for each in log.statement_entries()[-1:])

    @contextmanager
    def _withholding(self, kind: type[RefusedError]) -> Iterator[None]:
        """For a refusal that may name anybody."""
        try:
            yield
        except kind:
            if self.only:
                raise RefusedError(_UNAVAILABLE) from None
            raise

    def _is_visible(self, participant: str) -> bool:
        return self.only in (None, participant)

    def participant(self, code: str) -> str:
        if not self._is_visible(code := as_code(code)):
            raise HTTPException(403, "a participant sees only its own data")
        return code

    def require_staff(self) -> None:
        if self.only:
            raise HTTPException(403, "only an operator or an auditor can see this")

    def require_operator(self) -> None:
        if self.token.role != OPERATOR:
            raise HTTPException(403, "only an operator can do this")

    def _version(self, version: int | str | None) -> int | None:
        """A draft's totals move with each event, which would show a participant what others send."""
        if (number := as_draft_or_version(version)) is None and self.only:
            raise HTTPException(403, "a participant sees only issued versions")
        return number

    @property
    def position(self) -> int:
        return self._ledger.position

    def deadlines(self, as_at: str | None = None) -> list[Deadline]:
        return [each for each in self._ledger.accounts.deadlines(as_at=as_at) if self._is_visible(each.party)]

    def _as_operator(self, call: Callable[..., _Result], *given: Any, **options: Any) -> _Result:
        self.require_operator()
        return self._work.run(None, lambda: call(*given, actor=self.token.holder, **options))
