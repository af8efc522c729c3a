"""The one way in to either backend."""

import sys
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

from ca3lab.errors import Ca3labError
from ca3lab.mechanisms import has_current, has_range_current
from ca3lab.model.biophysics import Biophysics
from ca3lab.model.cell import Cell
from ca3lab.model.trial import Response, Timing, Trial
from ca3lab.progress import Progress
from ca3lab.simulate.batch import backend as batch
from ca3lab.simulate.batch.kernel import load_kernel
from ca3lab.simulate.library import Unsupported, mechanism_files
from ca3lab.simulate.neuron import backend as neuron


@dataclass(frozen=True)
class Simulator:
    """Runs trials on `batch` (the fast backend) or `neuron` (the reference).

    With a `label`, long runs print their progress under it.
    """

    backend: str = "batch"
    threads: int = 1
    label: str = ""

    def run(
        self, cell: Cell, trials: Sequence[Trial], timing: Timing, may_diverge: bool = False
    ) -> list[Response]:
        """Return a response per trial. None depends on the other trials or on `threads`.

        A diverged trial's silence would pass for a result, so it is an error unless the caller looks for it.
        """
        if not trials:
            return []
        every_s = 20 if self.label else float("inf")
        progress = Progress(self.label, len(trials) * timing.steps, every_s=every_s)
        backend = batch if self.backend_for(cell.biophysics) == "batch" else neuron
        responses = backend.run(cell, trials, timing, self.threads, progress)
        if not may_diverge and (count := sum(response.diverged for response in responses)):
            problem = (
                f"the voltage diverged in {count} of {len(trials)} trials of {self.label or 'a simulation'}"
            )
            raise Ca3labError(problem, f"Shorten its `dt_ms`, now {timing.dt_ms:g}, or weaken the stimulus.")
        return responses

    def backend_for(self, biophysics: Biophysics) -> str:
        """Return the backend that runs a model: NEURON takes what the kernel cannot."""
        return "batch" if self.backend == "batch" and _fits_kernel(biophysics) else "neuron"

    def currents(self, biophysics: Biophysics, region: str) -> list[str]:
        """Return the mechanisms of a region whose current a probe can record."""
        files = mechanism_files(biophysics)
        recordable = has_current if self.backend_for(biophysics) == "batch" else has_range_current
        return [name for name in biophysics.mechanisms(region) if recordable(files[name])]

    def compile(self, biophysics: Biophysics) -> str:
        """Compile a model's mechanisms now rather than on first use, and return the backend."""
        backend = self.backend_for(biophysics)
        if backend == "neuron":
            neuron.build(biophysics)
        return backend


@cache
def _fits_kernel(biophysics: Biophysics) -> bool:
    try:
        load_kernel(biophysics)
    except Unsupported as reason:
        print(reason, file=sys.stderr)
        return False
    return True
