"""Passes money on among those whom a version's Payment Defaults have left out of pocket.

A default's money first relieves its own levy (9.20.12). Next come the payees and the operator (9.20.5,
9.20.9), then any levy that no defaulter still owes. Last is interest, up to what the defaulters are charged.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from ledger.cash.defaults.events import LevyRelief
from ledger.cash.defaults.levy_interest import interest_for_payers
from ledger.cash.defaults.payment_default import PaymentDefault, load_default
from ledger.cash.defaults.restoring import owed_to_fund, restore
from ledger.cash.defaults.version_invoices import Levy, VersionInvoices
from ledger.cash.sharing import share_up_to
from ledger.decisions.context import DecisionContext
from ledger.decisions.debts import DebtKey
from ledger.decisions.decision import Collected, OperatorAccount, total_of


def interest_had(invoices: VersionInvoices) -> tuple[Counter[str], int]:
    """What each participant has kept of the interest passed on, and what the operator has."""
    steps = invoices.restorations
    had = sum((each.interest_paid for each in steps), Counter[str]()) - invoices.reclaimed
    return had, -sum(each.operator.get(OperatorAccount.INTEREST, 0) for each in steps)


def interest_to_spare(context: DecisionContext, invoices: VersionInvoices) -> int:
    """What the debtors are charged, less what has been passed on. Below zero, too much has been."""
    had, kept = interest_had(invoices)
    return (
        sum(context.balance(each).interest for each in (*invoices.debts, *invoices.levy_debts))
        - had.total()
        - kept
    )


class _LevyAccount:
    """A levy as it stands within one step."""

    def __init__(self, levy: Levy, collected: Sequence[Collected]) -> None:
        self.levy, self.paid = levy, Counter(levy.borne)
        received = Counter({each.participant: each.principal for each in collected if each.debt == levy.name})
        owed_back = Counter({code: -cents for code, cents in self.paid.items()})
        self._unpaid = Counter(levy.unpaid(self.paid)) - (received - +owed_back)
        self.paid.update(received)
        self.refunded, self.cancelled = Counter[str](), Counter[str]()
        self.interest: Mapping[str, int] = {}

    @property
    def borne(self) -> Counter[str]:
        return self.paid - self.refunded

    @property
    def unpaid(self) -> Counter[str]:
        return self._unpaid - self.cancelled

    @property
    def relief(self) -> LevyRelief:
        amounts = {
            name: dict(sorted(getattr(self, name).items())) for name in ("refunded", "interest", "cancelled")
        }
        return LevyRelief(levy=self.levy.name, **amounts)


class PassingOn:
    """Works out one step. `collected` is what it takes, and `funded` what the operator adds."""

    def __init__(
        self,
        context: DecisionContext,
        invoices: VersionInvoices,
        collected: Sequence[Collected],
        funded: int = 0,
    ) -> None:
        self._context, self._invoices, self._collected = context, invoices, collected
        self._recovered = Counter({(each.debt, each.participant): each.cents for each in collected})
        self._to_fund = owed_to_fund(invoices, collected)
        self._cash = total_of(collected) - self._to_fund + funded
        self._levies = {each.name: _LevyAccount(each, collected) for each in invoices.levies}
        debts = (
            each for each in (*invoices.debts, *invoices.levy_debts) if each.due and each.due <= context.at
        )
        self._defaults = {
            each.key: load_default(context, invoices, each) for each in debts if each.can_default
        }
        self._relieved: dict[DebtKey, Counter[str]] = defaultdict(Counter)

    def _levied(self, key: DebtKey) -> Counter[str]:
        return Counter(self._defaults[key].levied if key in self._defaults else {}) - self._relieved[key]

    def _refund(self, levy: _LevyAccount, most: int) -> int:
        refunded = share_up_to(min(most, self._cash), levy.borne)
        levy.refunded.update(refunded)
        self._cash -= sum(refunded.values())
        return sum(refunded.values())

    def _cancel(self, levy: _LevyAccount, cancelled: Mapping[str, int]) -> int:
        """A share that was itself levied for no longer needs that much of its own levy."""
        levy.cancelled.update(cancelled)
        for code, cents in cancelled.items():
            self._relieve((levy.levy.name, code), cents)
        return sum(cancelled.values())

    def _relieve(self, key: DebtKey, cents: int) -> None:
        for name, part in self._levied(key).items():
            levy, most = self._levies[name], min(cents, part)
            done = self._refund(levy, most)
            done += self._cancel(levy, share_up_to(most - done, levy.unpaid))
            self._relieved[key][name] += done
            cents -= done

    def _owing(self, key: DebtKey, levy: Levy) -> int:
        """What a defaulter still owes after this step, with interest up to the levy's due time."""
        context, debt = self._context, self._invoices.books.debts[key]
        cancelled = self._levies[key[0]].cancelled[key[1]] if key[0] in self._levies else 0
        balance = context.balance(
            replace(debt, cents=debt.cents - cancelled), max(context.at, levy.raised.due), context.at
        )
        return max(0, balance.principal + balance.interest - debt.used - self._recovered[key])

    def _not_owed(self, levy: _LevyAccount) -> int:
        """The part of a levy that its defaulters will never make good, because they owe less than that."""
        parts = ((key, self._levied(key)[levy.levy.name]) for key in self._defaults)
        owed = sum(min(part, self._owing(key, levy.levy)) for key, part in parts if part)
        return max(0, levy.borne.total() + levy.unpaid.total() - owed)

    def _cancel_all_unpaid(self) -> None:
        """A share stands as far as others have borne a levy for it. So the latest levy goes first."""
        for name, levy in reversed(self._levies.items()):
            for code, cents in levy.unpaid.items():
                borne = sum(
                    min(n, self._levies[each].borne.total()) for each, n in self._levied((name, code)).items()
                )
                levy.cancelled += Counter({code: cents - borne})

    def _bring_defaults_level(self) -> None:
        """What was refunded or cancelled of a levy as a whole comes off each default's part of it."""
        for name, levy in self._levies.items():
            parts = {key: part for key in self._defaults if (part := self._levied(key)[name])}
            left = sum(levy.borne.values()) + levy.unpaid.total()
            beyond = {key: max(0, part - self._owing(key, levy.levy)) for key, part in parts.items()}
            excess = sum(parts.values()) - left if levy.refunded or levy.cancelled else 0
            for weights in (beyond, parts):
                taken = share_up_to(
                    max(0, excess), {" ".join(k): min(n, self._levied(k)[name]) for k, n in weights.items()}
                )
                for key in parts:
                    self._relieved[key][name] += taken.get(" ".join(key), 0)
                excess -= sum(taken.values())

    def _refund_what_is_paid(self, levy: _LevyAccount) -> Iterator[Collected]:
        """A share may be paid and not yet distributed. What would be cancelled of that is refunded."""
        for debt in levy.levy.debts:
            code = debt.participant
            if (cents := levy.cancelled[code] - self._context.unpaid(debt)) > 0:
                levy.cancelled -= Counter({code: cents})
                levy.refunded[code] += cents
                yield Collected(debt=debt.name, participant=code, principal=cents)

    def _save_defaults(self) -> None:
        context = self._context
        for key, default in self._defaults.items():
            recovered = self._recovered[key] if self._is_in_default(default) else 0
            if recovered or +self._relieved[key]:
                context.save(default, default.relieve(context.at, recovered, +self._relieved[key]))

    def _is_in_default(self, default: PaymentDefault) -> bool:
        books, key = self._invoices.books, (default.debt, default.participant)
        debt = books.debts[key]
        return bool(debt.due and debt.unpaid(books.paid_towards(key), debt.due))

    def fields(self, most_interest: int) -> dict[str, Any]:
        """Those of the step's event. The defaults' own events are saved in the context."""
        context, invoices = self._context, self._invoices
        for key, cents in self._recovered.items():
            self._relieve(key, cents)
        for levy in self._levies.values():
            self._cancel(levy, share_up_to(self._not_owed(levy), levy.unpaid))
        not_owed = {name: self._not_owed(levy) for name, levy in self._levies.items()}
        result = restore(context, invoices, self._cash, most_interest, sum(not_owed.values()))
        self._cash, most_interest = (
            result.left,
            most_interest - sum(each.interest for each in result.restored),
        )
        for name, cents in not_owed.items():
            self._refund(self._levies[name], cents)
        if sum(each.principal for each in result.restored) + result.advances_repaid == invoices.shortfall:
            self._cancel_all_unpaid()
        kept = self._pay_interest(min(self._cash, most_interest))
        for levy in reversed(self._levies.values()):
            self._refund(levy, self._cash)
        self._bring_defaults_level()
        self._save_defaults()
        early = [each for levy in self._levies.values() for each in self._refund_what_is_paid(levy)]
        reliefs = (
            each.relief for each in self._levies.values() if each.refunded or each.interest or each.cancelled
        )
        return {
            **invoices.step_fields(context),
            "collected": (*self._collected, *early),
            "operator": result.operator(kept + self._cash, self._to_fund),
            "restored": result.restored,
            "by_levy": tuple(reliefs),
        }

    def _pay_interest(self, cents: int) -> int:
        """To those who bore a levy of the defaults that paid. Gives the rest, which the operator keeps."""
        self._cash -= cents
        for name, levy in self._levies.items():
            if levy.refunded or any(
                name in self._defaults[key].levied for key in self._recovered if key in self._defaults
            ):
                levy.interest = interest_for_payers(self._context, levy.levy, levy.paid, cents)
                cents -= sum(levy.interest.values())
        return cents
