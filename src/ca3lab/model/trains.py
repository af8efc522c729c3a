"""Long spike trains with the presynaptic bursts that drove them."""

from dataclasses import dataclass
from typing import Any

import numpy as np


@dataclass(frozen=True, eq=False)
class Train:
    """`events_ms` has a row per burst and a column per spine. `labels` name the condition."""

    labels: dict[str, Any]
    duration_ms: float
    spikes_ms: np.ndarray
    events_ms: np.ndarray

    @property
    def onsets_ms(self) -> np.ndarray:
        """The first event of each burst."""
        return self.events_ms.min(axis=1)
