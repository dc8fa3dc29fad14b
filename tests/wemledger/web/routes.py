"""Asks every route that an app has, so that a new one is covered, or fails for want of values."""

from io import BytesIO
from typing import NamedTuple
from zipfile import ZipFile

import polars as pl
import pypdf
from fastapi.dependencies.utils import get_flat_params
from fastapi.routing import iter_route_contexts

from tests.support.market import T0, WEEK
from wemledger.web import gate

# For each parameter, or each set that goes together, what to try. A request starts from the first of each.
VALUES = {
    "week": [WEEK],
    "version": [0],
    "participant": ["RET"],
    "variable": ["ETDA_P_D"],
    "before": [0],
    "after": [1],
    "position": [3],
    "positions": [3],
    "as_at": ["2100-01-01"],
    "actor": ["metering"],
    "source": [".csv"],
    "account": ["bank"],
    "search": ["loss factor"],
    "at": ["2100-01-01"],
    "on": ["2100-01-01"],
    ("step", "year", "reference", "debt", "amount", "reason"): [("payout", "", "", "", "", "")],
    "step": ["payout"],
    ("document", "kind"): [("invoice", "pdf")],
    ("variable", "scope", "period"): [("TOTAL_P_W", "RET", WEEK), ("FRTP_G_I", "", T0)],
    ("first", "last", "step"): [("2024-07-07", "2024-07-07", 1)],
}
# These only narrow or page what a request without them gives.
_NARROWING = {
    "offset",
    "limit",
    "depth",
    "terms",
    "event",
    "since",
    "until",
    "ground",
    "first",
    "last",
    "scope",
    "anchor",
}
_ON_A_PAGE = 5


class Asked(NamedTuple):
    method: str
    route: str
    given: dict

    def __str__(self):
        return f"{self.method} {self.route} {self.given}"


def _by_subject(ledger):
    """For the routes whose position is that of one kind of event."""
    paying = sorted({each.position for each in ledger.accounts.payments()})
    proposals = [each.position for each in ledger.approvals.list(closed=True)]
    return {
        "/payments": {"position": paying, "kind": ["csv", "xml"]},
        "/approvals": {"position": proposals or [1]},
    }


def requests_of(app, values):
    endpoints, by_subject = set(), _by_subject(app.state.ledger)
    for route in iter_route_contexts(app.routes):
        if route.path in (*gate.OPEN_PATHS, "/sign-out"):
            continue
        fields = {each.alias: each.field_info for each in get_flat_params(route.dependant)}
        own = next((each for subject, each in by_subject.items() if subject in route.path), {})
        for method in route.methods:
            variants = list(_variants(route.path, fields, values | own, is_read=method == "GET"))
            # The console's downloads are the API's, under another path.
            variants = variants[:1] if route.endpoint in endpoints else variants
            yield from (Asked(method, route.path, each) for each in variants)
        endpoints.add(route.endpoint)


def _variants(path, fields, values, is_read):
    sets = [key for key in values if isinstance(key, tuple) and set(key) <= set(fields)]
    choices = [[dict(zip(key, each, strict=True)) for each in values[key]] for key in sets]
    # A page shows what the API gives, so it is asked about fewer values.
    choices = choices if path.startswith("/api/") else [each[:_ON_A_PAGE] for each in choices]
    first = {name: value for each in choices for name, value in each[0].items()}
    for name in [each for each in fields if each not in first]:
        if name in values:
            choices.append([{name: each} for each in values[name]])
            first |= choices[-1][0] if fields[name].is_required() or name == "version" else {}
        elif fields[name].annotation is bool:
            choices.append([{name: True}])
        else:
            is_needed = fields[name].is_required() or (is_read and name not in _NARROWING)
            assert not is_needed, f"{path} takes {name}: give this test some values for it"
    variants = [first, *(first | each for choice in choices for each in choice if is_read)]
    return {repr(each): each for each in variants}.values()


def text_of(content):
    """All that a reader could get out of a download."""
    if content.startswith(b"%PDF"):
        return " ".join(page.extract_text() for page in pypdf.PdfReader(BytesIO(content)).pages)
    if content.startswith(b"PK"):
        archive = ZipFile(BytesIO(content))
        return " ".join(name + text_of(archive.read(name)) for name in archive.namelist())
    if content.startswith(b"PAR1"):
        return pl.read_parquet(content).write_json()
    return content.decode(errors="replace")


def walk(client, values=VALUES, secrets=(), only=None, once=()):
    """Each request, its response, and the secrets in that which the request did not itself hold.

    A route that starts with `once` is asked only with its first values.
    """
    seen = set()
    for asked in requests_of(client.app, values):
        is_repeat = asked.route.startswith(once) and (asked.method, asked.route) in seen
        if is_repeat or (only and asked.route not in only):
            continue
        seen.add((asked.method, asked.route))
        query = {name: value for name, value in asked.given.items() if f"{{{name}}}" not in asked.route}
        response = client.request(asked.method, asked.route.format(**asked.given), params=query)
        text = f"{text_of(response.content)} {dict(response.headers)}".lower()
        found = {each for each in secrets if each.lower() in text and each.lower() not in str(asked).lower()}
        yield asked, response, found
