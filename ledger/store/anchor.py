"""A hash noted down outside the ledger, which shows whether the log was since cut off or rewritten."""

from collections.abc import Mapping
from dataclasses import dataclass


@dataclass(frozen=True)
class Anchor:
    """A head of the chain, as it was once noted down somewhere else."""

    position: int | None
    hash: str

    def __str__(self) -> str:
        return self.hash if self.position is None else f"{self.position}:{self.hash}"

    def faults(self, hashes: Mapping[int, str]) -> list[str]:
        if self.position is None:
            found = self.hash in hashes.values()
            return [] if found else ["no event has the anchor's hash: the log was cut off or rewritten"]
        if self.position not in hashes:
            return [f"position {self.position}: the anchor's event is not there: the log was cut off"]
        is_same = hashes[self.position] == self.hash
        return (
            []
            if is_same
            else [f"position {self.position}: the hash is not the anchor's: the log was rewritten"]
        )
