"""Protocols, written once against the simulator interface."""
