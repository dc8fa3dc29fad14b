"""The `demo` command."""

from __future__ import annotations

import shlex
import shutil
import sys
from collections import defaultdict
from collections.abc import Sequence
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from wemledger.cli.options import OutputFormat
from wemledger.cli.output import Format, Record, in_words, progress_bars, report_run, say, show

if TYPE_CHECKING:
    from wemledger import Payout, Statement
    from wemledger.demo.mistake import Mistake

_COLUMNS = ("original", "adjustment_1", "adjustment_2", "adjustment_3", "interest", "total")


def demo(
    folder: Annotated[
        Path, typer.Argument(help="The folder for the demo's files. An earlier demo there is replaced.")
    ] = Path("wemledger-demo"),
    seed: Annotated[
        int, typer.Option(help="The seed of the random data. The same seed gives the same market.")
    ] = 1,
    output: OutputFormat = Format.TABLE,
) -> None:
    """Settle a made-up week, and keep its ledger to explore.

    The week is revised three times, a mistake is caught and taken back, and one
    retailer defaults. The examples of the other commands use this market.

    Example:
    wemledger demo
    """
    from wemledger.demo.input_files import REVISED_NMI
    from wemledger.demo.story import LEDGER_NAME, STEPS, run_demo

    with progress_bars() as progress:
        statements, default, mistake = run_demo(folder, seed, progress)
    week = statements[0].week
    say(f"Trading Week {week} of a made-up market.")
    for statement, (_, reason) in zip(statements, STEPS, strict=True):
        say(f"  version {statement.version}, due {statement.settlement_date}: {reason}")
        report_run(statement.accepted_missing, statement.notices, statement.imbalances)
    say("")
    show(_by_participant(statements), ["participant", *_COLUMNS], output, paid_by=_COLUMNS)
    sys.stdout.flush()
    _tell_of_mistake(mistake)
    _tell_of_default(default, output)
    say("")
    say(f"The input files and the ledger are in {folder}. Try:")
    say(f"  export WEMLEDGER_DB={shlex.quote(str(folder / LEDGER_NAME))}")
    program = "wemledger" if shutil.which("wemledger") else shlex.quote(sys.argv[0])
    for command in (
        f"invoices {week} --version 1 --participant COASTRETAIL",
        f"statement {week} --version 0 --all --output {shlex.quote(str(folder / 'statements'))}",
        f"payments --week {week} --version 0 --output {shlex.quote(str(folder / 'payout.xml'))}",
        f"meter {REVISED_NMI} --as-at {statements[0].cutoff}",
        f"default show {week} --version 0",
        "journal COASTRETAIL",
        "trial-balance",
        "audit",
        f"changes {mistake.finding.position}",
        f"diff {week} 0 1",
        "verify",
    ):
        say(f"  {program} {command}")
    say("For the web console, make a token, start the server, and sign in at http://127.0.0.1:8000")
    say(f"  {program} token create me --role operator")
    say(f"  {program} serve")


def _tell_of_mistake(mistake: Mistake) -> None:
    finding = mistake.finding
    say("")
    say(f"A mistake is recorded at position {finding.position}, and `check` finds it before it is billed:")
    say(f"  {in_words(finding.message)}, which puts about ${finding.amount:,.0f} at stake")
    say(f"  The file is retracted at position {mistake.retraction.position}. Both events stay in the log.")


def _tell_of_default(default: Payout, output: Format) -> None:
    say("")
    for unpaid in default.unpaid:
        say(f"{unpaid.participant} leaves ${unpaid.amount:,} unpaid, after its Credit Support.")
    for step in default.steps:
        say(f"  {step.at.date()}: {step.summary}")
    # CSV and JSON hold one table.
    if output is Format.TABLE:
        say("")
        columns = [
            "participant",
            "owed",
            "priority_paid",
            "prorata_paid",
            "short",
            "restored",
            "interest",
            "still_short",
        ]
        show([vars(line) for line in default.payments], columns, output)
        sys.stdout.flush()


def _by_participant(statements: Sequence[Statement]) -> list[Record]:
    rows: dict[str, dict[str, Decimal]] = defaultdict(lambda: dict.fromkeys(_COLUMNS, Decimal("0.00")))
    for statement in statements:
        for invoice in statement.invoices:
            row = rows[invoice.participant]
            row[_COLUMNS[statement.version]] = invoice.amount - invoice.interest
            row["interest"] += invoice.interest
            row["total"] = invoice.week_total
    return [{"participant": code, **rows[code]} for code in sorted(rows)]
