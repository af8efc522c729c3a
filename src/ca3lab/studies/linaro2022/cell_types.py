"""The paper's two types of cell."""

from collections.abc import Iterable

import pandas as pd

#: The paper's two types. Measures that compare types exist only when a run has both.
THORNY = "thorny"
ATHORNY = "a-thorny"


def has_both(cell_types: pd.Series | pd.Index) -> bool:
    """Return whether both of the paper's types are present."""
    return {THORNY, ATHORNY} <= set(cell_types)


def thorny_first(cell_types: Iterable[str]) -> list[str]:
    """Order types so that differences are taken from the thorny one, as in the paper."""
    return sorted(cell_types, key=lambda name: name != THORNY)
