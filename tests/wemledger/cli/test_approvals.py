"""Proposing and approving on the command line."""

import json

from tests.support import money
from tests.support.command_line import invoke
from tests.support.market import WEEK, on_sqlite

pytestmark = on_sqlite


def test_a_command_proposes_with_the_token_in_its_environment_and_another_approves(ledger, database):
    alice, bob = (ledger.tokens.create(name, "operator") for name in ("Alice", "Bob"))
    printed = []

    def run(token, *words, expect=0):
        done = invoke([*map(str, words), "--db", str(database)], env={"WEMLEDGER_TOKEN": token})
        assert done.exit_code == expect, done.output
        printed.append(done.output)
        return done

    assert "warning" not in run("", "controls", "on").stderr
    payout = "payout", WEEK, "--version", 0
    money.pay(ledger, "STATE", 6300)
    proposed, first = run(alice, *payout, "--actor", "Bob", expect=4), ledger.position
    assert "3,600.00" in proposed.stdout
    assert f"other than Alice can approve it with `wemledger approval approve {first}`" in proposed.stderr
    assert json.loads(run(alice, *payout, "--format", "json", expect=4).stdout)[0]["position"] == first

    money.pay(ledger, "RET", 9450)
    assert "is now $9,900.00" in run("", "approval", "list").stderr
    assert "is now $9,900.00" in run("", "approval", "list", "--format", "csv").stdout
    assert "withdrawn by Alice" in run(alice, "approval", "decline", first).stderr
    run(alice, *payout, expect=4)
    position = ledger.position
    assert "9,900.00" in run("", "approval", "show", position).stdout
    approved = run(bob, "approval", "approve", position).stderr
    assert "approved by Bob" in approved and f"wemledger payments {position + 1} " in approved
    assert "already recorded" in run("", *payout).stderr

    assert "can propose and approve from" in run("", "token", "create", "Carol", "--role", "operator").stderr
    assert not any(secret in text for secret in (alice, bob) for text in printed)
