"""Current-clamp recordings: ABF, NWB, Igor waves and delimited text."""
