"""Kafka: its settings, its messages, and reading and writing topics."""
