"""What the two peers that run on JAX share: the compiler's flags, and the membrane as functions."""

import os
from collections.abc import Callable

import jax.numpy as jnp
import sympy as sp
from peers.equations import Membrane, updated

from ca3lab.simulate import toolchain
from ca3lab.simulate.batch.translate.equations import VOLTAGE

_FUNCTIONS = {"choose": lambda a, b, yes, no: jnp.where(a < b, yes, no), "fabs": jnp.abs, "exp": jnp.exp}


def set_flags() -> None:
    """Give XLA its flags, before JAX first computes. It may use the vectors that ca3lab's compiler may."""
    features = toolchain.target_features(*toolchain.compiler(), toolchain.target_flag())
    flags = ["--xla_cpu_enable_fast_math=true", "--xla_cpu_enable_fast_min_max=true"]
    if "__AVX512F__" in features:
        flags.append("--xla_cpu_prefer_vector_width=512")
    elif "__AVX2__" in features:
        flags.append("--xla_cpu_max_isa=AVX2")
    os.environ["XLA_FLAGS"] = " ".join([*flags, os.environ.get("XLA_FLAGS", "")])


def functions_of(membrane: Membrane) -> tuple[Callable, Callable]:
    """Return `step(dt, v, *states, *parameters)` and `current(v, *states, *parameters)`."""
    dt = sp.Symbol("dt")
    known = [VOLTAGE, *membrane.states, *membrane.parameters.values()]
    options = {"modules": [_FUNCTIONS, "jax"], "cse": True, "docstring_limit": 0}
    step = sp.lambdify([dt, *known], updated(membrane, dt), **options)
    return step, sp.lambdify(known, membrane.current, **options)
