"""Checks that an issued version still replays to what was billed."""

from collections.abc import Iterator, Mapping
from typing import Any

from ledger.errors import RefusedError
from ledger.statements.daily_amounts import decode_daily_amounts, digest_daily_amounts
from ledger.statements.events import StatementIssued
from ledger.statements.settlement_week import invoices_cents
from projections.facts.log_view import LogView
from projections.settlement.replay import Replay, replay_issued

# Floats may differ in their last bits between machines. Invoices must still agree to the cent.
_TOLERANCE_DOLLARS = 1e-6


def version_fault(log: LogView, statement: StatementIssued) -> str | None:
    try:
        return replay_fault(replay_issued(log, statement), statement)
    except RefusedError as refusal:
        return f"{statement.title} cannot be replayed: {refusal}"


def replay_fault(replay: Replay, statement: StatementIssued) -> str | None:
    name = statement.title
    issued = decode_daily_amounts(statement.payload)
    if digest_daily_amounts(issued) != statement.digest:
        return f"the daily amounts of {name} do not match their digest"
    settlement = replay.settle()
    billed, replayed = statement.invoices_cents, invoices_cents(settlement, replay.earlier)
    differences = [
        *_differences(issued, settlement.daily),
        *_differences({row[:3]: row[3] for row in statement.carried}, settlement.carried),
        *_differences(_dollars(billed), _dollars(replayed)),
    ]
    if not differences:
        return None
    return (
        f"{name} replays differently in {len(differences)} figure(s): {differences[0]}. "
        f"The log is intact, so this engine differs from release {statement.engine_version}, "
        "which issued it. What was billed stands"
    )


def _dollars(invoices: dict[str, dict[str, int]]) -> dict[tuple[str, str], float]:
    return {(line, code): cents / 100 for code, lines in invoices.items() for line, cents in lines.items()}


def _differences(issued: Mapping[Any, float], replayed: Mapping[Any, float]) -> Iterator[str]:
    for key in sorted({*issued, *replayed}):
        was, now = issued.get(key, 0.0), replayed.get(key, 0.0)
        if abs(was - now) > _TOLERANCE_DOLLARS:
            yield f"{' '.join(map(str, key))} was issued as {was:.6f} and replays as {now:.6f}"
