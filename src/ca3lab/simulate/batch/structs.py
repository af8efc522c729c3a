"""The kernel's structs, as `block.hpp` declares and explains them."""

import ctypes
from ctypes import c_double, c_int64, c_void_p

import numpy as np
from numpy.typing import DTypeLike

_ALIGNMENT_BYTES = 64
EDGE = np.dtype([("parent", "i4"), ("region", "i4"), ("conductance", "f4"), ("gain", "f4")])
EVENT = np.dtype(
    [
        ("tick", "i4"),
        ("kind", "i4"),
        ("slot", "i4"),
        ("weight", "f4"),
        ("late", "f4"),
    ]
)


class Region(ctypes.Structure):
    """The segments of one region."""

    _fields_ = (
        ("count", c_int64),
        ("parameter_stride", c_int64),
        ("node", c_void_p),
        ("area", c_void_p),
        ("charging_area", c_void_p),
        ("profile", c_void_p),
        ("parameter", c_void_p),
        ("capacitance", c_void_p),
        ("fast", c_void_p),
        ("slow", c_void_p),
    )


class Points(ctypes.Structure):
    """The point processes of one mechanism."""

    _fields_ = (
        ("count", c_int64),
        ("node", c_void_p),
        ("to_soma", c_void_p),
        ("parameter", c_void_p),
        ("state", c_void_p),
    )


class Block(ctypes.Structure):
    """A cell with a trial in each lane."""

    _fields_ = (
        ("nodes", c_int64),
        ("junctions", c_int64),
        ("spines", c_int64),
        ("injections", c_int64),
        ("probes", c_int64),
        ("node", c_void_p),
        ("withheld", c_void_p),
        ("edge", c_void_p),
        ("junction", c_void_p),
        ("conductivity", c_void_p),
        ("region", c_void_p),
        ("spine", c_void_p),
        ("points", c_void_p),
        ("injected", c_void_p),
        ("probe", c_void_p),
        ("probed", c_void_p),
    )


class Stretch(ctypes.Structure):
    """Some ticks to advance one lane by, with their inputs and room for their outputs."""

    _fields_ = (
        ("first", c_int64),
        ("ticks", c_int64),
        ("most_stride", c_int64),
        ("slow_every", c_int64),
        ("sample_every", c_int64),
        ("dt", c_double),
        ("implicitness", c_double),
        ("tolerance", c_double),
        ("table", c_void_p),
        ("drive", c_void_p),
        ("event", c_void_p),
        ("soma", c_void_p),
        ("samples", c_void_p),
    )


def aligned(shape: tuple[int, ...], dtype: DTypeLike = np.float32) -> np.ndarray:
    """Return zeros at an address that vector loads accept."""
    size = int(np.prod(shape)) * np.dtype(dtype).itemsize
    raw = np.zeros(size + _ALIGNMENT_BYTES, np.uint8)
    skip = -raw.ctypes.data % _ALIGNMENT_BYTES
    return raw[skip : skip + size].view(dtype).reshape(shape)


def aligned_copy(values: np.ndarray, dtype: DTypeLike = np.float32) -> np.ndarray:
    """Return a copy at an address that vector loads accept."""
    copy = aligned(values.shape, dtype)
    copy[...] = values
    return copy
