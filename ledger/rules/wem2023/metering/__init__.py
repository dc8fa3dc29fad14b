"""Metered Schedules, their estimates, and the shares that follow from them (WEM Rules 9.5)."""
