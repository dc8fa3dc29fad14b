"""What a rulebook is, and how running one gives a statement's amounts, lines and findings."""
