"""The agenda's lines about proposals and the controls. No proposed step is tried again here."""

from collections.abc import Iterator, Mapping, Sequence

from ledger.controls import StoredCall
from wemledger.services.agenda.items import Item, Kind
from wemledger.services.approvals.answering import obstacle
from wemledger.services.approvals.proposals import OPEN, Proposals
from wemledger.services.controls import Controls
from wemledger.services.tokens import OPERATOR, Token


def with_proposals(items: Sequence[Item], proposals: Proposals, token: Token) -> Iterator[Item]:
    """A proposal takes the place of the line for the step that it proposes."""
    listed = [proposals.describe(each, shows_accounts=False) for each in proposals.unclosed]
    for each in listed:
        kind, proposed = Kind.PROPOSAL, f"{each.proposer} proposed this: {each.summary}."
        if each.state != OPEN:
            sentence = f"{proposed} It has lapsed, because {each.changes[0]}."
        elif token.role != OPERATOR:
            sentence = f"{proposed} It waits for approval."
        elif obstacle(each, token):
            kind, sentence = Kind.NEWS, f"You proposed this: {each.summary}. It waits for another operator."
        else:
            sentence = f"{proposed} It waits for your approval."
        yield Item(kind, sentence, "proposal", {"position": each.position})
    waiting = {_step_of(proposals.content(each.position).call) for each in listed if each.state == OPEN}
    for item in items:
        name = str(item.subject.get("step", "issue" if item.kind is Kind.VERSION else ""))
        if not name or _step(name, item.subject) not in waiting:
            yield item


def _step_of(call: StoredCall) -> tuple[object, ...]:
    return _step(call.name.replace("defaults.", "default-"), call.arguments)


def _step(name: str, about: Mapping[str, object]) -> tuple[object, ...]:
    """A week that was proposed in another spelling keeps both its lines."""
    return name, str(about.get("week")), name != "issue" and str(about.get("version"))


def control_warnings(controls: Controls) -> Iterator[Item]:
    """A new token's wait protects the ledger only if somebody sees it in time."""
    return (Item(Kind.CONTROLS, f"Controls are on, and {each}.", "controls") for each in controls.warnings)
