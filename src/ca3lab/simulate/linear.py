"""One synapse at a time on a passive cell, at all sites at once.

A passive cell is linear, so a synapse meets only two impedances: its site's own, and that from there to the
electrode. Both follow for every site from one sweep of the tree. They are expanded in exponentials that all
sites share, which leaves one equation per site, with the synapse's nonlinear driving force and block intact.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from ca3lab.errors import Ca3labError
from ca3lab.model.cell import Cell
from ca3lab.model.morphology import REGIONS
from ca3lab.model.trial import Head, Hold, SpineShape
from ca3lab.simulate.batch.tree import AREA_UNITS, AXIAL_UNITS, build_tree

#: Gives each site's synaptic conductance in nS, from the time in ms and the sites' voltages in mV.
Conductance = Callable[[float, np.ndarray], np.ndarray]

_FASTEST_PER_MS = 300.0
_RATES_PER_DECADE = 6
_tree = lru_cache(maxsize=4)(build_tree)


@dataclass(frozen=True, eq=False)
class Ports:
    """What a synapse meets at each site. Impedances have a row per frequency, of which the first is 0."""

    #: Of the exponentials, in 1/ms.
    rates: np.ndarray
    local_mohm: np.ndarray
    transfer_mohm: np.ndarray
    local_rest_mv: np.ndarray
    electrode_rest_mv: np.ndarray
    #: Each site's `Ra`, `cm`, `leak.g` and `leak.e`.
    membrane: Mapping[str, np.ndarray]

    def through(self, resistance_mohm: np.ndarray) -> "Ports":
        """Return the ports at the far end of a resistance."""
        return replace(self, local_mohm=self.local_mohm + resistance_mohm)

    def shunted(
        self, leak_ns: np.ndarray | float, reversal_mv: np.ndarray | float, cap_pf: np.ndarray | float = 0.0
    ) -> "Ports":
        """Return each port with a conductance and a capacitance added there, and at no other site."""
        kept = 1 / (1 + self.local_mohm * (leak_ns + _frequencies(self.rates) * cap_pf) / 1000)
        steady_na = leak_ns / 1000 * (reversal_mv - self.local_rest_mv) * kept[0].real
        return replace(
            self,
            local_mohm=self.local_mohm * kept,
            transfer_mohm=self.transfer_mohm * kept,
            local_rest_mv=self.local_rest_mv + steady_na * self.local_mohm[0].real,
            electrode_rest_mv=self.electrode_rest_mv + steady_na * self.transfer_mohm[0].real,
        )

    def on_spines(self, shape: SpineShape) -> "Ports":
        """Return the ports in the head of a spine on each site, built as the backends build one."""
        ports, behind = self, np.zeros(1)
        resistivity = self.membrane["Ra"] * shape.resistivity_factor / AXIAL_UNITS
        parts = (shape.neck_length_um, shape.neck_diameter_um), (shape.head_length_um, shape.head_diameter_um)
        for length, diameter in parts:
            half = resistivity * 2 * length / (np.pi * diameter**2)
            area = np.pi * length * diameter * AREA_UNITS
            leak_ns, cap_pf = 1000 * area * self.membrane["leak.g"], area * self.membrane["cm"]
            ports, behind = (
                ports.through(behind + half).shunted(leak_ns, self.membrane["leak.e"], cap_pf),
                half,
            )
        return ports

    def respond(
        self, conductance: Conductance, reversal_mv: float, time_ms: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the change of voltage at the site and at the electrode: a row per site, a column per time.

        The conductance is 0 at the first time. Steps may differ; the current is taken as linear within each.
        """
        own, far = (_expansion(self.rates, one) for one in (self.local_mohm, self.transfer_mohm))
        filtered, current = np.zeros_like(own), np.zeros(own.shape[1])
        local, electrode = np.zeros((2, len(time_ms), own.shape[1]))
        drive = reversal_mv - self.local_rest_mv
        for step in range(1, len(time_ms)):
            kept, from_start, from_end = _step_weights(self.rates * (time_ms[step] - time_ms[step - 1]))
            filtered *= kept[:, None]
            filtered += from_start[:, None] * current
            past, prompt = np.einsum("ks,ks->s", own, filtered), from_end @ own
            change = local[step - 1]
            for _ in range(2):  # the second round updates any block that depends on voltage
                open_us = conductance(time_ms[step], self.local_rest_mv + change) / 1000
                current = open_us * (drive - past) / (1 + open_us * prompt)
                change = past + prompt * current
            filtered += from_end[:, None] * current
            local[step], electrode[step] = change, np.einsum("ks,ks->s", far, filtered)
        return local.T, electrode.T


