"""Why a figure is what it is: explanations, causes, history and reconciliation."""
