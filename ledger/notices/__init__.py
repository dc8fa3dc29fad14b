"""The aggregates that keep to deadlines and move no cash: suspensions, disagreements and disputes."""
