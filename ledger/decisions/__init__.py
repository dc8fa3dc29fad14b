"""What the operator decided about money and notices. Topics and fields are a stored format."""

from ledger.decisions import cash, defaults, notices
from ledger.decisions.base import Decision

DECISION_FOR_TOPIC: dict[str, type[Decision]] = {
    each.topic: each
    for module in (cash, defaults, notices)
    for each in vars(module).values()
    if isinstance(each, type) and issubclass(each, Decision) and "topic" in vars(each)
}
