"""Market time: Trading Days and intervals, weeks and months, Business Days and the settlement timeline."""
