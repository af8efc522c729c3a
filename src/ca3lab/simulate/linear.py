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
from ca3lab.model.trial import Head, Hold, SpineShape
from ca3lab.simulate.batch.tree import AREA_UNITS, AXIAL_UNITS, build_tree
from ca3lab.simulate.checks import check_segment

#: Gives each site's synaptic conductance in nS, from the time in ms and the sites' voltages in mV.
Conductance = Callable[[float, np.ndarray], np.ndarray]

_FASTEST_PER_MS = 300.0
_RATES_PER_DECADE = 6
#: From nS to uS, from pA to nA and from pF to nF; likewise from uF/cm2 to mF/cm2, which go with S/cm2 and ms.
_THOUSAND = 1000
_MEMBRANE_VARIABLES = ("Ra", "cm", "leak.g", "leak.e")
#: The second round updates any block that depends on voltage.
_ROUNDS_PER_STEP = 2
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
        admittance_ns = leak_ns + _frequencies(self.rates) * cap_pf
        kept = 1 / (1 + self.local_mohm * admittance_ns / _THOUSAND)
        drive_mv = reversal_mv - self.local_rest_mv
        steady_na = leak_ns / _THOUSAND * drive_mv * kept[0].real
        return replace(
            self,
            local_mohm=self.local_mohm * kept,
            transfer_mohm=self.transfer_mohm * kept,
            local_rest_mv=self.local_rest_mv + steady_na * self.local_mohm[0].real,
            electrode_rest_mv=self.electrode_rest_mv + steady_na * self.transfer_mohm[0].real,
        )

    def on_spines(self, shape: SpineShape) -> "Ports":
        """Return the ports in the head of a spine on each site, built as the backends build one."""
        resistivity = self.membrane["Ra"] * shape.resistivity_factor / AXIAL_UNITS
        neck = (shape.neck_length_um, shape.neck_diameter_um)
        head = (shape.head_length_um, shape.head_diameter_um)

        ports = self
        previous_half_mohm = np.zeros(1)
        for length, diameter in (neck, head):
            half_mohm = resistivity * 2 * length / (np.pi * diameter**2)
            area = np.pi * length * diameter * AREA_UNITS
            leak_ns = _THOUSAND * area * self.membrane["leak.g"]
            cap_pf = area * self.membrane["cm"]
            ports = ports.through(previous_half_mohm + half_mohm)
            ports = ports.shunted(leak_ns, self.membrane["leak.e"], cap_pf)
            previous_half_mohm = half_mohm
        return ports

    def respond(
        self, conductance: Conductance, reversal_mv: float, time_ms: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Put a synapse at each site in turn.

        Args:
            conductance: The synapse's, which is 0 at the first time.
            reversal_mv: Its reversal potential.
            time_ms: Rising times. Steps may differ; the current is taken as linear within each.

        Returns:
            The change of voltage in mV at the site, and that at the electrode.
            Each has a row per site and a column per time.
        """
        local_weights = _expansion(self.rates, self.local_mohm)
        transfer_weights = _expansion(self.rates, self.transfer_mohm)
        site_count = local_weights.shape[1]
        drive_mv = reversal_mv - self.local_rest_mv

        local_mv = np.zeros((len(time_ms), site_count))
        electrode_mv = np.zeros_like(local_mv)
        filtered_na = np.zeros_like(local_weights)
        current_na = np.zeros(site_count)
        for step in range(1, len(time_ms)):
            step_ms = time_ms[step] - time_ms[step - 1]
            kept, from_start, from_end = _step_weights(self.rates * step_ms)
            filtered_na *= kept[:, None]
            filtered_na += from_start[:, None] * current_na
            past_mv = np.einsum("ks,ks->s", local_weights, filtered_na)
            prompt_mohm = from_end @ local_weights

            change_mv = local_mv[step - 1]
            for _ in range(_ROUNDS_PER_STEP):
                open_us = conductance(time_ms[step], self.local_rest_mv + change_mv) / _THOUSAND
                current_na = open_us * (drive_mv - past_mv) / (1 + open_us * prompt_mohm)
                change_mv = past_mv + prompt_mohm * current_na

            filtered_na += from_end[:, None] * current_na
            local_mv[step] = change_mv
            electrode_mv[step] = np.einsum("ks,ks->s", transfer_weights, filtered_na)
        return local_mv.T, electrode_mv.T


def ports_of(
    cell: Cell, values: Mapping[str, float], electrode: int, sites: np.ndarray, holds: Sequence[Hold] = ()
) -> Ports:
    """Reduce a passive cell to what a synapse meets at each of some segments.

    Args:
        cell: A cell with no mechanism but `leak`.
        values: The individual's fitted parameters, by name.
        electrode: The segment whose voltage is recorded.
        sites: The segments that may get a synapse.
        holds: Clamps and steady currents, on segments.
    """
    active = set(cell.biophysics.mechanisms()) - {"leak"}
    if active:
        raise Ca3labError(f"a cell with `{min(active)}` is not passive", "Run it with `Simulator`.")
    for segment in (electrode, *sites):
        check_segment(cell, segment)

    membrane = {name: _per_segment(cell, values, name) for name in _MEMBRANE_VARIABLES}
    # No mode is slower than the slowest patch of membrane.
    slowest_per_ms = np.min(_THOUSAND * membrane["leak.g"] / membrane["cm"])
    rates = _log_spaced(slowest_per_ms / 2, _FASTEST_PER_MS)

    tree = _tree(cell)
    node = tree.node_of_segment
    shunts_us, steady_na = _loads(cell, membrane, holds, _frequencies(rates))
    cable = _Cable(tree.edges["parent"], _axial_us(cell, values), shunts_us)
    rest_mv = cable.voltages(steady_na)[node, 0].real

    # Impedance is the same in both directions, so one current at the electrode serves every site.
    unit_na = np.zeros_like(steady_na)
    unit_na[node[electrode]] = 1
    return Ports(
        rates=rates,
        local_mohm=cable.input_impedances()[node[sites]].T,
        transfer_mohm=cable.voltages(unit_na)[node[sites]].T,
        local_rest_mv=rest_mv[sites],
        electrode_rest_mv=np.full(len(sites), rest_mv[electrode]),
        membrane={name: column[sites] for name, column in membrane.items()},
    )


def _loads(
    cell: Cell, membrane: Mapping[str, np.ndarray], holds: Sequence[Hold], frequencies: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return each node's admittance to ground in uS, and the current in nA that enters it at 0 mV."""
    tree = _tree(cell)
    node = tree.node_of_segment
    area = cell.segments.area_um2 * AREA_UNITS

    admittance = membrane["leak.g"] + frequencies * membrane["cm"] / _THOUSAND
    shunts_us = np.zeros((len(tree.edges), len(frequencies)), complex)
    shunts_us[node] = (area * admittance).T
    steady_na = np.zeros((len(tree.edges), 1))
    steady_na[node, 0] = area * membrane["leak.g"] * membrane["leak.e"]

    for hold in holds:
        if isinstance(hold.site, Head):
            raise ValueError("a hold on a spine is made with `Ports.shunted`")
        check_segment(cell, hold.site)
        shunts_us[node[hold.site]] += hold.conductance_ns / _THOUSAND
        steady_na[node[hold.site]] += hold.injected_pa(np.zeros(1)) / _THOUSAND
    return shunts_us, steady_na


def _axial_us(cell: Cell, values: Mapping[str, float]) -> np.ndarray:
    """Return the conductance from each node to its parent."""
    parameters = [cell.biophysics.in_region(region)["Ra"] for region in cell.biophysics.regions]
    resistivity = np.array([parameter.of(values) for parameter in parameters])
    edges = _tree(cell).edges
    return edges["conductance"] / resistivity[edges["region"]]


class _Cable:
    """A tree of nodes, parents first, with each subtree folded into its root. Columns are frequencies."""

    def __init__(self, parents: np.ndarray, axial_us: np.ndarray, shunts_us: np.ndarray) -> None:
        self._links = list(enumerate(parents.tolist()))[1:]
        axial_us = axial_us.astype(float)
        subtree_us = shunts_us.copy()
        for node, parent in reversed(self._links):
            link = axial_us[node]
            subtree_us[parent] += link * subtree_us[node] / (link + subtree_us[node])
        #: A node's impedance with its parent grounded, and its share of its parent's voltage.
        self._grounded = 1 / (axial_us[:, None] + subtree_us)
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
    for region in cell.biophysics.regions:
        column[cell.segments.region == region] = cell.values(variable, region, values)
    return column


def _log_spaced(low: float, high: float, per_decade: int = _RATES_PER_DECADE) -> np.ndarray:
    return np.geomspace(low, high, 1 + int(per_decade * np.log10(high / low)))


def _frequencies(rates: np.ndarray) -> np.ndarray:
    """Return i times the angular frequencies in 1/ms, as a column."""
    angular = _log_spaced(rates[0] / 10, 3 * rates[-1], 2 * _RATES_PER_DECADE)
    return 1j * np.append(0, angular)[:, None]


def _expansion(rates: np.ndarray, impedances: np.ndarray) -> np.ndarray:
    """Return the weights of a low-pass filter at each rate, and lastly of the unfiltered current."""
    frequencies = _frequencies(rates)
    filters = np.hstack([rates / (rates + frequencies), np.ones_like(frequencies)])
    weights, *_ = np.linalg.lstsq(_real_then_imaginary(filters), _real_then_imaginary(impedances))
    return weights


def _real_then_imaginary(rows: np.ndarray) -> np.ndarray:
    return np.vstack([rows.real, rows.imag])


def _step_weights(elapsed: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return how much each filter keeps over a step, and takes from the current at its start and its end."""
    kept = np.append(np.exp(-elapsed), 0)
    mean = np.append(-np.expm1(-elapsed) / elapsed, 0)
    return kept, mean - kept, 1 - mean
