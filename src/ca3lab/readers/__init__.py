"""Turning users' files into model data."""
