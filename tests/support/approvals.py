"""Two operators, for the tests of a ledger whose controls are on."""

import pytest

from wemledger import ApprovalNeededError, NamedBytes


def holding(ledger, secret):
    """The same ledger, as the holder of a token has it."""
    return ledger._apart(ledger.tokens.check(secret).id)


def under_controls(ledger):
    """Switches the controls on, and gives the ledger as Alice and as Bob have it."""
    secrets = [ledger.tokens.create(name, "operator") for name in ("Alice", "Bob")]
    ledger.set_controls(True)
    return [holding(ledger, each) for each in secrets]


def proposal_of(call, *given, **options):
    with pytest.raises(ApprovalNeededError) as needed:
        call(*given, **options)
    return needed.value.proposal


def approved(approver, call, *given, **options):
    return approver.approvals.approve(proposal_of(call, *given, **options).position)


def account(participant, number, since="2024-01-01"):
    header = "participant,effective,account_name,bsb,account_number"
    return NamedBytes("parties.csv", f"{header}\n{participant},{since},Trading,066-000,{number}\n".encode())
