"""NEURON's geometry files as cells, and cells as such files. Nothing in them is ever run."""

import logging
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ca3lab.errors import Ca3labError
from ca3lab.model.morphology import Branch, Morphology
from ca3lab.readers.decoding import decode, read_bytes
from ca3lab.readers.morphology.hoc_parser import parse_hoc
from ca3lab.readers.morphology.tracing import NO_PARENT

MAX_BYTES = 20 << 20
_REGION_OF_PREFIX = {"soma": "soma", "axon": "axon", "apic": "apical", "dend": "basal", "basal": "basal"}


@dataclass(frozen=True, eq=False)
class Section:
    """An unbranched cable. `points` has rows of x, y, z and diameter, in um.

    It starts on the fraction `attach` of the section named `parent`; the root's parent is None.
    """

    name: str
    points: np.ndarray
    parent: str | None
    attach: float = 1.0

    @property
    def region(self) -> str:
        """The region that the name stands for; "" for any other name, such as a marker's `user10`."""
        for prefix, region in _REGION_OF_PREFIX.items():
            if self.name.lower().startswith(prefix):
                return region
        return ""


def read_hoc(path: str | Path) -> Morphology:
    """Read a cell as NEURON would build it, less the sections of no known region.

    Args:
        path: A file of up to 20 MB that has only `create`, `access`, `connect`, `pt3dclear` and `pt3dadd`,
            with plain numbers in um.

    Returns:
        A branch for each section, parents first.
    """
    sections = read_sections(path)
    unknown = [section.name for section in sections if not section.region]
    if unknown:
        message = "%s: left out %d sections of no known region, such as %s, and what hangs on them"
        logging.getLogger(__name__).warning(message, path, len(unknown), unknown[0])

    kept = pruned(sections, lambda section: not section.region)
    return morphology_of(kept, path)


def read_sections(path: str | Path) -> list[Section]:
    """Return the sections of a file of up to 20 MB, parents first, and log a warning for each repair."""
    sections, notes = sections_with_notes(path)
    for note in notes:
        logging.getLogger(__name__).warning("%s", note)
    return sections


def sections_with_notes(path: str | Path) -> tuple[list[Section], list[str]]:
    """Return the sections of a file, parents first, and a sentence about each repair."""
    text = decode(read_bytes(path, MAX_BYTES), path)
    drafts, notes = parse_hoc(text, Path(path))
    sections = [Section(draft.name, np.array(draft.points), draft.parent, draft.attach) for draft in drafts]
    return sections, notes


def pruned(sections: Iterable[Section], unwanted: Callable[[Section], bool]) -> list[Section]:
    """Drop the unwanted sections, and whatever hangs on them."""
    kept: dict[str, Section] = {}
    for section in sections:
        is_attached = section.parent is None or section.parent in kept
        if not unwanted(section) and is_attached:
            kept[section.name] = section
    return list(kept.values())


def morphology_of(sections: Sequence[Section], path: str | Path | None = None) -> Morphology:
    """Return a branch for each section, in the same order and with the same points.

    Branch 0 is the root section, which may be only a sliver of the soma; the rest of it are branches too.
    """
    if not sections or sections[0].region != "soma":
        raise Ca3labError("the root section is not a soma", "Start its name with `soma`.", path)

    positions = {section.name: index for index, section in enumerate(sections)}
    branches = []
    for section in sections:
        parent = NO_PARENT if section.parent is None else positions[section.parent]
        branch = Branch(section.region, section.points, parent, section.attach)
        _check_branch(branch, path, place=f"section {section.name}")
        branches.append(branch)
    return Morphology(tuple(branches))


def _check_branch(branch: Branch, path: str | Path | None, place: str) -> None:
    if not branch.region:
        cure = f"Start its name with one of: {', '.join(_REGION_OF_PREFIX)}."
        raise Ca3labError("has no known region", cure, path, place)
    diameters = branch.points[:, 3]
    if branch.length_um == 0 or diameters.min() == 0:
        raise Ca3labError("has no length, or a diameter of zero", "Correct its points.", path, place)


def hoc_text(morphology: Morphology) -> str:
    """Return a geometry file with a section for each branch."""
    names = [f"{branch.region}_{index}" for index, branch in enumerate(morphology.branches)]
    lines = [f"create {name}" for name in names]
    for name, branch in zip(names, morphology.branches, strict=True):
        if branch.parent != NO_PARENT:
            lines.append(f"connect {name}(0), {names[branch.parent]}({float(branch.attach)!r})")
        lines.append(f"{name} {{")
        lines += [f"  pt3dadd{tuple(point)!r}" for point in branch.points.tolist()]
        lines.append("}")
    return "\n".join([*lines, ""])
