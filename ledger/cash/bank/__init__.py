"""Turns the entries of a bank statement into receipts and reversals, counting each payment once."""
