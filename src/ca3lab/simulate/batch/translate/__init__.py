"""Translating a model's NMODL into the kernel's C++.

| step | modules |
|---|---|
| from text to equations | `syntax` parses, `interpreter` runs blocks on symbols, `nmodl` collects |
| the equations | `equations` |
| from equations to updates | `groups` says what is updated together, `schemes` how |
| from updates to C++ | `membranes` and `points` write a type each into a `header`, `generate` joins them |

`expressions` serves the last two steps. Every file here is part of the name of a cached kernel.
"""
