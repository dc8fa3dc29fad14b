"""The demo's payments: a retailer defaults on the original, a levy makes the others whole, and it repays."""

from collections.abc import Sequence
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from itertools import accumulate
from pathlib import Path

from consumers.formats.receipts import COLUMNS
from projections.books.debts_and_security import DebtStatus
from projections.settlement.statements import Statement
from wemledger.api.ledger import Ledger
from wemledger.api.steps import StepOptions
from wemledger.demo.input_files import write_rows
from wemledger.demo.market import REGISTERED_ON, RETAILERS
from wemledger.demo.parties import LEGAL_NAMES

DEFAULTER = RETAILERS[1]
_CREDIT_SUPPORT = 50_000
_RECOVERED = 25_000
_BEFORE_DEADLINE = time(9, 30)
Paid = Sequence[tuple[DebtStatus, Decimal | int]]


def _write_receipts(file: Path, at: datetime, paid: Paid) -> None:
    rows: list[Sequence[object]] = [(*COLUMNS, "debt")]
    for number, (debt, amount) in enumerate(paid, 1):
        kind, week, version = debt.debt.split(":")
        reference = f"EFT{at:%y%m%d}-{number}"
        rows.append((reference, debt.participant, week, version, amount, f"{at:%Y-%m-%dT%H:%M}", kind))
    write_rows(file, rows)


def _receive(ledger: Ledger, file: Path, at: datetime, paid: Paid) -> None:
    _write_receipts(file, at, paid)
    ledger.ingest(file, actor="bank", reason="cleared funds")


def _receive_by_statement(ledger: Ledger, file: Path, day: date, paid: Paid) -> None:
    """As a bank exports it: only the reference in each description says what the money is for."""
    balances = accumulate(amount for _, amount in paid)
    rows = (
        (f"{day:%d/%m/%Y}", f"{amount:.2f}", f"{LEGAL_NAMES[debt.participant]} {debt.reference}", balance)
        for (debt, amount), balance in zip(paid, balances, strict=True)
    )
    write_rows(file, [("Date", "Amount", "Description", "Balance"), *rows])
    ledger.ingest(file, actor="bank", reason="the day's statement")


def _owing(ledger: Ledger, name: str, at: datetime) -> list[DebtStatus]:
    return [debt for debt in ledger.accounts.debts(at=at) if debt.debt == name and debt.outstanding]


def pay_in_full(ledger: Ledger, statement: Statement, inputs: Path) -> None:
    at = datetime.combine(statement.settlement_date, _BEFORE_DEADLINE)
    debts = _owing(ledger, f"invoice:{statement.week}:{statement.version}", at)
    # AEMO's own fund meets what it owes back (9.15.8).
    paid = [(each, each.amount) for each in debts if each.participant != "IMOWA"]
    _receive(ledger, inputs / f"receipts/version-{statement.version}.csv", at, paid)
    ledger.payout(statement.week, statement.version, actor="treasury")


def default_and_recover(ledger: Ledger, original: Statement, inputs: Path) -> None:
    week, invoice = original.week, f"invoice:{original.week}:0"

    def on(days: int, hour: int = _BEFORE_DEADLINE.hour) -> datetime:
        return datetime.combine(original.settlement_date + timedelta(days), time(hour, 30))

    def by_treasury(days: int, hour: int) -> StepOptions:
        return {"at": on(days, hour), "actor": "treasury"}

    def defaulters_debt(days: int) -> DebtStatus:
        return _owing(ledger, invoice, on(days))[0]

    ledger.securities.lodge("GUARANTEE-1", DEFAULTER, _CREDIT_SUPPORT, at=REGISTERED_ON, actor="treasury")
    debts = _owing(ledger, invoice, on(0))
    paid = [(each, each.amount // 2 if each.participant == DEFAULTER else each.amount) for each in debts]
    _receive_by_statement(ledger, inputs / f"bank/{on(0).date()}.csv", on(0).date(), paid)
    # The same payments, for those who try the other format in a ledger of their own.
    _write_receipts(inputs / "receipts/version-0.csv", on(0), paid)
    ledger.suspensions.record("SE-1", DEFAULTER, "a", **by_treasury(0, 10))
    ledger.suspensions.cure("SE-1", **by_treasury(0, 10))
    ledger.securities.draw("DRAW-1", DEFAULTER, debt=invoice, **by_treasury(0, 11))
    ledger.payout(week, 0, actor="treasury")
    ledger.suspensions.suspend("SE-1", **by_treasury(1, 11))

    _receive(ledger, inputs / "receipts/part-payment.csv", on(4), [(defaulters_debt(4), _RECOVERED)])
    ledger.defaults.recover(week, 0, **by_treasury(4, 13))
    levy = ledger.defaults.levy(week, 0, **by_treasury(7, 15))
    assert levy.deadline is not None
    due = (levy.deadline.date() - original.settlement_date).days
    shares = [(each, each.amount) for each in _owing(ledger, f"levy:{week}:0", on(due))]
    _receive(ledger, inputs / "receipts/levy.csv", on(due), shares)
    ledger.defaults.distribute(week, 0, **by_treasury(due, 13))

    owed = defaulters_debt(20)
    _receive(ledger, inputs / "receipts/repayment.csv", on(20), [(owed, owed.outstanding)])
    ledger.suspensions.remedy("SE-1", **by_treasury(20, 11))
    ledger.defaults.refund(week, 0, **by_treasury(21, 11))
