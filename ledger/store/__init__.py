"""The append-only, hash-chained log, in SQLite or PostgreSQL."""
