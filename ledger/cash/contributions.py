"""The metered energy by which levies and penalties are shared, as issued statements have it."""

from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass
from datetime import date

from ledger.cash.sharing import share_out
from ledger.decisions.context import DecisionContext
from ledger.decisions.decision import money
from ledger.errors import RefusedError
from ledger.rules.calendar.market_time import DAY
from ledger.rules.settlement.money import to_millionths
from ledger.statements.daily_amounts import decode_daily_amounts
from ledger.statements.events import StatementIssued

# By participant, in millionths of a MWh.
Energy = dict[str, int]


@dataclass(frozen=True)
class LevyShares:
    """Each participant's share of a levy, the energy that set it, and the defaulters who were left out."""

    shares: dict[str, int]
    energy_week: date
    energy: Energy
    in_default: tuple[str, ...]


def _latest_versions(context: DecisionContext) -> dict[date, StatementIssued]:
    issued = (each for each in context.books.statements.values() if each.issued_on <= context.at.date())
    return {each.week: each for each in issued if not each.period.is_month}


def _daily_energy(statement: StatementIssued) -> dict[date, Energy]:
    days: dict[date, Energy] = {statement.week + n * DAY: {} for n in range(7)}
    for (name, code, day), mwh in decode_daily_amounts(statement.payload).items():
        if name == "PC_P_D":
            days[day][code] = int(to_millionths(mwh).scaleb(6))
    return days


def energy_by_day(
    context: DecisionContext, first_day: date, last_day: date, clause: str
) -> tuple[dict[date, Energy], int]:
    """The energy of each day that has a statement, and the number of days that have none."""
    weeks = (
        each
        for each in _latest_versions(context).values()
        if each.first_day <= last_day and each.last_day >= first_day
    )
    days = {
        day: e for week in weeks for day, e in _daily_energy(week).items() if first_day <= day <= last_day
    }
    if absent := (last_day - first_day).days + 1 - len(days):
        lack = f"{absent} day(s) from {first_day} to {last_day} have no statement ({clause})"
        if not context.accept_missing:
            raise RefusedError(
                f"{lack}: to share by the other {len(days)}, give --accept-missing and --reason"
            )
        context.warnings.append(f"{lack}, and are left out")
    return days, absent


def energy_of_payers(
    context: DecisionContext, daily: Collection[Energy], left_out: Collection[str], clause: str
) -> Energy:
    classes, energy = context.facts.classes_on(context.at.date()), Counter[str]()
    for amounts in daily:
        energy.update(
            {code: n for code, n in amounts.items() if classes.get(code) == "MP" and code not in left_out}
        )
    if not +energy:
        raise RefusedError(
            f"no Market Participant that is free of default has metered energy to share by ({clause})"
        )
    for code in sorted({*left_out, *(code for amounts in daily for code in amounts)} - {*energy}):
        context.warnings.append(f"{code} is left out of the levy: {_why_left_out(context, code, left_out)}")
    return dict(sorted((+energy).items()))


def _why_left_out(context: DecisionContext, code: str, left_out: Collection[str]) -> str:
    overdue = [each for each in context.books.overdue(context.at) if each.participant == code]
    if overdue:
        owed = ", ".join(f"{money(context.unpaid(each))} on {each.name}" for each in overdue)
        return f"no receipt is recorded for {owed}"
    if code in left_out:
        return "it is the participant whose payment was repaid"
    return f"it is not a Market Participant on {context.at.date()}"


def in_default(context: DecisionContext) -> set[str]:
    return {debt.participant for debt in context.books.overdue(context.at)}


def levy_shares(
    context: DecisionContext, cents: int, clause: str, also_left_out: Collection[str] = ()
) -> LevyShares:
    """Shares a levy by the energy of the most recent week that has a statement."""
    if not (versions := _latest_versions(context)):
        raise RefusedError(
            f"no Trading Week has a statement by {context.at.date()} to share a levy by ({clause})"
        )
    left_out = tuple(sorted({*in_default(context), *also_left_out}))
    energy = energy_of_payers(context, _daily_energy(versions[max(versions)]).values(), left_out, clause)
    return LevyShares(share_out(cents, energy), max(versions), energy, left_out)
