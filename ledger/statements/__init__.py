"""The settlement-week aggregate and its event: the versions that have been issued."""
