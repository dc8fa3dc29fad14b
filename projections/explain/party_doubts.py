"""What looks wrong in a table of parties, beside the rest of the ledger."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from operator import attrgetter

from ledger.errors import locate
from ledger.parties import FEE_FUND
from ledger.party_rows import PartyRow
from ledger.rules.catalogue.spelling import suggest
from ledger.rules.catalogue.variables import AEMO, MARKET_BODIES
from projections.books.parties import PartyHistory
from projections.facts.log_view import LogView
from projections.log.entries import ALL_DAYS


def party_doubts(
    log: LogView, history: PartyHistory, tables: Sequence[tuple[str, Sequence[PartyRow]]]
) -> list[str]:
    """`history` has the tables, each of which comes with its source."""
    known = {*MARKET_BODIES, FEE_FUND, *log.facts(ALL_DAYS, ["CLASS_P_D"])["scope"]}
    holders = _Holders(history)
    found: dict[str, str] = {}
    for source, rows in tables:
        for row in rows:
            for doubt in (*_unknown(row.participant, known), *holders.shared(row), *_overtaken(history, row)):
                found.setdefault(doubt, locate(source, row.line))
    return [f"{place}: {doubt}" for doubt, place in found.items()]


def _unknown(code: str, known: set[str]) -> Iterator[str]:
    if code not in known:
        advice = f"; the operator's code is {AEMO}" if code == "AEMO" else suggest(code, known)
        yield f"{code} is not a registered participant{advice}"


def _overtaken(history: PartyHistory, row: PartyRow) -> Iterator[str]:
    """An account that is dated too early does not replace the one that is being paid into."""
    dated = history.details.get((row.participant, "bsb"), {}) if row.bsb is not None else {}
    later = [
        day
        for day, each in dated.items()
        if day > row.effective and each.position < dated[row.effective].position
    ]
    if later:
        yield (
            f"this account of {row.participant} gives way on {min(later)} to one that was recorded before. "
            "To replace that one, give its day or a later one"
        )


class _Holders:
    """Finds the parties that have one ABN, or one account, at the same time."""

    def __init__(self, history: PartyHistory) -> None:
        self._history = history
        # Who has ever had each ABN or account number, and from which day.
        self._starts = defaultdict(list)
        for (code, name), dated in history.details.items():
            for day, each in dated.items():
                self._starts[name, each.text].append((code, day))

    def shared(self, row: PartyRow) -> Iterator[str]:
        for names, noun in ((("abn",), "ABN"), (("account_number", "bsb"), "bank account")):
            if not (text := getattr(row, names[0])):
                continue
            key = attrgetter(*names)
            for other, since in self._starts[names[0], text]:
                pair, day = sorted({row.participant, other}), max(since, row.effective)
                is_operator = pair == [AEMO, FEE_FUND] and noun == "ABN"
                if (
                    len(pair) == 2
                    and not is_operator
                    and all(key(self._history.party(each, day)) == key(row) for each in pair)
                ):
                    yield f"{pair[0]} and {pair[1]} have the same {noun}"
                    break
