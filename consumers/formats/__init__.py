"""From cells to the contents of events: a reader for each kind of document."""
