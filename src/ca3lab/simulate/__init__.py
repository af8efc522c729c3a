"""One simulator interface with two backends."""
