"""Fitting a cell's parameters to feature targets."""
