"""Which cells a run of the study has."""

from collections.abc import Sequence

from ca3lab.errors import Ca3labError
from ca3lab.studies.baker2011.cells import EXAMPLE_CELL, anatomies


def chosen_cells(names: Sequence[str]) -> list[str]:
    """Return the cells of the setting `baker2011.cells`, the example first."""
    unknown = [name for name in names if name not in anatomies()]
    if unknown:
        cure = f"Choose from: {', '.join(anatomies())}."
        raise Ca3labError(f"the paper has no cell `{unknown[0]}`", cure, "config", "key `baker2011.cells`")
    return sorted(names or anatomies(), key=lambda name: name != EXAMPLE_CELL)
