"""The `cdg` command."""
