"""Seeded random steps on a real ledger, with the invariants checked after each."""

import contextlib
from collections import Counter
from datetime import date, datetime, timedelta
from decimal import Decimal
from fractions import Fraction
from functools import cache
from random import Random

import pytest

from ledger.cash.defaults.events import DefaultLevyRefunded
from ledger.cash.defaults.version_invoices import all_version_invoices
from ledger.decisions.books import Books, receipts_in
from ledger.event import Event
from ledger.retractions import Part, Retracted, void_parts
from ledger.store.application import Store
from ledger.store.database import parse_location
from ledger.store.topics import DECISION_FOR_TOPIC
from projections.books.journal import journal
from projections.books.postings import postings
from tests.support import money
from tests.support.market import SINCE, WEEK
from tests.support.seeded import seeds
from wemledger import Ledger, RefusedError

STEPS = 500
DAILY_RATE = Fraction(1, 10_000)
CODES = ("GEN", "WIND", "RET", "STATE")
WEIGHTS = {
    "issue": 2, "pay": 24, "reverse": 3, "match": 2, "give_back": 2, "lodge": 4, "draw": 5, "pay_out": 7,
    "recover": 9, "levy": 10, "distribute": 9, "refund": 9, "retract": 9, "restore": 3,
}  # fmt: skip

TAKEN_BACK = {"statement-issued", "payments-received", *DECISION_FOR_TOPIC}


class Operator:
    """Takes steps that are often allowed and sometimes not, as the clock moves on."""

    def __init__(self, market, random):
        self.market, self.ledger, self.random = market, market.ledger, random
        self.now, self.versions, self.receipts = datetime(2024, 7, 31), [(WEEK, 0)], []
        self.levied, self.retractions = [], []
        market.facts(f"MTC_G_D,,{SINCE},{random.choice([0, 5])}\nGST_G_D,,{SINCE},0.1")
        self.first = self.ledger.position + 1

    def amount(self, most):
        return Decimal(self.random.randint(1, max(1, int(most * 100)))) / 100

    def options(self):
        return {"at": self.now, **(money.LATE if self.random.random() < 0.9 else {})}

    def issue(self):
        week, version = self.random.choice(self.versions)
        version = max(n for each, n in self.versions if each == week) + 1
        if version > 3 or self.random.random() < 0.5:
            week, version = str(date.fromisoformat(max(self.versions)[0]) + timedelta(7)), 0
        money.trade(self.market, week, *(self.amount(most) for most in (100, 50, 90, 900)))
        self.market.facts(f"RFRATE_G_FY,,2024-07-01,{self.amount(2)}", again=True)
        self.ledger.issue(week, version, on=self.now.date())
        self.versions.append((week, version))

    def open_debt(self):
        debts = self.ledger.accounts.debts(at=self.now)
        if self.random.random() < 0.97:
            # RET seldom pays an invoice before it has been levied for.
            levied = {each.debt.replace("levy", "invoice") for each in debts if each.debt.startswith("levy")}
            debts = [each for each in debts if each.participant != "RET" or each.debt in levied]
        owing = [each for each in debts if each.outstanding]
        # The latest debts are favoured, or levies would seldom be paid before they are cancelled.
        return self.random.choice(self.random.choice([owing[-4:], owing[-4:], owing, debts]) or debts)

    def pay(self):
        debt = self.open_debt()
        owed = debt.outstanding or 1
        amount = self.random.choice([owed, owed, self.amount(owed), self.amount(owed), owed + self.amount(9)])
        self.receipts.append(f"R{len(self.receipts)}")
        money.pay(self.ledger, debt.participant, amount, self.now, debt.debt, self.receipts[-1])

    def some_receipt(self):
        return self.random.choice(self.receipts[-12:] or ["R0"])

    def reverse(self):
        self.ledger.receipts.reverse(self.some_receipt(), at=self.now)

    def match(self):
        debt, whole = self.open_debt(), self.random.random() < 0.3
        self.ledger.receipts.match(
            self.some_receipt(), participant=debt.participant, debt=debt.debt, whole=whole, at=self.now
        )

    def give_back(self):
        self.ledger.receipts.refund(self.some_receipt(), at=self.now)

    def security(self):
        return {"prepayment": self.random.random() < 0.7, "at": self.now}

    def lodge(self):
        self.ledger.securities.lodge(
            f"S{self.ledger.position}", self.random.choice(CODES), self.amount(900), **self.security()
        )

    def draw(self):
        debt = self.open_debt()
        self.ledger.securities.draw(
            f"S{self.ledger.position}", debt.participant, debt=debt.debt, **self.security()
        )

    def some_round(self):
        return self.random.choice(self.random.choice([self.versions[-2:], self.versions]))

    def pay_out(self):
        self.ledger.payout(*self.some_round(), at=self.now)

    def retract(self):
        """Anything but the first version and the market's data, and mostly something recent."""
        events = [
            e for e in self.ledger.audit(since=self.first) if e.event in TAKEN_BACK and not e.retracted_by
        ]
        if events:
            self.take_back(
                self.random.choice(self.random.choice([events[-2:], events[-8:], events])).position
            )

    def restore(self):
        if self.retractions:
            self.take_back(self.random.choice(self.retractions[-3:]))

    def take_back(self, position):
        (taken,) = self.ledger.retract(position, reason="a mistake").retractions
        self.retractions.append(taken.position)
        self.versions = [(str(each.week), n) for each in self.ledger.weeks() for n in each.issued]

    def take(self, name):
        self.now += timedelta(hours=self.random.choice([0, 1, 3, 24]))
        if hasattr(self, name):
            getattr(self, name)()
        else:
            is_for_a_levy = name in ("distribute", "refund") and self.levied
            chosen = self.random.choice(self.levied[-3:]) if is_for_a_levy else self.some_round()
            getattr(self.ledger.defaults, name)(*chosen, **self.options())
            if name == "levy" and chosen not in self.levied:
                self.levied.append(chosen)


