"""Energy traded in STEM and in the Real-Time Market, and its uplift (WEM Rules 9.7 and 9.9)."""
