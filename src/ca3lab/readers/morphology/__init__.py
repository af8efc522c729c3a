"""Reconstructions in SWC, Neurolucida ASC or HDF5, as trees that do not depend on how the file was written.

A file is read in three steps:

1. `swc`, `asc` or `hdf5` parses it into a `Tracing`, a list of points.
2. `branches` cuts the tracing into a `Morphology`, once `topology` has checked it, `pieces` has joined or
   left out what is loose, and `soma` has sized the cell body.
3. `units` checks that the cell's size is that of a neuron in um.
"""

import logging
import re
from dataclasses import dataclass
from pathlib import Path

from ca3lab.errors import Ca3labError
from ca3lab.model.morphology import Morphology
from ca3lab.readers.decoding import decode, read_bytes
from ca3lab.readers.morphology.asc import parse_asc
from ca3lab.readers.morphology.branches import build_morphology
from ca3lab.readers.morphology.swc import parse_swc, swc_text
from ca3lab.readers.morphology.tracing import Marks, Tracing
from ca3lab.readers.morphology.units import check_scale

__all__ = ["Reconstruction", "read_morphology", "read_reconstruction", "read_with_notes", "swc_text"]

MAX_BYTES = 100 << 20
_ASC_LINE = re.compile(r"^[ \t]*\(", re.MULTILINE)
_HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_OTHER_FORMATS = (".hoc", ".dat", ".xml", ".nml", ".nrx")


@dataclass(frozen=True)
class Reconstruction:
    """A cell as it was read from `path`, with a sentence about each repair and the places of the repairs."""

    path: Path
    morphology: Morphology
    notes: list[str]
    marks: Marks

    def warn(self) -> None:
        """Log a warning for each repair."""
        for note in self.notes:
            logging.getLogger(__name__).warning("%s", note)


def read_morphology(path: str | Path, cut_as_listed: bool = False, as_import3d: bool = False) -> Morphology:
    """Read a reconstruction, and log a warning for each repair that it needed.

    Args:
        path: An SWC, Neurolucida ASC or MorphIO HDF5 file of up to 100 MB, with lengths in um.
        cut_as_listed: Also start a branch wherever an SWC file interrupts an unbranched stretch, as NEURON
            does. That repeats a published model segment for segment, but makes the order of the lines matter.
        as_import3d: Cut and number the branches, and measure a soma's outline, as NEURON's Import3d does.

    Returns:
        The cell, with its soma as one cylinder of the traced area.

    Raises:
        Ca3labError: If the file is damaged, or does not hold one whole cell.
    """
    reconstruction = read_reconstruction(path, cut_as_listed, as_import3d)
    reconstruction.warn()
    return reconstruction.morphology


def read_with_notes(path: str | Path, cut_as_listed: bool = False) -> tuple[Morphology, list[str]]:
    """Return what `read_morphology` does, and a sentence about each repair instead of a warning."""
    reconstruction = read_reconstruction(path, cut_as_listed)
    return reconstruction.morphology, reconstruction.notes


def read_reconstruction(
    path: str | Path, cut_as_listed: bool = False, as_import3d: bool = False
) -> Reconstruction:
    """Return what `read_with_notes` does, and where the cell was mended, joined or cut."""
    tracing = _read_tracing(Path(path), cut_as_listed, as_import3d)
    morphology = build_morphology(tracing, as_import3d)
    check_scale(morphology, tracing)
    return Reconstruction(tracing.path, morphology, tracing.notes, tracing.marks)


def _read_tracing(path: Path, cut_as_listed: bool, as_import3d: bool) -> Tracing:
    if path.suffix.lower() in _OTHER_FORMATS:
        raise Ca3labError(f"{path.suffix} files are not read", "Export the cell as SWC or ASC.", path)

    # The content decides, as a download's name may say nothing.
    content = read_bytes(path, MAX_BYTES)
    if content.startswith(_HDF5_SIGNATURE):
        from ca3lab.readers.morphology.hdf5 import parse_hdf5  # h5py is slow to load

        return parse_hdf5(path)

    text = decode(content, path)
    if _ASC_LINE.search(text):
        return parse_asc(text, path, as_import3d)
    return parse_swc(text, path, cut_as_listed or as_import3d)
