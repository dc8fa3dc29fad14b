"""The use cases, one to a file. They join readers, aggregates and projections."""
