"""Under controls, one holder of a token proposes a step and another approves it."""
