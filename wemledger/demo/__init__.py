"""A made-up market, and a week of it taken from the original to the last adjustment."""
