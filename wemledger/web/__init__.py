"""The web console and the HTTP API. Both read and write through `View`, which keeps each role to its own."""
