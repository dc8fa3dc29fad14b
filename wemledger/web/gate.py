"""Runs before every route: identifies the caller, limits the request's size and sets security headers."""

from starlette.concurrency import run_in_threadpool
from starlette.datastructures import MutableHeaders
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from ledger.errors import StoreError
from wemledger.api.tokens import Tokens
from wemledger.services.tokens import OPERATOR, PARTICIPANT, Token
from wemledger.web.problems import problem
from wemledger.web.rendering import link
from wemledger.web.sessions import COOKIE, Sessions

UPLOAD_BYTES = 256 * 2**20
_FORM_BYTES = 2**16
_UPLOADS = ("/upload", "/api/documents", "/api/previews")
_NOTICES = ("/disagreements", "/api/disagreements")
# None of these holds any participant's data.
OPEN_PATHS = ("/health", "/metrics", "/openapi.json", "/api/openapi.json", "/sign-in", "/console.css")
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; style-src 'self'; img-src data:; form-action "
        "'self'; frame-ancestors 'none'; base-uri 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}


class Gate:
    """The middleware that checks each request's token or session before its route runs."""

    def __init__(self, app: ASGIApp, tokens: Tokens, sessions: Sessions) -> None:
        self._app, self._tokens, self._sessions = app, tokens, sessions

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        request = Request(scope)
        limit, received = UPLOAD_BYTES + _FORM_BYTES if scope["path"] in _UPLOADS else _FORM_BYTES, 0

        async def receive_within_limit() -> Message:
            nonlocal received
            message = await receive()
            if (received := received + len(message.get("body", b""))) > limit:
                raise HTTPException(413, _too_large(limit))
            return message

        async def send_protected(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        # Before any of the body is read, so that a stranger cannot fill the disk.
        answer = await self._refusal(request, limit) or self._app
        await answer(scope, receive_within_limit, send_protected)

    async def _refusal(self, request: Request, limit: int) -> Response | None:
        path, is_write = request.scope["path"], request.method not in ("GET", "HEAD")
        if is_write and not path.startswith("/api/") and _is_from_another_site(request):
            return problem(request, 403, "the form was sent from another site")
        if path not in OPEN_PATHS:
            try:
                token = request.state.token = await self._token_of(request)
            except StoreError:
                return problem(request, 503, "the database is busy or away: try again")
            if not token and path.startswith("/api/"):
                return problem(
                    request,
                    401,
                    "give an active token, as Authorization: Bearer",
                    {"WWW-Authenticate": "Bearer"},
                )
            if not token:
                wanted = (
                    None
                    if is_write or path == "/"
                    else path + f"?{request.url.query}" * bool(request.url.query)
                )
                return RedirectResponse(link("sign-in", next=wanted), 303)
            if is_write and not _may_write(token, path):
                return problem(request, 403, "only an operator can do this")
        length = request.headers.get("content-length", "")
        is_too_large = length.isascii() and length.isdigit() and (len(length) > 15 or int(length) > limit)
        return problem(request, 413, _too_large(limit)) if is_too_large else None

    async def _token_of(self, request: Request) -> Token | None:
        """The caller's token. The API never takes a cookie, so no other site can make a browser call it."""
        if request.scope["path"].startswith("/api/"):
            scheme, _, secret = request.headers.get("authorization", "").partition(" ")
            return await run_in_threadpool(self._tokens.check, secret) if scheme.lower() == "bearer" else None
        if not (session := self._sessions.find(request.cookies.get(COOKIE, ""))):
            return None
        request.state.session, request.state.csrf = session, session.csrf
        tokens = await run_in_threadpool(self._tokens.list)
        return next((each for each in tokens if (each.id, each.state) == (session.token_id, "active")), None)


def _may_write(token: Token, path: str) -> bool:
    return token.role == OPERATOR or path == "/sign-out" or (token.role == PARTICIPANT and path in _NOTICES)


def _too_large(limit: int) -> str:
    return (
        f"an upload can have up to {UPLOAD_BYTES // 2**20} MiB"
        if limit > _FORM_BYTES
        else "the request is too large"
    )


def _is_from_another_site(request: Request) -> bool:
    if site := request.headers.get("sec-fetch-site"):
        return site not in ("same-origin", "none")
    origin = request.headers.get("origin")
    return origin is not None and origin.partition("://")[2] != request.headers.get("host")
