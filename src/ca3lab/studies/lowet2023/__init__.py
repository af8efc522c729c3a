"""Lowet et al. 2023: bursts follow theta, single spikes follow gamma."""
