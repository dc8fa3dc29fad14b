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


def check_version(
    log: LogView, statement: StatementIssued, previous: Replay | None = None
) -> tuple[Replay | None, str | None]:
    """Its replay, if it has one, and what is wrong."""
    try:
        replay = replay_issued(log, statement, previous)
        return replay, replay_fault(replay, statement)
    except RefusedError as refusal:
        return None, f"{statement.title} cannot be replayed: {refusal}"


def replay_fault(replay: Replay, statement: StatementIssued) -> str | None:
    name = statement.title
    issued = decode_daily_amounts(statement.payload)
    if digest_daily_amounts(issued) != statement.digest:
        return f"the daily amounts of {name} do not match their digest"
    settlement = replay.settle()
    billed, replayed = statement.invoices_cents, invoices_cents(settlement, replay.earlier)
    differences = [
        *differences_between(issued, settlement.daily),
        *differences_between({row[:3]: row[3] for row in statement.carried}, settlement.carried),
        *differences_between(_dollars(billed), _dollars(replayed)),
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


def differences_between(issued: Mapping[Any, float], replayed: Mapping[Any, float]) -> Iterator[str]:
    for key in () if issued == replayed else sorted({*issued, *replayed}):
        was, now = issued.get(key, 0.0), replayed.get(key, 0.0)
        if abs(was - now) > _TOLERANCE_DOLLARS:
            yield f"{' '.join(map(str, key))} was issued as {was:.6f} and replays as {now:.6f}"
