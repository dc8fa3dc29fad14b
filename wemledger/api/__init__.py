"""The public calls. Each checks its arguments, and hands over to a service or a projection."""
