"""The pages of weeks, of one participant's week and one line of it, and of its trend over weeks."""

from collections import defaultdict
from collections.abc import Sequence
from decimal import Decimal
from typing import Annotated

from fastapi import APIRouter, Query, Request
from starlette.exceptions import HTTPException
from starlette.responses import Response

from ledger.rules.calendar.market_time import Grain
from ledger.rules.calendar.periods import Period
from ledger.rules.rulebooks import rulebook_named
from ledger.rules.settlement.results import ROUNDING_LINE
from ledger.rules.settlement.rulebook import Rulebook
from projections.explain.attribution import fold_small_causes
from projections.settlement.trend import by_line
from wemledger import Statement, Trend
from wemledger.api.arguments import as_day
from wemledger.web import downloads
from wemledger.web.pages import charts
from wemledger.web.rendering import link, render
from wemledger.web.view import View, Viewer

router = APIRouter(include_in_schema=False)
router.get(downloads.PATH)(downloads.download)
_WEEKS_ON_A_PAGE = 26
_WEEKS_IN_A_TREND = 13
_ZERO = Decimal("0.00")


@router.get("/weeks")
def weeks(request: Request, view: Viewer, offset: Annotated[int, Query(ge=0)] = 0) -> Response:
    listed, end = view.weeks(), offset + _WEEKS_ON_A_PAGE
    older = link("weeks", offset=end) if end < len(listed) else None
    rejects = () if view.only else view.rejects()
    return render(
        request,
        "weeks.html",
        weeks=listed[offset:end],
        older=older,
        rejects=rejects,
    )


@router.get("/weeks/{week}")
def week(request: Request, view: Viewer, week: str) -> Response:
    found = view.week(week)
    invoices = {(each.participant, s.version): each for s in found.statements for each in s.invoices}
    totals = {code: invoice.week_total for (code, _), invoice in invoices.items()}
    rejects = () if view.only else view.rejects()
    total_name = f"TOTAL_P_{Period.starting(found.week).grain}"
    draft = (
        ()
        if view.only
        or found.statements
        or (found.status and (found.status.problem or found.status.history_only))
        else view.amounts(week, None, [total_name]).rows
    )
    return render(
        request,
        "week.html",
        week=found,
        has_data=any(each.week == found.week for each in view.weeks()),
        invoices=invoices,
        totals=dict(sorted(totals.items())),
        paid=view.versions_paid_out(week),
        void=view.void_statements(week),
        rejects=rejects,
        draft=draft,
        total_name=total_name,
    )


@router.get("/weeks/{week}/versions/{version}")
def version_page(request: Request, view: Viewer, week: str, version: int) -> Response:
    statement = view.statement(week, version)
    asked = statement.week, version
    return render(
        request,
        "version.html",
        statement=statement,
        warnings=[] if statement.retracted_by else view.file_warnings(week, version),
        unpaid=view.unpaid_by_reference(statement),
        is_paid_out=version in view.versions_paid_out(week),
        opened=any(each[:2] == asked for each in view.open_to_disagreement()),
    )


def _issued(view: View, week: str) -> tuple[Sequence[Statement], Rulebook]:
    if not (statements := view.statements(week)):
        raise HTTPException(404, "no version of that week has been issued")
    return statements, rulebook_named(statements[-1].rulebook, statements[-1].edition)


@router.get("/weeks/{week}/participants/{participant}")
def participant_week(
    request: Request, view: Viewer, week: str, participant: str, version: int | None = None
) -> Response:
    code, (statements, rulebook) = view.participant(participant), _issued(view, week)
    invoices = [next((each for each in s.invoices if each.participant == code), None) for s in statements]
    if not any(invoices):
        raise HTTPException(404, "that participant has no invoice in that week")
    # Each line as it stands after each version.
    lines: dict[str, list[Decimal]] = defaultdict(lambda: [_ZERO] * len(statements))
    for column, invoice in enumerate(invoices):
        for line in invoice.lines if invoice else ():
            lines[line.variable][column:] = [amount + line.amount for amount in lines[line.variable][column:]]
    titles = {line.variable: line.title for line in rulebook.lines} | {ROUNDING_LINE: "Rounding"}
    latest = statements[-1]
    shown = latest.version if version is None else version
    causes = fold_small_causes(view.diff(week, 0, latest.version, code).causes) if latest.version else []
    undone = charts.cancelling([each.amount for each in causes])
    return render(
        request,
        "participant.html",
        code=code,
        week=latest.week,
        statements=statements,
        invoices=invoices,
        lines=[(name, title, lines[name]) for name, title in titles.items() if name in lines],
        totals=[
            sum((amounts[column] for amounts in lines.values()), _ZERO) for column in range(len(statements))
        ],
        total_name=f"TOTAL_P_{rulebook.period_grain}",
        causes=causes,
        undone=undone,
        waterfall=charts.waterfall([_ZERO if n in undone else -each.amount for n, each in enumerate(causes)]),
        shown=shown,
        opened=[each for each in view.open_to_disagreement() if each.week == latest.week],
        charts=_interval_charts(view, latest, rulebook, code, shown),
    )


