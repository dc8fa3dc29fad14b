"""The stored index of the log, and how another machine opens the same log."""
