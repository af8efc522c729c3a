"""The kernel's structs, as `block.hpp` declares them."""

import ctypes

import numpy as np
from numpy.typing import DTypeLike

_ALIGNMENT = 64
EDGE = np.dtype([("parent", "i4"), ("region", "i4"), ("conductance", "f4"), ("gain", "f4")])
EVENT = np.dtype(
    [("tick", "i4"), ("kind", "i4"), ("slot", "i4"), ("lane", "i4"), ("weight", "f4"), ("late", "f4")]
)


def _struct(integers: str, pointers: str, reals: str = "") -> type[ctypes.Structure]:
    groups = ((integers, ctypes.c_int64), (reals, ctypes.c_double), (pointers, ctypes.c_void_p))
    fields = [(name, kind) for names, kind in groups for name in names.split()]
    return type("Struct", (ctypes.Structure,), {"_fields_": fields})


Region = _struct("count", "node area charging_area profile parameter capacitance fast slow")
Points = _struct("count", "node parameter state")
Block = _struct(
    "nodes junctions spines injections probes",
    "node edge junction conductivity region spine points injected probe",
)
Stretch = _struct(
    "first ticks most_stride slow_every sample_every", "table drive event soma samples", "dt implicitness"
)


def aligned(shape: tuple[int, ...], dtype: DTypeLike = np.float32) -> np.ndarray:
    """Return zeros at an address that vector loads accept."""
    size = int(np.prod(shape)) * np.dtype(dtype).itemsize
    raw = np.zeros(size + _ALIGNMENT, np.uint8)
    skip = -raw.ctypes.data % _ALIGNMENT
    return raw[skip : skip + size].view(dtype).reshape(shape)


def aligned_copy(values: np.ndarray, dtype: DTypeLike = np.float32) -> np.ndarray:
    """Return a copy at an address that vector loads accept."""
    copy = aligned(values.shape, dtype)
    copy[...] = values
    return copy
