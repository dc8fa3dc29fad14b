"""Results as data frames, and as they print in a notebook."""
