"""Keeps the few NMIs that measure facilities apart from the many that do not.

Refunds and rebates look back at weeks of facilities' output, and would otherwise unpack every NMI's events.
"""

import json
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ledger.documents import packed_readings
from ledger.documents.packed_columns import join_sections, split_sections
from projections.facts.entities import Codes
from projections.facts.meter_table import MeterTable
from projections.facts.revisions import Cut
from projections.log.entries import ALL_DAYS

# Fewer bytes of events than this are as quick to read as an extract.
BYTES_WORTH_EXTRACTING = 2**18


class Extract(NamedTuple):
    nmis: list[str]
    # Every channel day of those NMIs in some events, with its position. Empty if there is none.
    payload: bytes | memoryview

    @classmethod
    def of(cls, sources: Sequence[tuple[int, memoryview]], nmis: Codes, up_to: int) -> "Extract":
        table = MeterTable(sources, ALL_DAYS)
        rows = table.history(Cut(up_to), table.ids_of(nmis))
        return cls(list(nmis), packed_readings.pack_readings(table.frame(rows)) if len(rows) else b"")

    @classmethod
    def from_bytes(cls, content: bytes) -> "Extract":
        nmis, payload = split_sections(memoryview(content))
        return cls(json.loads(bytes(nmis)), payload)

    def rows(self) -> list[tuple[object, ...]]:
        table = MeterTable([(0, memoryview(self.payload))] if self.payload else [], ALL_DAYS)
        return table.frame(np.arange(table.packed.count)).rows()

    def to_bytes(self) -> bytes:
        return join_sections([json.dumps(self.nmis).encode(), bytes(self.payload)])
