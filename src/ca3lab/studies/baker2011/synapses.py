"""The unitary synapses of Baker et al. 2011, Table 2."""

import os
from dataclasses import dataclass, replace

import numpy as np

from ca3lab.model.biophysics import Biophysics
from ca3lab.model.trial import Site, Synapse
from ca3lab.paths import ROOT

MECHANISM_FOLDER = ROOT / "mechanisms" / "baker2011"
REVERSAL_MV = 0.0
PHYSIOLOGICAL_MG_MM = 1.0
LOW_MG_MM = 0.05
#: An alpha function is the limit of two equal time constants. Parted by this factor each way, they stay
#: within 0.02% of its peak from it, and their difference survives single precision.
_PARTING = 1.02


@dataclass(frozen=True)
class Receptor:
    """A difference of exponentials that peaks at `peak_ns`. With magnesium, it is an NMDA receptor."""

    rise_ms: float
    decay_ms: float
    peak_ns: float
    magnesium_mm: float = 0.0

    @property
    def time_constants_ms(self) -> tuple[float, float]:
        """Rise and decay as they are simulated."""
        parting = _PARTING if self.rise_ms == self.decay_ms else 1.0
        return self.rise_ms / parting, self.decay_ms * parting

    def conductance_ns(self, time_ms: np.ndarray) -> np.ndarray:
        """Return the conductance after one event at time 0, before any block."""
        rise, decay = self.time_constants_ms
        peak_ms = np.log(decay / rise) / (1 / rise - 1 / decay)
        course = np.exp(-time_ms / decay) - np.exp(-time_ms / rise)
        peak = np.exp(-peak_ms / decay) - np.exp(-peak_ms / rise)
        return self.peak_ns * course / peak

    def unblocked(self, voltage_mv: np.ndarray) -> np.ndarray:
        """Return the share that magnesium leaves open (Jahr and Stevens 1990)."""
        return 1 / (1 + self.magnesium_mm / 3.57 * np.exp(-0.062 * voltage_mv))

    def synapse(self, site: Site, times_ms: np.ndarray, scale: float = 1.0) -> Synapse:
        """Return the point process. For NMDA, the cell's model must come from `with_synapses`."""
        rise_ms, decay_ms = self.time_constants_ms
        parameters = {"tau_rise": rise_ms, "tau_decay": decay_ms}
        if not self.magnesium_mm:
            return Synapse(site, "ampa", scale * self.peak_ns, times_ms, parameters)
        parameters["mg"] = self.magnesium_mm
        return Synapse(site, "nmda_jahr_stevens", scale * self.peak_ns, times_ms, parameters)


def ampa(layer: str) -> Receptor:
    """Return the perforant path's receptor in `SLM`, and the associational one in any other layer."""
    if layer == "SLM":
        return Receptor(rise_ms=0.4, decay_ms=4.1, peak_ns=0.9)
    return Receptor(rise_ms=3.3, decay_ms=3.3, peak_ns=0.5)


def nmda(layer: str, magnesium_mm: float = PHYSIOLOGICAL_MG_MM) -> Receptor:
    """Return a layer's NMDA receptor."""
    peak_ns = 0.18 if layer == "SLM" else 0.16
    return Receptor(rise_ms=5.0, decay_ms=16.0, peak_ns=peak_ns, magnesium_mm=magnesium_mm)


def unitary_synapses(site: Site, layer: str, times_ms: np.ndarray, scale: float = 1.0) -> tuple[Synapse, ...]:
    """Return the AMPA and NMDA parts of `scale` unitary synapses, in 1 mM magnesium."""
    return tuple(receptor.synapse(site, times_ms, scale) for receptor in (ampa(layer), nmda(layer)))


def with_synapses(biophysics: Biophysics) -> Biophysics:
    """Return a model that also has these synapses' NMODL."""
    folders = filter(None, (str(MECHANISM_FOLDER), biophysics.mechanism_folder))
    return replace(biophysics, mechanism_folder=os.pathsep.join(folders))
