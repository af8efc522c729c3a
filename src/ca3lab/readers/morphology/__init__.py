"""Reconstructions in SWC or Neurolucida ASC, as trees that do not depend on how the file was written.

A file is read in three steps:

1. `swc` or `asc` parses its text into a `Tracing`, a list of points.
2. `branches` cuts the tracing into a `Morphology`, once `topology` has checked it and `soma` has sized it.
3. `units` checks that the cell's size is that of a neuron in um.
"""

import logging
import re
from pathlib import Path

from ca3lab.errors import Ca3labError
from ca3lab.model.morphology import Morphology
from ca3lab.readers.decoding import decode, read_bytes
from ca3lab.readers.morphology.asc import parse_asc
from ca3lab.readers.morphology.branches import build_morphology
from ca3lab.readers.morphology.swc import parse_swc, swc_text
from ca3lab.readers.morphology.tracing import Tracing
from ca3lab.readers.morphology.units import check_scale

__all__ = ["read_morphology", "read_with_notes", "swc_text"]

MAX_BYTES = 100 << 20
_ASC_LINE = re.compile(r"^[ \t]*\(", re.MULTILINE)
_OTHER_FORMATS = (".hoc", ".dat", ".xml", ".nml", ".h5", ".nrx")


def read_morphology(path: str | Path, cut_as_listed: bool = False) -> Morphology:
    """Read a reconstruction, and log a warning for each repair that it needed.

    Args:
        path: An SWC or Neurolucida ASC file of up to 100 MB, with lengths in um.
        cut_as_listed: Also start a branch wherever an SWC file interrupts an unbranched stretch, as NEURON
            does. That repeats a published model segment for segment, but makes the order of the lines matter.

    Returns:
        The cell, with its soma as one cylinder of the traced area.

    Raises:
        Ca3labError: If the file is damaged, or does not hold one whole cell.
    """
    morphology, notes = read_with_notes(path, cut_as_listed)
    for note in notes:
        logging.getLogger(__name__).warning("%s", note)
    return morphology


def read_with_notes(path: str | Path, cut_as_listed: bool = False) -> tuple[Morphology, list[str]]:
    """Return what `read_morphology` does, and a sentence about each repair instead of a warning."""
    tracing = _read_tracing(Path(path), cut_as_listed)
    morphology = build_morphology(tracing)
    check_scale(morphology, tracing)
    return morphology, tracing.notes


def _read_tracing(path: Path, cut_as_listed: bool) -> Tracing:
    if path.suffix.lower() in _OTHER_FORMATS:
        raise Ca3labError(f"{path.suffix} files are not read", "Export the cell as SWC or ASC.", path)

    text = decode(read_bytes(path, MAX_BYTES), path)
    # The content decides, as a download's name may say nothing.
    if _ASC_LINE.search(text):
        return parse_asc(text, path)
    return parse_swc(text, path, cut_as_listed)
