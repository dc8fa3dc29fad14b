"""The formulas that every rulebook shares: GST, interest and refunds that stop at a cap."""
