"""Reviews a draft for what a careful analyst would question, before it is billed."""
