"""Read models folded from events. Each can be dropped and made again from the log."""
