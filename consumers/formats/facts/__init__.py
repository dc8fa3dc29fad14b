"""Facts: checking them against the catalogue, and the files and messages that state them."""
