"""The proposals, which only operators and auditors may see."""

from typing import Annotated

from fastapi import Depends, Request

from ledger.errors import RefusedError
from projections.explain.previews import WeekEffect
from wemledger.services.approvals.answering import obstacle
from wemledger.services.approvals.proposals import OPEN, Proposal, Proposals
from wemledger.services.controls import Controls
from wemledger.services.tokens import OPERATOR, acting_operator
from wemledger.web.views.access import Access


class ApprovalView(Access):
    def __init__(self, request: Request) -> None:
        super().__init__(request)
        self.require_staff()

    def proposals(self, *, closed: bool) -> tuple[Proposal, ...]:
        """The latest first. The role is in each key, because it decides who sees an account number."""
        key = "proposals", closed, self.token.role
        return self._replayed(key, lambda: self._ledger.approvals.list(closed=closed))[::-1]

    def proposal(self, position: int) -> Proposal:
        key = "proposal", position, self.token.role
        return self._replayed(key, lambda: self._ledger.approvals.show(position))

    def effects(self, proposal: Proposal) -> tuple[WeekEffect, ...]:
        """What an open retraction would do to the drafts. They are not among the figures to approve."""
        if (proposal.call, proposal.state) != ("retract", OPEN) or self.token.role != OPERATOR:
            return ()
        given = Proposals(self._ledger._log_as_at()).content(proposal.position).call.arguments
        key = "effects", proposal.position
        return self._replayed(key, lambda: self._ledger.retract(**given, dry_run=True).effects)

    def controls(self) -> Controls:
        return self._ledger.controls()

    def why_not_answer(self) -> str | None:
        try:
            acting_operator(self._ledger._opened)
        except RefusedError as refusal:
            return str(refusal)
        return None

    def why_not_approve(self, proposal: Proposal) -> str | None:
        return self.why_not_answer() or obstacle(proposal, self.token)

    def approve(self, position: int, reason: str | None) -> Proposal:
        self.require_operator()
        return self._work.run(None, lambda: self._ledger.approvals.approve(position, reason=reason))

    def decline(self, position: int, reason: str | None) -> Proposal:
        self.require_operator()
        return self._ledger.approvals.decline(position, reason=reason)


Approver = Annotated[ApprovalView, Depends(ApprovalView)]
