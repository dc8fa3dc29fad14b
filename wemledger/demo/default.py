"""The demo's payments: a retailer defaults on the original, a levy makes the others whole, and it repays."""

import csv
from collections.abc import Iterable
from datetime import datetime, time, timedelta
from decimal import Decimal
from pathlib import Path

from consumers.formats.receipts import COLUMNS
from projections.books.debts_and_security import DebtStatus
from projections.settlement.statements import Statement
from wemledger.api.ledger import Ledger
from wemledger.api.steps import StepOptions
from wemledger.demo.market import REGISTERED_ON, RETAILERS

DEFAULTER = RETAILERS[1]
_CREDIT_SUPPORT = 50_000
_RECOVERED = 25_000
_BEFORE_DEADLINE = time(9, 30)


def _bank(ledger: Ledger, file: Path, at: datetime, paid: Iterable[tuple[DebtStatus, Decimal | int]]) -> None:
    """Writes the bank's file for one day, and records it."""
    file.parent.mkdir(exist_ok=True)
    with file.open("w", newline="") as stream:
        writer = csv.writer(stream)
        writer.writerow([*COLUMNS, "debt"])
        for number, (debt, amount) in enumerate(paid, 1):
            kind, week, version = debt.debt.split(":")
            reference = f"EFT{at:%y%m%d}-{number}"
            writer.writerow(
                [reference, debt.participant, week, version, amount, f"{at:%Y-%m-%dT%H:%M}", kind]
            )
    ledger.ingest(file, actor="bank", reason="cleared funds")


def _owing(ledger: Ledger, name: str, at: datetime) -> list[DebtStatus]:
    return [debt for debt in ledger.accounts.debts(at=at) if debt.debt == name and debt.outstanding]


def pay_in_full(ledger: Ledger, statement: Statement, folder: Path) -> None:
    at = datetime.combine(statement.settlement_date, _BEFORE_DEADLINE)
    debts = _owing(ledger, f"invoice:{statement.week}:{statement.version}", at)
    # AEMO's own fund meets what it owes back (9.15.8).
    _bank(
        ledger,
        folder / f"version-{statement.version}.csv",
        at,
        ((d, d.amount) for d in debts if d.participant != "IMOWA"),
    )
    ledger.payout(statement.week, statement.version, actor="treasury")


def default_and_recover(ledger: Ledger, original: Statement, folder: Path) -> None:
    week, invoice = original.week, f"invoice:{original.week}:0"

    def on(days: int, hour: int = _BEFORE_DEADLINE.hour) -> datetime:
        return datetime.combine(original.settlement_date + timedelta(days), time(hour, 30))

    def by_treasury(days: int, hour: int) -> StepOptions:
        return {"at": on(days, hour), "actor": "treasury"}

    def defaulters_debt(days: int) -> DebtStatus:
        return _owing(ledger, invoice, on(days))[0]

    ledger.securities.lodge("GUARANTEE-1", DEFAULTER, _CREDIT_SUPPORT, at=REGISTERED_ON, actor="treasury")
    debts = _owing(ledger, invoice, on(0))
    _bank(
        ledger,
        folder / "version-0.csv",
        on(0),
        ((d, d.amount // 2 if d.participant == DEFAULTER else d.amount) for d in debts),
    )
    ledger.suspensions.record("SE-1", DEFAULTER, "a", **by_treasury(0, 10))
    ledger.suspensions.cure("SE-1", **by_treasury(0, 10))
    ledger.securities.draw("DRAW-1", DEFAULTER, debt=invoice, **by_treasury(0, 11))
    ledger.payout(week, 0, actor="treasury")
    ledger.suspensions.suspend("SE-1", **by_treasury(1, 11))

    _bank(ledger, folder / "part-payment.csv", on(4), [(defaulters_debt(4), _RECOVERED)])
    ledger.defaults.recover(week, 0, **by_treasury(4, 13))
    levy = ledger.defaults.levy(week, 0, **by_treasury(7, 15))
    assert levy.deadline is not None
    due = (levy.deadline.date() - original.settlement_date).days
    _bank(
        ledger,
        folder / "levy.csv",
        on(due),
        ((d, d.amount) for d in _owing(ledger, f"levy:{week}:0", on(due))),
    )
    ledger.defaults.distribute(week, 0, **by_treasury(due, 13))

    owed = defaulters_debt(20)
    _bank(ledger, folder / "repayment.csv", on(20), [(owed, owed.outstanding)])
    ledger.suspensions.remedy("SE-1", **by_treasury(20, 11))
    ledger.defaults.refund(week, 0, **by_treasury(21, 11))
