"""The only code that uses the Kafka library: connection settings, and reading and writing topics."""
