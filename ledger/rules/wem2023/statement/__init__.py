"""Fees, totals and the lines of a Settlement Statement (WEM Rules 9.6 and 9.12 to 9.14)."""
