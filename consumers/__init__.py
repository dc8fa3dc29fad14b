"""Turns files and Kafka messages into the contents of events."""
