"""Cells, parameters, spines, synapses and stimuli as plain typed data."""
