"""The long-running jobs, and the other work with Kafka."""
