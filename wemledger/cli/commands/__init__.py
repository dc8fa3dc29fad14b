"""The commands, a file for each task. Each calls the public API and prints the result."""
