"""Decides which of an NMI's channels are settled on a day, when its documents list different ones.

A document that brings a channel which is not yet settled that day governs the day with its configuration.
Otherwise readings that a revision moves to another suffix would be billed twice.
"""

import re
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ledger.documents.packed_columns import NULL, Integers, PackedColumns
from ledger.rules.engine.arrays import Mask, Rows
from ledger.rules.engine.channels import SIGN_OF_CHANNEL

# A set of channels, with a bit for each suffix.
Bits = NDArray[Any]
_BITS_IN_AN_INTEGER = 62
_SUFFIX = re.compile(r"[A-Z0-9]{2}")


def settled_suffixes(configuration: str) -> list[str]:
    """Some senders put spaces or marks between them."""
    return [suffix for suffix in _SUFFIX.findall(configuration) if suffix[0] in SIGN_OF_CHANNEL]


class Configurations:
    """The settled channels that each channel day is of, and those that its configuration lists."""

    def __init__(self, packed: PackedColumns, positions: Integers) -> None:
        self._packed, self._positions = packed, positions
        own, listed = (
            [settled_suffixes(each) for each in packed.texts(name).words.to_list()]
            for name in ("suffix", "configuration")
        )
        self.bit_of = {
            name: 1 << n for n, name in enumerate(sorted({s for each in own + listed for s in each}))
        }
        kind = np.int64 if len(self.bit_of) <= _BITS_IN_AN_INTEGER else object
        # A null has the id -1, and so takes the last.
        self._own, self._listed = (
            np.array([sum(self.bit_of[s] for s in set(each)) for each in [*words, []]], kind)
            for words in (own, listed)
        )

    def own(self, rows: Rows) -> Bits:
        return self._own[self._packed.texts("suffix").ids[rows]]

    def listed(self, rows: Rows) -> Bits:
        return self._listed[self._packed.texts("configuration").ids[rows]]

    @cached_property
    def differ(self) -> bool:
        """Whether some configuration lacks a channel that some channel day is of, or lists."""
        every, ids = sum(self.bit_of.values()), self._packed.texts("configuration").ids
        listed = self._listed[: len(self._listed) - (ids.min(initial=0) >= 0)].tolist()
        return len(self.bit_of) > 1 and any(each != every for each in listed)

    @cached_property
    def may_displace(self) -> bool:
        packed = self._packed
        return self.differ and (len(packed.sizes) > 1 or any(map(packed.has_values, ("offset", "position"))))

    def left_out(self, history: Rows, nmi_days: Integers) -> Bits | None:
        """For rows in log order, the channels that the governing document of their NMI's day leaves out.

        None if there is none. `nmi_days` numbers each row's NMI and day.
        """
        own = self.own(history)
        named = own | self.listed(history)
        if nmi_days.max() > 8 * len(history):
            nmi_days = np.unique(nmi_days, return_inverse=True)[1]
        settled = np.flatnonzero(own)
        days, some = nmi_days[settled], np.zeros(nmi_days.max() + 1, own.dtype)
        some[days] = named[settled]
        is_contested = np.zeros(len(some), bool)
        is_contested[days[some[days] != named[settled]]] = True
        if not (contested := settled[is_contested[days]]).size:
            return None
        contested = contested[np.argsort(nmi_days[contested], kind="stable")]
        by_day = self._replay(history[contested], nmi_days[contested], len(some))
        return by_day[nmi_days] if by_day.any() else None

    def _same_direction(self, channels: Bits) -> Bits:
        found = np.zeros_like(channels)
        for letter in SIGN_OF_CHANNEL:
            alike = sum(bit for suffix, bit in self.bit_of.items() if suffix[0] == letter)
            found[channels & alike != 0] |= alike
        return found

    def _replay(self, rows: Rows, days: Integers, count: int) -> Bits:
        """Takes each day's deliveries in turn. The rows are by day, and then in log order."""
        own, times = self.own(rows), self._packed.integers("revised_at")[rows]
        opens_document = _starts_run(days, self._positions[rows], self._packed.integers("offset")[rows])
        # A document may repeat an old channel beside a new one, so each of its times is a delivery.
        starts = np.flatnonzero(opens_document | _starts_run(times))
        beside = np.bitwise_or.reduceat(own, np.flatnonzero(opens_document))[
            np.cumsum(opens_document)[starts] - 1
        ]
        own, listed = (np.bitwise_or.reduceat(each, starts) for each in (own, self.listed(rows)))
        order = _by_source_time(days := days[starts], times := times[starts])
        numbers = np.arange(len(days))
        turns = numbers - np.maximum.accumulate(numbers * _starts_run(days))
        known, delivered, left_out, as_new = np.zeros((4, count), own.dtype)
        latest = np.full(count, NULL)
        for deliveries in np.split(
            order[np.argsort(turns, kind="stable")], np.cumsum(np.bincount(turns))[:-1]
        ):
            day, brought = days[deliveries], own[deliveries]
            named = brought | listed[deliveries]
            # A blank configuration leaves nothing out.
            governs = (brought & ~(delivered[day] & ~left_out[day]) != 0) & (listed[deliveries] != 0)
            # It spares its document's own channels, and those that are as new and go the other way.
            as_new[day] *= latest[day] == times[deliveries]
            spared = (beside[deliveries] | (as_new[day] & ~self._same_direction(brought))) & ~left_out[day]
            left_out[day] = np.where(governs, known[day] & ~named & ~spared, left_out[day] & ~brought)
            as_new[day], latest[day] = as_new[day] | named, times[deliveries]
            known[day] |= named
            delivered[day] |= brought
        return np.asarray(left_out)


def _starts_run(*columns: Integers) -> Mask:
    return np.append(True, np.any([each[1:] != each[:-1] for each in columns], axis=0))


def _by_source_time(days: Integers, revised_at: Integers) -> Rows:
    """Within each day. A document with no time of its own follows all that arrived before it."""
    ranks = np.unique(revised_at, return_inverse=True)[1] + days * len(days)
    return np.argsort(np.where(revised_at == NULL, np.maximum.accumulate(ranks), ranks), kind="stable")
