"""Takes the demo's week from the original to the last adjustment, and pays each version."""

import shutil
from pathlib import Path
from typing import NamedTuple

from ledger.errors import RefusedError
from ledger.progress import Progress
from projections.books.payout_report import Payout
from projections.settlement.statements import Statement
from wemledger.api.ledger import Ledger
from wemledger.demo.default import default_and_recover, pay_in_full
from wemledger.demo.input_files import MISTAKEN_FILE, PARTIES_FILE, REVISED_NMI, write_inputs
from wemledger.demo.market import WEEK
from wemledger.demo.mistake import Mistake, catch_and_retract

LEDGER_NAME = "ledger.db"
_MARKER = ".wemledger-demo"
# For each version: who records its inputs, and why.
STEPS = (
    ("market-systems", "the week's registration, trading, dispatch and meter data"),
    ("metering-agent", f"actual readings replace three substituted days at NMI {REVISED_NMI}"),
    ("finance", "the Market Fee rate is lowered for the Financial Year"),
    ("network-operator", "a Distribution Loss Factor is corrected"),
)


class Demo(NamedTuple):
    statements: list[Statement]
    default: Payout
    mistake: Mistake


def run_demo(folder: Path, seed: int, progress: Progress) -> Demo:
    inputs = folder / "inputs"
    try:
        _clear(folder)
        write_inputs(inputs, seed)
    except OSError as error:
        raise RefusedError(f"the demo cannot write to {folder}: {error.strerror}") from None
    statements = []
    with Ledger(folder / LEDGER_NAME, progress=progress) as ledger:
        for version, (actor, reason) in enumerate(STEPS):
            ledger.ingest(inputs / str(version), actor=actor, reason=reason)
            if not version:
                ledger.ingest(inputs / PARTIES_FILE, actor="registration", reason="the participants' forms")
                mistake = catch_and_retract(ledger, inputs / MISTAKEN_FILE)
            statements.append(ledger.issue(WEEK, version, actor="settlements", reason="the timeline's date"))
            pay = pay_in_full if version else default_and_recover
            pay(ledger, statements[-1], inputs)
        return Demo(statements, ledger.defaults.show(WEEK, 0), mistake)


def _clear(folder: Path) -> None:
    """Remove an earlier demo's ledger and inputs, and nothing else."""
    folder.mkdir(parents=True, exist_ok=True)
    if any(folder.iterdir()) and not (folder / _MARKER).exists():
        raise RefusedError(f"{folder} holds other files: name a new or empty folder for the demo")
    (folder / _MARKER).touch()
    for suffix in ("", "-wal", "-shm"):
        (folder / f"{LEDGER_NAME}{suffix}").unlink(missing_ok=True)
    if (folder / "inputs").exists():
        shutil.rmtree(folder / "inputs")
