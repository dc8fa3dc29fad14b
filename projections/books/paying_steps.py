"""The steps that pay, and the ids that a bank knows them by. Banks keep ids, so their form cannot change."""

import hashlib
import json
from collections import Counter, defaultdict
from dataclasses import dataclass
from itertools import count

from ledger.cash.security_events import SecurityMoved
from ledger.decisions.books import Books
from ledger.decisions.decision import Decision
from projections.books.postings import outgoings, pays

# With its prefix an id has 27 characters, of the 35 that ISO 20022 allows.
_ID_DIGITS = 24


@dataclass(frozen=True)
class PayingStep:
    position: int
    decision: Decision
    # What it is a step of, and its number among those of its kind there.
    identity: tuple[str, int]
    # The retracted steps whose money it may pay a second time.
    follows: tuple["PayingStep", ...]

    @property
    def cents(self) -> int:
        return sum(self.cents_by_payee.values())

    @property
    def cents_by_payee(self) -> dict[str, int]:
        paid = Counter[str]()
        for each in outgoings(self.decision):
            paid[each.payee] += each.cents
        return dict(sorted(paid.items()))

    @property
    def message_id(self) -> str:
        return self._id("MSG")

    def end_to_end_id(self, payee: str) -> str:
        return self._id("WEM", payee)

    def _id(self, prefix: str, *more: str) -> str:
        """It rests on no position, amount or account, so a step that is taken again cannot be paid again."""
        digest = hashlib.sha256(json.dumps([*self.identity, *more]).encode()).hexdigest()
        return prefix + digest[:_ID_DIGITS].upper()


def _series(decision: Decision) -> str:
    # All of a participant's security shares one stream.
    case = decision.reference if isinstance(decision, SecurityMoved) else decision.stream
    return f"{decision.topic}/{case}"


def paying_steps(books: Books) -> dict[int, PayingStep]:
    """By position, with those that are retracted. A step takes the first number that no standing one has."""
    steps: dict[int, PayingStep] = {}
    standing: set[tuple[str, int]] = set()
    # By stream, and then by position.
    retracted: dict[str, dict[int, PayingStep]] = defaultdict(dict)
    # The retracted steps that a later one already follows.
    answered: set[int] = set()
    for position, entry, is_reversal, first in books.posted:
        if not (isinstance(entry, Decision) and pays(entry)):
            continue
        void = retracted[entry.stream]
        if first and is_reversal:
            standing.discard(steps[first].identity)
            void[first] = steps[first]
        elif first:
            standing.add(void.pop(first).identity)
        else:
            identity = next(each for n in count(1) if (each := (_series(entry), n)) not in standing)
            same = [each for each in void.values() if each.identity == identity]
            follows = same or [each for each in void.values() if each.position not in answered]
            steps[position] = PayingStep(position, entry, identity, tuple(follows))
            standing.add(identity)
            answered.update(each.position for each in follows)
    return steps
