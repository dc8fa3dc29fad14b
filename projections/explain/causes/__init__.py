"""The causes of a change between two versions, in words that a participant may read."""
