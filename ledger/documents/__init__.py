"""The document aggregate and its events: the facts, readings and receipts that files and messages bring."""
