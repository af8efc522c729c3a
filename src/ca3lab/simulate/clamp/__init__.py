"""Holding each of a user's NMODL files against plain NEURON, under a voltage clamp.

`experiment` says what is done to a file, `on_kernel` and `on_neuron` do it, and `comparison` judges.
"""