def fold(events):
    books = Books()
    for position, event in events:
        books.apply(position, event)
    return books


def check_journal(books):
    accounts, with_reversals = Counter(), Counter()
    for position, entry in books.entries:
        lines = list(postings(books, position, entry))
        assert sum(cents for _, cents in lines) == 0
        for account, cents in lines:
            accounts[account] += cents
        assert accounts["bank"] >= 0
    if len(books.posted) > len(books.entries) and books.posted[-1].first_position:
        for line in journal(books):
            with_reversals[line.account] += 100 * (line.debit - line.credit)
        assert with_reversals == accounts
    assert all(
        sum(each.cents for each in books.paid_towards(debt.key)) >= debt.principal_used + debt.interest_used
        for debt in books.debts.values()
    )
    assert all(abs(cents) <= 500 for cents in books.carried.values())
    assert all(cents <= 0 for account, cents in accounts.items() if account.startswith("prepayments:"))
    # The bank holds what has come in and has not been used, and not a cent more or less.
    received = sum(payment.cents for payments in books.payments.values() for payment in payments)
    used = sum(debt.principal_used + debt.interest_used for debt in books.debts.values())
    prepaid = -sum(cents for account, cents in accounts.items() if account.startswith("prepayments:"))
    assert accounts["bank"] == received - used + prepaid
    assert -accounts["operator:advances"] == sum(books.advanced.values())
    assert min(books.advanced.values(), default=0) >= 0
    assert all(0 <= debt.principal_used <= debt.cents for debt in books.debts.values())


