"""AEMO's public files as downloaded, and the Reserve Bank's table of interest rates."""
