"""The paper's two types of cell."""

import pandas as pd

#: The paper's two types. Measures that compare types exist only when a run has both.
THORNY, ATHORNY = "thorny", "a-thorny"


def has_both(cell_types: pd.Series | pd.Index) -> bool:
    """Return whether both of the paper's types are present."""
    return {THORNY, ATHORNY} <= set(cell_types)
