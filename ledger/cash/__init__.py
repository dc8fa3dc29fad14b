"""Who owes what, and the rules by which cash moves. No I/O, and every amount is whole cents."""
