"""What is in force at a position of the log: facts, meter readings, and whose they are."""
