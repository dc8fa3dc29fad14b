"""A version's payout and what follows a Payment Default, with their events (WEM Rules 9.20)."""
