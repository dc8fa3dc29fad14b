"""The calls that list, approve and decline what was proposed under controls."""

from ledger.errors import RefusedError
from projections.frames.results import Rows
from wemledger.api.arguments import as_reason
from wemledger.services.approvals.answering import approve, decline, tried_again
from wemledger.services.approvals.proposals import Proposal, Proposals
from wemledger.services.open_ledger import OpenLedger
from wemledger.services.tokens import OPERATOR, PARTICIPANT, callers_token


class Approvals:
    """The steps that wait for a second person. Each is named by its proposal's position in the log."""

    def __init__(self, opened: OpenLedger, ledger: object) -> None:
        self._opened, self._ledger = opened, ledger

    def list(self, *, closed: bool = False) -> Rows[Proposal]:
        """List the open and the lapsed proposals. `closed` adds those that were answered or replaced.

        Each open one's step is tried again, to see whether it has lapsed. Nothing is recorded.
        """
        shows_accounts, proposals = self._shows_accounts(), Proposals(self._opened.log_view())
        positions = proposals.events if closed else proposals.unclosed
        return Rows((self._current(proposals, each, shows_accounts) for each in positions), Proposal)

    def show(self, position: int) -> Proposal:
        """Return one proposal, with its figures. Only an operator's token shows account numbers."""
        return self._current(Proposals(self._opened.log_view()), position, self._shows_accounts())

    def approve(self, position: int, *, reason: str | None = None) -> Proposal:
        """Take the step, if its figures are still those that another holder proposed. Else record nothing."""
        return approve(self._opened, self._ledger, position, as_reason(reason))

    def decline(self, position: int, *, reason: str | None = None) -> Proposal:
        """Close a proposal without taking its step. Its proposer withdraws it in the same way."""
        return decline(self._opened, position, as_reason(reason))

    def _current(self, proposals: Proposals, position: int, shows_accounts: bool) -> Proposal:
        proposal = proposals.describe(position, shows_accounts=shows_accounts)
        return tried_again(self._opened, self._ledger, proposal, proposals.content(position))

    def _shows_accounts(self) -> bool:
        token = callers_token(self._opened)
        if token and token.role == PARTICIPANT:
            raise RefusedError("only an operator or an auditor can see proposals")
        return bool(token and token.role == OPERATOR)