def check_payees(invoices, now):
    payout = invoices.payout
    rate = DAILY_RATE * max(0, (now.date() - invoices.due.date()).days)
    assert sum(each.short for each in payout.payments) <= sum(payout.unpaid.values())
    priority = Counter({each.participant: each.priority - each.priority_paid for each in payout.payments})
    assert not (+priority and any(each.prorata_paid for each in payout.payments))
    had = Counter()
    for step in invoices.restorations:
        priority.subtract({each.participant: each.priority for each in step.restored})
        assert not (+priority and any(each.prorata + each.prorata_interest for each in step.restored))
        had.update({(each.participant, "principal"): each.principal for each in step.restored})
        had.update({(each.participant, "interest"): each.interest for each in step.restored})
    for each in payout.payments:
        assert had[each.participant, "principal"] <= each.short
        # Each of a payee's two claims is rounded to a cent.
        assert had[each.participant, "interest"] <= each.short * rate + 1.5


def check_levy_payers(invoices, now):
    refunds = invoices.books.decisions(invoices.stream, DefaultLevyRefunded)
    rate = DAILY_RATE * (now.date() - invoices.due.date()).days
    for code, share in invoices.levy.shares.items():
        paid = sum(
            c.principal
            for step in invoices.restorations
            for c in step.collected
            if (c.debt, c.participant) == (invoices.levy_name, code)
        )
        assert sum(step.refunded.get(code, 0) for step in refunds) <= paid
        assert sum(step.refund_interest.get(code, 0) for step in refunds) <= min(paid, share) * rate + len(
            refunds
        )


def state(books):
    return (
        books.entries,
        books.debts,
        {key: paid for key, paid in books.payments.items() if paid},
        +books.advanced,
    )


@pytest.mark.slow
@pytest.mark.parametrize("seed", seeds(1))
def test_the_invariants_hold_after_every_step(invoiced, database, monkeypatch, seed):
    # Every step replays the log, and decoding each receipt once is enough.
    monkeypatch.setattr(
        "ledger.decisions.books.receipts_in", cache(lambda payload: list(receipts_in(payload)))
    )
    random, taken = Random(seed), Counter()
    operator, ledger = Operator(invoiced, random), invoiced.ledger
    store, events = Store(parse_location(database)), []
    for name in random.choices(list(WEIGHTS), list(WEIGHTS.values()), k=STEPS):
        before = ledger.position
        try:
            operator.take(name)
        except RefusedError:
            assert name == "issue" or ledger.position == before
        if ledger.position == before:
            continue
        taken[name] += 1
        events += [
            (position, store.read(position, Event))
            for position in range(len(events) + 1, ledger.position + 1)
        ]
        # Folded as if what is void had never been recorded.
        void = void_parts([each for each in events if isinstance(each[1], Retracted)])
        replayed = fold(
            each for each in events if Part(each[0]) not in void and not isinstance(each[1], Retracted)
        )
        with ledger._opened.open_books() as live:
            assert state(replayed) == state(live.books)
            check_journal(live.books)
        for invoices in all_version_invoices(replayed):
            if invoices.payout:
                check_payees(invoices, operator.now)
            if invoices.levy:
                check_levy_payers(invoices, operator.now)
    store.close()
    assert set(WEIGHTS) - set(taken) <= {"match", "give_back"}, taken
    with Ledger(database) as reopened:
        assert reopened.accounts.journal() == ledger.accounts.journal()
    settle_everything(operator)


def settle_everything(operator):
    """Once every debtor has paid, nobody is short and nobody is owed."""
    ledger, operator.now = operator.ledger, operator.now + timedelta(days=30)
    options = {"at": operator.now, **money.LATE}
    for debt in ledger.accounts.debts(at=operator.now):
        if debt.outstanding and debt.debt.startswith("invoice") and debt.participant != "IMOWA":
            money.pay(ledger, debt.participant, debt.outstanding, operator.now, debt.debt)
    for week, version in operator.versions:
        ledger.payout(week, version, at=operator.now)
        for step in (ledger.defaults.distribute, ledger.defaults.refund, ledger.defaults.recover):
            with contextlib.suppress(RefusedError):
                step(week, version, **options)
        assert money.column(ledger.defaults.show(week, version), "still_short") == {}
    assert [
        each for each in ledger.accounts.deadlines(at=operator.now) if each.party == "AEMO" and each.week
    ] == []
