"""The money as people see it: debts, payouts, the journal and deadlines."""
