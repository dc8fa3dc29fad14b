"""The demo's mistake: a fee rate is typed in cents, caught before it is billed, and taken back."""

from pathlib import Path
from typing import NamedTuple

from ledger.findings import Finding
from wemledger.api.ledger import Ledger
from wemledger.demo.market import WEEK
from wemledger.services.retract import Retraction


class Mistake(NamedTuple):
    finding: Finding
    retraction: Retraction


def catch_and_retract(ledger: Ledger, file: Path) -> Mistake:
    ledger.ingest(file, actor="finance", reason="the Market Fee rate, from the budget")
    finding = next(each for each in ledger.check(WEEK) if each.is_serious)
    report = ledger.retract(finding.target, actor="settlements", reason="the rate was typed in cents")
    return Mistake(finding, report.retractions[0])
