"""Essential System Services and Outage Compensation: payments and their recovery (WEM Rules 9.10, 9.11)."""
