"""Browser sessions, and the upload that each has waiting. They are kept in memory, so a restart ends them."""

import secrets
import time
from dataclasses import dataclass, field
from typing import IO

from wemledger import NamedBytes

COOKIE = "wemledger_session"
LIFETIME_SECONDS = 8 * 3600
_MOST_FOR_A_TOKEN = 20


@dataclass(frozen=True)
class Upload:
    """Files that have been previewed, and wait for the user to confirm them."""

    id: str
    # Each one's name and length.
    sizes: tuple[tuple[str, int], ...]
    # A temporary file with one after another, which goes when this does.
    file: IO[bytes]
    effective: str | None
    rate_series: str | None

    def documents(self) -> list[NamedBytes]:
        self.file.seek(0)
        return [NamedBytes(name, self.file.read(size)) for name, size in self.sizes]


@dataclass
class Session:
    """One signed-in browser."""

    token_id: str
    csrf: str = field(default_factory=secrets.token_urlsafe)
    ends: float = field(default_factory=lambda: time.monotonic() + LIFETIME_SECONDS)
    upload: Upload | None = None


class Sessions:
    """The signed-in browsers. Only the event loop uses this, so it needs no lock."""

    def __init__(self) -> None:
        self._open: dict[str, Session] = {}

    def start(self, token_id: str) -> str:
        self._open = {key: each for key, each in self._open.items() if each.ends > time.monotonic()}
        for key in [key for key, each in self._open.items() if each.token_id == token_id][
            :-_MOST_FOR_A_TOKEN
        ]:
            self.end(key)
        self._open[key := secrets.token_urlsafe()] = Session(token_id)
        return key

    def find(self, key: str) -> Session | None:
        session = self._open.get(key)
        return session if session and session.ends > time.monotonic() else None

    def end(self, key: str) -> None:
        self._open.pop(key, None)
