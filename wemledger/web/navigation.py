"""The console's menu: its pages by task, and the roles that each is offered to."""

from typing import NamedTuple

from wemledger.services.tokens import AUDITOR, OPERATOR, Token

_OPERATORS = (OPERATOR,)
_STAFF = (OPERATOR, AUDITOR)


class MenuItem(NamedTuple):
    path: str
    title: str
    # Empty for every role. The page itself refuses the others.
    roles: tuple[str, ...] = ()

    def holds(self, path: str) -> bool:
        return self.path == _BELONGS_TO.get(first := "/" + path.split("/")[1], first)


_MENU = {
    "": (MenuItem("/", "Today"),),
    "Settlement": (
        MenuItem("/upload", "Upload", _OPERATORS),
        MenuItem("/weeks", "Weeks"),
        MenuItem("/approvals", "Approvals", _STAFF),
        MenuItem("/disagreements", "Disagreements"),
    ),
    "Money": (
        MenuItem("/receipts", "Receipts"),
        MenuItem("/debts", "Debts"),
        MenuItem("/payouts", "Payouts"),
        MenuItem("/payments", "Payments"),
        MenuItem("/journal", "Journal", _STAFF),
    ),
    "Participants": (
        MenuItem("/parties", "Parties"),
        MenuItem("/prudentials", "Prudentials"),
        MenuItem("/trend", "Trend"),
    ),
    "Look up": (
        MenuItem("/variables", "Variables"),
        MenuItem("/explain", "Explain"),
        MenuItem("/history", "History"),
        MenuItem("/audit", "Audit"),
        MenuItem("/verify", "Verify", _STAFF),
    ),
}
# Pages that are reached from another, and are shown as part of it.
_BELONGS_TO = {"/record": "/upload", "/changes": "/audit", "/retract": "/audit"}


def menu_for(token: Token) -> dict[str, list[MenuItem]]:
    return {
        task: [each for each in items if not each.roles or token.role in each.roles]
        for task, items in _MENU.items()
    }
