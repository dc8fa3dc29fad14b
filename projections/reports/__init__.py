"""The documented tables that SQL and BI tools read."""
