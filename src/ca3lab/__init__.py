"""Fit, simulate and compare detailed models of hippocampal CA3 pyramidal cells."""
