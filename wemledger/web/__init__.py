"""The web console and the HTTP API. Both go through `View`, which limits what each role can see and do."""
