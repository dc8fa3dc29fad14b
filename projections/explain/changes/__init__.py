"""What one event changed: each value before and after, and each week in dollars."""
