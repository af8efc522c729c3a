"""The one way in to either backend."""

import math
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from numbers import Integral

from ca3lab.errors import Ca3labError, suggestion
from ca3lab.mechanisms import has_current, has_range_current
from ca3lab.model.biophysics import Biophysics
from ca3lab.model.cell import Cell
from ca3lab.model.trial import Response, Timing, Trial
from ca3lab.progress import Progress
from ca3lab.simulate.batch import backend as batch
from ca3lab.simulate.batch.kernel import load_kernel
from ca3lab.simulate.clamp.comparison import check_model
from ca3lab.simulate.library import Unsupported, mechanism_files, own_points
from ca3lab.simulate.neuron import backend as neuron

_BACKENDS = ("batch", "neuron")
_PROGRESS_EVERY_S = 20


@dataclass(frozen=True)
class Simulator:
    """Runs trials of a cell.

        trial = Trial(values, (Injection(SOMA, Step(400, 0, 500)),), (Probe(SOMA),))
        (response,) = Simulator().run(cell, [trial], Timing(600))

    Args:
        backend: `batch`, which is fast and runs many trials side by side, or `neuron`, the reference.
            A model with a file that the batch backend cannot translate, or that then differs from NEURON
            under a voltage clamp, runs on NEURON, with a notice.
        threads: How many cores to use.
        label: With one, long runs print their progress under it to standard error.
    """

    backend: str = "batch"
    threads: int = 1
    label: str = ""

    def __post_init__(self) -> None:
        if self.backend not in _BACKENDS:
            raise Ca3labError(f"there is no backend `{self.backend}`", suggestion(self.backend, _BACKENDS))
        if isinstance(self.threads, bool) or not isinstance(self.threads, Integral) or self.threads < 1:
            raise Ca3labError(f"`threads` is {self.threads!r}", "Give a whole number of cores, from 1.")

    def run(
        self, cell: Cell, trials: Sequence[Trial], timing: Timing, may_diverge: bool = False
    ) -> list[Response]:
        """Let each trial's individual rest, then run the trial.

        Args:
            cell: The shape and the membrane model that all trials share.
            trials: Each gives an individual's parameter values, its inputs and its probes.
            timing: The duration, time step and sampling of all trials.
            may_diverge: Return a trial that blows up, marked `diverged`. Its silence would pass for a
                result, so it is an error unless the caller looks for it.

        Returns:
            A response per trial, in order. No response depends on the other trials or on `threads`.

        Raises:
            Ca3labError: A trial does not suit the cell, such as by a missing value or an unknown site.
        """
        if not trials:
            return []

        every_s = _PROGRESS_EVERY_S if self.label else math.inf
        progress = Progress(self.label, len(trials) * timing.steps, every_s=every_s)
        points = own_points(cell.biophysics, trials)
        backend = batch if self.backend_for(cell.biophysics, points) == "batch" else neuron
        responses = backend.run(cell, trials, timing, self.threads, progress)

        if not may_diverge:
            self._refuse_diverged(responses, timing)
        return responses

    def backend_for(self, biophysics: Biophysics, points: tuple[str, ...] = ()) -> str:
        """Return the backend for a model and its own `points`: NEURON takes what the kernel cannot."""
        if self.backend == "batch" and _fits_kernel(biophysics, points):
            return "batch"
        return "neuron"

    def currents(self, biophysics: Biophysics, region: str) -> list[str]:
        """Return the mechanisms of a region whose current a probe can record."""
        files = mechanism_files(biophysics)
        recordable = has_current if self.backend_for(biophysics) == "batch" else has_range_current
        return [name for name in biophysics.mechanisms(region) if recordable(files[name])]

    def compile(self, biophysics: Biophysics) -> str:
        """Compile a model's mechanisms ahead of their first use, and return the backend that runs it."""
        backend = self.backend_for(biophysics)
        if backend == "neuron":
            neuron.build(biophysics)
        return backend

    def _refuse_diverged(self, responses: Sequence[Response], timing: Timing) -> None:
        count = sum(response.diverged for response in responses)
        if count:
            simulation = self.label or "a simulation"
            problem = f"the voltage diverged in {count} of {len(responses)} trials of {simulation}"
            raise Ca3labError(problem, f"Shorten its `dt_ms`, now {timing.dt_ms:g}, or weaken the stimulus.")


@cache
def _fits_kernel(biophysics: Biophysics, points: tuple[str, ...]) -> bool:
    try:
        load_kernel(biophysics, points)
        check_model(biophysics, points)
    except Unsupported as reason:
        print(reason, file=sys.stderr)
        return False
    return True
