"""Fit, simulate and compare detailed models of neurons."""

from ca3lab import _moved

_moved.install()
