"""Everything to do with Kafka: the broker, the messages that come in and those that go out."""
