"""What the log says about messages: those that were rejected, and those to be sent out."""
