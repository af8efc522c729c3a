"""Reconstructions in SWC or Neurolucida ASC, as trees that do not depend on how the file was written."""

import logging
from pathlib import Path

from ca3lab.errors import Ca3labError
from ca3lab.model.morphology import Morphology
from ca3lab.readers.morphology.branches import build_morphology
from ca3lab.readers.morphology.swc import parse_swc, swc_text
from ca3lab.readers.tables import read_text

__all__ = ["read_morphology", "read_with_notes", "swc_text"]

MAX_BYTES = 100_000_000


def read_morphology(path: str | Path, cut_as_listed: bool = False) -> Morphology:
    """Read a reconstruction, and log a warning for each repair that it needed.

    `cut_as_listed` also starts a branch wherever an SWC file interrupts an unbranched stretch, as NEURON
    does. That repeats a published model segment for segment, but makes the order of the lines matter.
    """
    morphology, notes = read_with_notes(path, cut_as_listed)
    for note in notes:
        logging.getLogger(__name__).warning("%s", note)
    return morphology


def read_with_notes(path: str | Path, cut_as_listed: bool = False) -> tuple[Morphology, list[str]]:
    """Return a reconstruction and a sentence about each repair that it needed."""
    path = Path(path)
    if path.is_file() and path.stat().st_size > MAX_BYTES:
        raise Ca3labError(
            f"is larger than {MAX_BYTES // 10**6} MB", "Resample the tracing to fewer points.", path
        )
    tracing = parse_swc(read_text(path), path, cut_as_listed)
    return build_morphology(tracing), tracing.notes
