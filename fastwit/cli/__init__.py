"""The `fastwit` command."""
