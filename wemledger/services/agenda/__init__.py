"""What needs doing today and in the next days, for an operator, an auditor or a participant."""
