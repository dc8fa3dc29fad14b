"""Runs the rules on the facts: replays, drafts, statements, status and prudentials."""
