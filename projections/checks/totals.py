"""Checks the draft's own results: the Notional Wholesale Meter, each bill, and what does not add up."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from ledger.gaps import Gap, name_some
from ledger.rules.calendar.market_time import DAY, Grain
from ledger.rules.calendar.periods import Period
from ledger.rules.catalogue import INPUTS, METER_DATA
from ledger.rules.catalogue.variables import Scope
from ledger.rules.engine.arrays import NO_ROW, fold
from projections.checks.channel_days import usual
from projections.checks.observations import LISTED_DOLLARS, SERIOUS_DOLLARS, Observation, graded, span
from projections.checks.review import Review, check

MISSING_INPUT = "missing-input"
_EARLIER_PERIODS = 4
# How many times the earlier weeks' range a line is when it is unusual, and when that is serious.
_UNUSUAL, _FAR_OUT = 3, 10
_GAPS_LISTED = 10


@check("notional-meter")
def implausible_notional_meter(review: Review) -> Iterator[Observation]:
    """It stands for customers without interval meters, so over a day it consumes, and much as on others."""
    if review.inputs.keeper or not review.flag("isNOTIONAL_F_D").any():
        return
    days, labels = review.grid.day_count, review.grid.labels(Grain.DAY)
    consumed, generated = (fold(review.value(n), days).sum(axis=2)[0] for n in ("MSNOTIONAL_G_I", "SOMS_G_I"))
    consumed = -consumed
    normal = usual(consumed[None, :], fewest=5)[0, 0]
    for day, mwh in enumerate(consumed.tolist()):
        if mwh < 0:
            what = f"sends out {-mwh:,.0f} MWh, when generators send out {generated[day]:,.0f}"
        elif mwh > _UNUSUAL * normal or mwh * _UNUSUAL < normal:
            what = f"consumes {mwh:,.0f} MWh, and on a usual day {normal:,.0f}"
        else:
            continue
        if (dollars := abs(mwh - np.nan_to_num(normal)) * review.price) >= LISTED_DOLLARS:
            message = f"the Notional Wholesale Meter on {labels[day]} {what}"
            yield Observation("", labels[day], message, dollars, graded(dollars, is_certain=False))


def _billed_lines(review: Review) -> Iterator[Counter[tuple[str, str]]]:
    """Of each recent period that has a version, in cents that the participant pays."""
    period = review.week.period
    for _ in range(_EARLIER_PERIODS):
        period, lines = Period.holding(period.first_day - DAY), Counter[tuple[str, str]]()
        if period.grain is review.week.period.grain and review.log.statement_entries((period.first_day,) * 2):
            for statement in review.log.settlement_week(period).statements:
                for code, own in statement.invoices_cents.items():
                    lines.update({(code, name): cents for name, cents in own.items()})
            yield lines


@check("line-jump", is_for_months=True)
def lines_unlike_earlier_weeks(review: Review) -> Iterator[Observation]:
    """Many lines come and go, so only one that every earlier week had can be serious."""
    rulebook, earlier = review.replay.rulebook, list(_billed_lines(review))
    titles = {line.variable: line.title for line in rulebook.lines}
    # These two follow from the other lines.
    del titles[rulebook.result_name("INT")], titles[rulebook.result_name("GST")]
    drafted: dict[tuple[str, str], float] = dict.fromkeys((key for each in earlier for key in each), 0)
    for (name, code, _), amount in review.draft.daily.items() if earlier else ():
        drafted[code, name] = drafted.get((code, name), 0) + amount
    for (code, name), amount in sorted(each for each in drafted.items() if each[0][1] in titles):
        size, sizes = abs(amount), [abs(each[code, name]) / 100 for each in earlier]
        dollars = max(size - max(sizes), min(sizes) - size)
        if dollars >= SERIOUS_DOLLARS and (size > _UNUSUAL * max(sizes) or size * _UNUSUAL < min(sizes)):
            is_steady = len(sizes) > 1 and min(sizes) * _UNUSUAL > max(sizes)
            message = (
                f'{code}\'s line "{titles[name]}" is ${size:,.0f}, '
                f"and was ${min(sizes):,.0f} to ${max(sizes):,.0f} "
                f"in {len(sizes)} earlier {review.week.period.noun}(s)"
            )
            is_serious = is_steady and size > _FAR_OUT * max(sizes)
            yield Observation(
                code, review.week.period.label, message, dollars, "serious" if is_serious else "warning"
            )


def _missing_dollars(review: Review, gap: Gap) -> float:
    """Where the rest of the week can tell."""
    declared, intervals = INPUTS.get(gap.variable, METER_DATA), review.grid.columns(Grain.TRADING_INTERVAL)
    share = gap.periods / len(set(review.grid.labels(declared.grain)))
    if gap.variable == "FRTP_G_I":
        return float(review.traded_mwh.sum() / intervals * gap.periods * review.price)
    if declared.scope not in (Scope.NMI, Scope.FACILITY) or review.week.period.is_month:
        return 0
    rows = review.inputs.codes(declared.scope).rows_of_codes(gap.scopes)
    if declared.scope is Scope.NMI:
        mwh = np.nan_to_num(review.channels.usual_mwh[np.isin(review.channels.nmis, rows)]).sum() * 7
    else:
        is_factor = gap.variable in ("TLF_F_D", "DLF_F_D", "F2P")
        mwh = np.abs(review.value("SOMSown_F_I")[rows[rows != NO_ROW]]).sum() * is_factor
    return float(mwh * share * review.price)


@check(MISSING_INPUT, is_for_months=True)
def missing_inputs(review: Review) -> Iterator[Observation]:
    latest = review.week.statements[-1] if review.week.statements else None
    by_kind: dict[tuple[str, str, bool], list[Gap]] = {}
    for gap in review.draft.state.missing:
        is_accepted = bool(latest and gap in latest.accepted_missing)
        by_kind.setdefault((gap.variable, gap.problem, is_accepted), []).append(gap)
    for (variable, problem, is_accepted), gaps in by_kind.items():
        if len(gaps) > _GAPS_LISTED:
            scopes = tuple(scope for gap in gaps for scope in gap.scopes)
            periods = -(-sum(gap.periods * len(gap.scopes) for gap in gaps) // len(scopes))
            gaps = [
                Gap(variable, problem, scopes, min(g.first for g in gaps), max(g.last for g in gaps), periods)
            ]
        for gap in gaps:
            message = f"{gap}" + ", and the latest version took it as zero on the record" * is_accepted
            dollars, period = _missing_dollars(review, gap), span(gap.first, gap.last)
            yield Observation(
                name_some(gap.scopes), period, message, dollars, "note" if is_accepted else "serious"
            )


@check("imbalance", is_for_months=True)
def categories_that_do_not_close(review: Review) -> Iterator[Observation]:
    for each in review.draft.state.imbalances:
        dollars, period = float(abs(each.amount)), span(str(each.days[0]), str(each.days[-1]))
        # A drawn capacity security rightly leaves GST open.
        severity = "warning" if each.category == "GST" else graded(dollars, is_certain=False)
        yield Observation(each.category, period, str(each), dollars, severity)
