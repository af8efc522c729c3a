"""Seeds that depend on a job's name, never on the order of jobs or the number of cores."""

import hashlib

import numpy as np


def derive(seed: int, *names: object) -> int:
    """Return the 32-bit seed of the job or stream called `names`."""
    text = "\0".join(str(part) for part in (seed, *names))
    hashed = hashlib.sha256(text.encode()).digest()
    return int.from_bytes(hashed[:4])


def generator(seed: int, *names: object) -> np.random.Generator:
    """Return the random generator of the job or stream called `names`."""
    return np.random.default_rng(derive(seed, *names))