def ports_of(
    cell: Cell, values: Mapping[str, float], electrode: int, sites: np.ndarray, holds: Sequence[Hold] = ()
) -> Ports:
    """Return the ports of these segments, for a cell with nothing but a leak and holds on its segments."""
    if others := set(cell.biophysics.mechanisms()) - {"leak"}:
        raise Ca3labError(f"a cell with `{min(others)}` is not passive", "Run it with `Simulator`.")
    membrane = {name: _per_segment(cell, values, name) for name in ("Ra", "cm", "leak.g", "leak.e")}
    tree, area = _tree(cell), cell.segments.area_um2 * AREA_UNITS
    node = tree.node_of_segment
    # No mode is slower than the slowest patch of membrane.
    rates = _log_spaced(np.min(1000 * membrane["leak.g"] / membrane["cm"]) / 2, _FASTEST_PER_MS)
    shunts = np.zeros((len(tree.edges), len(_frequencies(rates))), complex)
    shunts[node] = (area * (membrane["leak.g"] + _frequencies(rates) * membrane["cm"] / 1000)).T
    steady_na, unit_na = np.zeros((2, len(tree.edges), 1))
    steady_na[node, 0], unit_na[node[electrode]] = area * membrane["leak.g"] * membrane["leak.e"], 1
    for hold in holds:
        if isinstance(hold.site, Head):
            raise ValueError("a hold on a spine is made with `Ports.shunted`")
        shunts[node[hold.site]] += hold.conductance_ns / 1000
        steady_na[node[hold.site]] += hold.injected_pa(np.zeros(1)) / 1000
    resistivity = np.array([cell.biophysics.in_region(region)["Ra"].of(values) for region in REGIONS])
    cable = _Cable(
        tree.edges["parent"], tree.edges["conductance"] / resistivity[tree.edges["region"]], shunts
    )
    rest = cable.voltages(steady_na)[node, 0].real
    return Ports(
        rates,
        cable.input_impedances()[node[sites]].T,
        cable.voltages(unit_na)[node[sites]].T,  # impedance is the same in both directions
        rest[sites],
        np.full(len(sites), rest[electrode]),
        {name: column[sites] for name, column in membrane.items()},
    )


class _Cable:
    """A tree of nodes, parents first, with each subtree folded into its root. Columns are frequencies."""

    def __init__(self, parents: np.ndarray, axial_us: np.ndarray, shunts_us: np.ndarray) -> None:
        self._links, below = list(enumerate(parents.tolist()))[1:], shunts_us.copy()
        axial_us = axial_us.astype(float)
        for node, parent in reversed(self._links):
            below[parent] += axial_us[node] * below[node] / (axial_us[node] + below[node])
        #: A node's impedance with its parent grounded, and its share of its parent's voltage.
        self._grounded = 1 / (axial_us[:, None] + below)
        self._share = axial_us[:, None] * self._grounded

    def input_impedances(self) -> np.ndarray:
        impedances = self._grounded.copy()
        for node, parent in self._links:
            impedances[node] += self._share[node] ** 2 * impedances[parent]
        return impedances

    def voltages(self, currents_na: np.ndarray) -> np.ndarray:
        gathered = currents_na + np.zeros_like(self._share)
        for node, parent in reversed(self._links):
            gathered[parent] += self._share[node] * gathered[node]
        voltages = gathered * self._grounded
        for node, parent in self._links:
            voltages[node] += self._share[node] * voltages[parent]
        return voltages


def _per_segment(cell: Cell, values: Mapping[str, float], variable: str) -> np.ndarray:
    column = np.empty(len(cell.segments))
    for region in REGIONS:
        scale, offset = cell.profile(variable, region)
        parameter = cell.biophysics.in_region(region)[variable]
        column[cell.segments.region == region] = parameter.of(values) * scale + offset
    return column


def _log_spaced(low: float, high: float, per_decade: int = _RATES_PER_DECADE) -> np.ndarray:
    return np.geomspace(low, high, 1 + int(per_decade * np.log10(high / low)))


def _frequencies(rates: np.ndarray) -> np.ndarray:
    """Return i times the angular frequencies in 1/ms, as a column."""
    return 1j * np.append(0, _log_spaced(rates[0] / 10, 3 * rates[-1], 2 * _RATES_PER_DECADE))[:, None]


def _expansion(rates: np.ndarray, impedances: np.ndarray) -> np.ndarray:
    """Return the weights of a low-pass filter at each rate, and lastly of the unfiltered current."""
    frequencies = _frequencies(rates)
    filters = np.hstack([rates / (rates + frequencies), np.ones_like(frequencies)])
    given, wanted = (np.vstack([part.real, part.imag]) for part in (filters, impedances))
    return np.linalg.lstsq(given, wanted)[0]


def _step_weights(elapsed: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return how much each filter keeps over a step, and takes from the current at its start and its end."""
    kept, mean = np.append(np.exp(-elapsed), 0), np.append(-np.expm1(-elapsed) / elapsed, 0)
    return kept, mean - kept, 1 - mean
