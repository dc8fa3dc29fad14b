"""An operator that takes random steps about money: often allowed, sometimes not, and often learnt of late."""

import re
from datetime import date, datetime, timedelta
from decimal import Decimal

from ledger.store.topics import DECISION_FOR_TOPIC
from tests.support import money
from tests.support.market import SINCE, WEEK, facility

CODES = ("GEN", "WIND", "RET", "STATE", "CORNER")
# The last is the highest.
RATES = ("0.01", "0.0365", "0.365")
WEIGHTS = {
    "issue": 2, "pay": 22, "reverse": 3, "match": 2, "give_back": 3, "lodge": 2, "draw": 4, "dishonour": 2,
    "duty": 26, "any_step": 6, "retract": 4, "restore": 2, "correct_rate": 2, "leave": 1,
}  # fmt: skip
# By the clause of its deadline.
STEP_FOR = {
    "9.18.8": "pay_out", "9.20.5": "recover", "9.1.4": "recover", "9.20.7": "levy",
    "9.20.9": "distribute", "9.20.10": "distribute", "9.20.12": "refund",
}  # fmt: skip
_TAKEN_BACK = {"statement-issued", "payments-received", *DECISION_FOR_TOPIC}


class Operator:
    def __init__(self, market, random):
        self.market, self.ledger, self.random = market, market.ledger, random
        self.now, self.versions, self.receipts = datetime(2024, 7, 31), [(WEEK, 0)], []
        self.retractions, self.draws, self.has_left = [], [], False
        # By version, those who seldom pay its invoices before they have been levied for.
        self.slow = {}
        market.facts(
            f"MTC_G_D,,{SINCE},{random.choice([0, 5])}\nGST_G_D,,{SINCE},0.1\nCLASS_P_D,CORNER,{SINCE},MP",
            facility("DELI", "CORNER", "NDL"),
            *(f"CREDSUP_P_D,{code},{SINCE},2000" for code in CODES),
        )
        self.first = self.ledger.position + 1

    def amount(self, most):
        return Decimal(self.random.randint(1, max(1, int(most * 100)))) / 100

    def bank_time(self):
        """One fact in five reaches the ledger after steps that came later."""
        return self.now - timedelta(hours=self.random.randint(1, 240) * (self.random.random() < 0.2))

    def issue(self):
        week, version = self.random.choice(self.versions)
        version = max(n for each, n in self.versions if each == week) + 1
        if version > 3 or self.random.random() < 0.5:
            week, version = str(date.fromisoformat(max(self.versions)[0]) + timedelta(7)), 0
        money.trade(self.market, week, *(self.amount(most) for most in (100, 50, 90, 900)))
        self.market.facts(
            f"RFRATE_G_FY,,2024-07-01,{self.amount(2)}\nSCADA_F_DI,DELI,{week}T08:00,-{self.amount(20)}",
            again=True,
        )
        self.ledger.issue(week, version, on=self.now.date())
        self.versions.append((week, version))

    def correct_rate(self):
        since = self.now.date() - timedelta(self.random.randint(0, 40))
        self.market.facts(f"BBR_G_D,,{since},{self.random.choice(RATES)}", again=True)

    def leave(self):
        if not self.has_left and self.now.month > 8:
            since, self.has_left = self.now.date(), True
            self.market.facts(f"CLASS_P_D,CORNER,{since},none\nF2P,DELI,{since},RET")

    def is_slow(self, debt):
        slow = self.slow.setdefault(debt.debt, self.random.sample(CODES, self.random.choice([0, 1, 1, 2])))
        return debt.participant in slow or (debt.participant, debt.debt[:7]) == ("RET", "invoice")

    def open_debt(self):
        debts = self.ledger.accounts.debts(at=self.now)
        if self.random.random() < 0.7:
            debts = [each for each in debts if not self.is_slow(each)] or debts
        owing = [each for each in debts if each.outstanding]
        # The latest debts are favoured, or levies would seldom be paid before they are cancelled.
        return self.random.choice(self.random.choice([owing[-4:], owing[-4:], owing, debts]) or debts)

    def pay(self):
        debt = self.open_debt()
        owed = debt.outstanding or 1
        amount = self.random.choice([owed, owed, self.amount(owed), self.amount(owed), owed + self.amount(9)])
        self.receipts.append(f"R{len(self.receipts)}")
        money.pay(self.ledger, debt.participant, amount, self.bank_time(), debt.debt, self.receipts[-1])

    def some_receipt(self):
        return self.random.choice(self.receipts[-12:] or ["R0"])

    def reverse(self):
        self.ledger.receipts.reverse(self.some_receipt(), at=self.bank_time())

    def match(self):
        debt, whole = self.open_debt(), self.random.random() < 0.3
        self.ledger.receipts.match(
            self.some_receipt(), participant=debt.participant, debt=debt.debt, whole=whole, at=self.now
        )

    def give_back(self):
        self.ledger.receipts.refund(self.some_receipt(), at=self.now)

    def security(self):
        return {"prepayment": self.random.random() < 0.5, "at": self.now}

    def lodge(self):
        self.ledger.securities.lodge(
            f"S{self.ledger.position}", self.random.choice(CODES), self.amount(900), **self.security()
        )

    def draw(self):
        debt, reference, options = self.open_debt(), f"S{self.ledger.position}", self.security()
        self.ledger.securities.draw(reference, debt.participant, debt=debt.debt, **options)
        self.draws += [reference] * (not options["prepayment"])

    def dishonour(self):
        self.ledger.securities.reverse(self.random.choice(self.draws[-3:] or ["S0"]), at=self.bank_time())

    def step(self, name, week, version):
        if name == "pay_out":
            return self.ledger.payout(week, version, at=self.now)
        late = money.LATE if self.random.random() < 0.9 else {}
        return getattr(self.ledger.defaults, name)(week, version, at=self.now, **late)

    def any_step(self):
        self.step(self.random.choice(list(STEP_FOR.values())), *self.random.choice(self.versions))

    def duty(self):
        """A step that `deadlines` asks for. One that must wait for its time is waited for."""
        asked = [e for e in self.ledger.accounts.deadlines(at=self.now) if e.week and e.party == "AEMO"]
        if asked:
            duty = self.random.choice(asked)
            if duty.clause in ("9.18.8", "9.20.7", "9.20.9"):
                self.now = max(self.now, duty.due - timedelta(hours=1))
            self.step(STEP_FOR[duty.clause], duty.week, int(re.search(r"version (\d)", duty.duty)[1]))

    def retract(self):
        """Anything but the first version and the market's data, and mostly something recent."""
        events = [
            e for e in self.ledger.audit(since=self.first) if e.event in _TAKEN_BACK and not e.retracted_by
        ]
        if events:
            self.take_back(
                self.random.choice(self.random.choice([events[-2:], events[-8:], events])).position
            )

    def restore(self):
        if self.retractions:
            self.take_back(self.random.choice(self.retractions[-3:]))

    def take_back(self, position):
        self.retractions += [
            e.position for e in self.ledger.retract(position, reason="a mistake").retractions
        ]
        self.versions = [(str(each.week), n) for each in self.ledger.weeks() for n in each.issued]

    def take(self, name):
        self.now += timedelta(hours=self.random.choice([0, 1, 3, 24]))
        getattr(self, name)()
