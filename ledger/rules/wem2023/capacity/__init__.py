"""Reserve Capacity: payments, costs, refunds and rebates (WEM Rules 9.8 and 4.26)."""
