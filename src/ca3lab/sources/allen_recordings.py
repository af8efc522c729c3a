"""Recordings of the Allen Cell Types Database, by specimen id."""

from pathlib import Path

from ca3lab.sources.allen_cell_types import ALLEN_API, look_up, specimen_source
from ca3lab.sources.cache import local_copy
from ca3lab.sources.fetch import fetch


def fetch_allen_recording(specimen: int, api: str = ALLEN_API) -> Path:
    """Return a specimen's NWB file, from the cache, the mirror or the Allen Institute."""
    source = specimen_source(specimen, "nwb")
    if api != ALLEN_API and not local_copy(source):
        source = look_up(specimen, "nwb", api)
    return fetch(source)
