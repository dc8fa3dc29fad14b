"""Statements and invoices as files. Users' text stays text in each."""
