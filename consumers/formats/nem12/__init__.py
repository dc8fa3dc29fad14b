"""NEM12, AEMO's Meter Data File Format for interval readings."""
