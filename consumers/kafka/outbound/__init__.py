"""Sends files and the ledger's announcements to a topic."""
