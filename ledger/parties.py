"""The events that say who a participant is, and where it banks. Their topics and fields are a stored format.

An account number is only ever in a payload, which is private. No header holds anything derived from one.
"""

from ledger.documents.events import DataRecorded
from ledger.gaps import name_some

IDENTITY = ("legal_name", "abn", "address")
ACCOUNT = ("account_name", "bsb", "account_number")
DETAIL_NAMES = {name: name.replace("_", " ") for name in (*IDENTITY, *ACCOUNT)} | {"abn": "ABN", "bsb": "BSB"}
# The operator's own fund for its fees (9.18.9). Its own code has the settlement account (9.18.3).
FEE_FUND = "IMOWA-FUND"
# The column for the SHA-256 of the document as it came, by which the same bytes are known again.
DOCUMENT_DIGEST = "document_digest"


class PartiesRecorded(DataRecorded):
    schema_version = 1
    is_private = True

    participants: tuple[str, ...]


class PartyDetailsRecorded(PartiesRecorded):
    """Every table of parties gives one. As it is read it has the accounts too, but none is stored in it."""

    topic = "party-details-recorded"

    @property
    def summary(self) -> str:
        return f"the details of {name_some(self.participants)}"


class BankAccountRecorded(PartiesRecorded):
    """Each row is a whole account, and differs from the one that held on its day."""

    topic = "bank-account-recorded"

    @property
    def summary(self) -> str:
        return f"a change to the bank account of {name_some(self.participants)}"


PARTY_EVENTS = (PartyDetailsRecorded, BankAccountRecorded)
PARTY_TOPICS = tuple(each.topic for each in PARTY_EVENTS)
