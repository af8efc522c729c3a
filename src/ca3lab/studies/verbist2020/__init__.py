"""Verbist 2020: the bandwidth of spike initiation (PhD thesis, University of Antwerp)."""
