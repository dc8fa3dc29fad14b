"""The write side: rules, events, aggregates and the store."""
