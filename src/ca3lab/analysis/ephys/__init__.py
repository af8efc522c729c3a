"""Features of voltage traces, recorded or simulated."""