def _interval_charts(
    view: View, statement: Statement, rulebook: Rulebook, code: str, version: int
) -> list[charts.Chart]:
    period = Period.starting(statement.week)
    if period.is_month:
        return []
    rows = view.amounts(period.label, version, ["NTQ_P_I", "FRTP_G_I", "ETSA_P_I", "ETDA_P_I"]).rows
    values = {(each.variable, each.period): each.value for each in rows if each.scope in (code, "")}
    grid = rulebook.grid(period)
    starts = grid.labels(Grain.TRADING_INTERVAL)
    marks = [(f"{day:%a} {day.day}", n * len(starts) // grid.day_count) for n, day in enumerate(grid.days)]

    def chart(title: str, scope: str, plus: str, minus: str = "") -> charts.Chart:
        points = []
        for start in starts:
            name = minus if (minus, start) in values else plus
            value = values.get((name, start), _ZERO) * (-1 if name == minus else 1)
            points.append(
                (
                    start.replace("T", " "),
                    value,
                    link("explain", variable=name, scope=scope, period=start, version=version),
                )
            )
        return charts.bar_chart(title, points, marks, is_paid_by=bool(minus))

    return [
        chart("Energy sold, or bought if negative (MWh)", code, "NTQ_P_I"),
        chart("Reference Trading Price ($/MWh)", "", "FRTP_G_I"),
        chart("Energy ($)", code, "ETDA_P_I", "ETSA_P_I"),
    ]


@router.get("/weeks/{week}/participants/{participant}/lines/{variable}")
def line(request: Request, view: Viewer, week: str, participant: str, variable: str) -> Response:
    code, (statements, rulebook) = view.participant(participant), _issued(view, week)
    if not (found := next((each for each in rulebook.lines if each.variable == variable), None)):
        raise HTTPException(404, "there is no such line")
    values = {
        (each.period, s.version): each.value
        for s in statements
        for each in view.amounts(week, s.version).rows
        if (each.variable, each.scope) == (variable, code)
    }
    days = dict.fromkeys(rulebook.grid(Period.starting(statements[0].week)).labels(rulebook.result_grain))
    return render(
        request,
        "line.html",
        code=code,
        week=statements[0].week,
        statements=statements,
        line=found,
        days=days,
        values=values,
        zero=_ZERO,
    )


@router.get("/trend")
def trend(request: Request, view: Viewer, participant: str = "", first: str = "", last: str = "") -> Response:
    issued = [each for each in view.weeks() if each.issued]
    billed = view.statements(str(issued[0].week)) if issued else ()
    codes = sorted({each.participant for statement in billed for each in statement.invoices})
    # A date picker offers any day, which stands for its week.
    start, end = (
        Period.holding(as_day(each)).first_day.isoformat() if each else None for each in (first, last)
    )
    if not start and (recent := [str(each.week) for each in issued if not end or str(each.week) <= end]):
        start = recent[:_WEEKS_IN_A_TREND][-1]
    code = participant or (view.only if issued else None)
    found = view.trend(code, start, end) if code else None
    lines = {"Total": [each.amount for each in found.weeks]} | by_line(found) if found else {}
    return render(
        request,
        "trend.html",
        codes=codes,
        first=start,
        last=end,
        trend=found,
        lines=lines,
        charts=[_trend_chart(found, *each) for each in lines.items()] if found else [],
    )


def _trend_chart(found: Trend, title: str, amounts: Sequence[Decimal]) -> charts.Chart:
    periods = [Period.starting(each.week) for each in found.weeks]
    points = [
        (str(period).capitalize(), amount, link("weeks", period.first_day, "participants", found.participant))
        for period, amount in zip(periods, amounts, strict=True)
    ]
    marks = [(period.label, n) for n, period in enumerate(periods)][:: len(periods) // 3 + 1]
    return charts.bar_chart(title, points, marks, gap=0.25, is_paid_by=True)
