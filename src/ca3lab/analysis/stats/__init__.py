"""Summaries, tests and embeddings of any table."""
