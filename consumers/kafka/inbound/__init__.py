"""Records the messages of a topic in the ledger, each exactly once."""
