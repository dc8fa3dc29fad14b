"""The index of the log, where results are stored, and how another machine opens the same log."""
