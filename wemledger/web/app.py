"""Puts the console and the API together over one ledger."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from importlib import metadata, resources

import anyio.to_thread
from fastapi import APIRouter, FastAPI, Request
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest
from starlette.responses import JSONResponse, Response

from ledger.errors import StoreError
from wemledger.api.ledger import Ledger
from wemledger.services.metrics import Metrics
from wemledger.web import api_approvals, api_auditing, api_money, api_notices, api_routes, api_writes
from wemledger.web.gate import Gate
from wemledger.web.idempotency import Idempotency
from wemledger.web.long_work import MOST_WAITING, LongWork
from wemledger.web.pages import (
    approval_pages,
    auditing_pages,
    correction_pages,
    form_pages,
    journal_pages,
    lookup_pages,
    money_pages,
    notice_pages,
    party_pages,
    payment_pages,
    receipt_pages,
    record_pages,
    step_pages,
    today_page,
    upload_pages,
    week_pages,
)
from wemledger.web.problems import answer_refusals
from wemledger.web.sessions import Sessions

_SPARE_THREADS = 40
_unguarded = APIRouter(include_in_schema=False)


@_unguarded.get("/health")
def health(request: Request) -> Response:
    try:
        request.app.state.ledger.position  # noqa: B018
    except StoreError:
        return JSONResponse({"status": "unavailable"}, 503)
    return JSONResponse({"status": "ok"})


@_unguarded.get("/metrics")
def metrics(request: Request) -> Response:
    return Response(generate_latest(request.app.state.metrics.registry), media_type=CONTENT_TYPE_LATEST)


@_unguarded.get("/api/openapi.json")
def openapi(request: Request) -> Response:
    return JSONResponse(request.app.openapi())


@_unguarded.get("/console.css")
def stylesheet() -> Response:
    return Response(resources.files(__package__).joinpath("console.css").read_bytes(), media_type="text/css")


@asynccontextmanager
async def _lifespan(_: FastAPI) -> AsyncIterator[None]:
    # Requests that wait for long work each hold a thread, and must leave some for the others.
    anyio.to_thread.current_default_thread_limiter().total_tokens = MOST_WAITING + _SPARE_THREADS
    yield


def create_app(ledger: Ledger, *, behind_tls: bool = False) -> FastAPI:
    """The ASGI app that `serve` runs. Run it in one process, because sessions are kept in memory."""
    # FastAPI's own documentation pages load scripts from another host.
    app = FastAPI(
        title="wemledger",
        version=metadata.version("wemledger"),
        docs_url=None,
        redoc_url=None,
        lifespan=_lifespan,
        redirect_slashes=False,
    )
    ledger._opened.log_view()
    app.state.ledger, app.state.is_behind_tls = ledger, behind_tls
    app.state.sessions, app.state.work = Sessions(), LongWork()
    app.state.idempotency, app.state.metrics = Idempotency(ledger._store), Metrics(ledger._opened)
    api = api_routes, api_auditing, api_writes, api_money, api_approvals, api_notices
    pages = week_pages, record_pages, auditing_pages, form_pages, correction_pages, approval_pages
    daily = today_page, upload_pages, lookup_pages, notice_pages
    money = money_pages, receipt_pages, step_pages, payment_pages, journal_pages, party_pages
    for router in (_unguarded, *(each.router for each in (*api, *daily, *money, *pages))):
        app.include_router(router)
    answer_refusals(app)
    app.add_middleware(Gate, tokens=ledger.tokens, sessions=app.state.sessions)
    return app
