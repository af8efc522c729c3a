"""Woo et al. 2022: dendritic structure, firing and information."""
