"""The `ca3lab` command."""
