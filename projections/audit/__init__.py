"""What an auditor asks of the log: who recorded what, verification and evidence."""
