"""Renders pages. Everything is escaped, and no page has a script."""

import re
from datetime import date, datetime
from decimal import ROUND_HALF_UP, Decimal
from typing import Any
from urllib.parse import quote, urlencode

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape
from starlette.requests import Request
from starlette.responses import HTMLResponse

from ledger.gaps import summarise
from ledger.parties import FEE_FUND
from ledger.rules.calendar.periods import Period
from ledger.rules.reference import meaning_of, refusal_in_words, split_note
from ledger.rules.settlement.amendment import amendments_note
from ledger.rules.settlement.directions import Directed, paid_by, paid_to
from wemledger.services.agenda.wording import capitalised, counted, day_and_time, version_in_sentence
from wemledger.web.navigation import menu_for
from wemledger.web.variable_words import how_to_ask, shape_in_words

_DATE = re.compile(r"\d{4}-\d\d-\d\d(T\d\d:\d\d)?")
_MINUS = "\N{MINUS SIGN}"


def money(amount: Decimal | None) -> str:
    return "" if amount is None else number(amount.quantize(Decimal("0.01"), ROUND_HALF_UP) + 0)


def _directed(amount: Directed) -> Markup:
    word = Markup('<span class="direction">{}</span> ').format(amount.direction) if amount.direction else ""
    return Markup("{}{}").format(word, number(amount.dollars))


def number(value: Decimal | str | None) -> str:
    if not isinstance(value, Decimal):
        return value or ""
    # Six decimals are plenty to read, except in a small share.
    is_long = abs(value) >= 1 and value != round(value, 6)
    return f"{round(value, 6) if is_long else value:,f}".replace("-", _MINUS)


def when(moment: date | None) -> str:
    return (
        "" if moment is None else f"{moment:%Y-%m-%d %H:%M}" if isinstance(moment, datetime) else str(moment)
    )


def link(*path: object, **query: object) -> str:
    given = urlencode({name: value for name, value in query.items() if value not in (None, "")})
    return "/" + "/".join(quote(str(part), safe="") for part in path) + f"?{given}" * bool(given)


def version_name(version: int | None) -> str:
    return "Draft" if version is None else f"Adjustment {version}" if version else "Original"


def with_whole_dates(text: str) -> Markup:
    """A browser would break a date at a hyphen."""
    return Markup(_DATE.sub(r'<span class="date">\g<0></span>', str(escape(text))))


def note(text: str) -> Markup:
    """A gap or a finding in words. The variable's name follows, as a link to its entry."""
    words, name = split_note(text)
    entry = Markup(' <a class="name" href="{}">{}</a>').format(link("variables", search=name), name)
    return Markup("{}{}").format(with_whole_dates(capitalised(words)), entry if name else "")


_TEMPLATES = Environment(
    loader=PackageLoader("wemledger.web"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.filters |= {
    "money": money,
    "paid_by": lambda amount: "" if amount is None else _directed(paid_by(amount)),
    "paid_to": lambda amount: "" if amount is None else _directed(paid_to(amount)),
    "number": number,
    "when": when,
    "version": version_name,
    "summarise": lambda gaps: [note(each) for each in summarise(gaps)],
    "note": note,
    "whole_dates": with_whole_dates,
    "deadline": day_and_time,
    "capitalised": capitalised,
    "meaning": meaning_of,
    "refusal_in_words": refusal_in_words,
    "shape": shape_in_words,
    "how_to_ask": how_to_ask,
    "counted": counted,
    "the_version": version_in_sentence,
    "amendments_note": amendments_note,
}
_TEMPLATES.filters["period"] = lambda first_day: str(Period.starting(first_day)).capitalize()
_TEMPLATES.globals |= {"link": link, "menu_for": menu_for, "fee_fund": FEE_FUND}


def render(request: Request, template: str, status: int = 200, **content: Any) -> HTMLResponse:
    state = request.scope.get("state", {})
    shared = {"token": state.get("token"), "csrf": state.get("csrf", ""), "path": request.url.path}
    return HTMLResponse(_TEMPLATES.get_template(template).render(**shared, **content), status)
