"""Factors between units."""

MS_PER_S = 1000
PA_PER_NA = 1000
NS_PER_US = 1000
