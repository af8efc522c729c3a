"""Factors between units."""

MS_PER_S = 1000
