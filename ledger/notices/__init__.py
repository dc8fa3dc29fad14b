"""The cases that have deadlines and move no cash: suspensions, disagreements and disputes."""
