"""Up to one vector's worth of trials, packed into the kernel's arrays. The last axis is the lane."""

import ctypes
from collections.abc import Sequence
from typing import Any

import numpy as np

from ca3lab.errors import Ca3labError
from ca3lab.model.cell import Cell
from ca3lab.model.morphology import REGIONS
from ca3lab.model.trial import Head, Site, Spine, Trial
from ca3lab.simulate.batch import structs
from ca3lab.simulate.batch.kernel import Kernel
from ca3lab.simulate.batch.structs import aligned, aligned_copy
from ca3lab.simulate.batch.tables import ORIGIN_MV
from ca3lab.simulate.batch.tree import AREA_UNITS, AXIAL_UNITS, Tree

#: From uF/cm2 to mA/cm2 per mV/ms.
_CAPACITANCE_UNITS = 1e-3


class Block:
    """Trials side by side. Spare lanes repeat the last trial; spare slots point at a spare node."""

    def __init__(self, kernel: Kernel, cell: Cell, tree: Tree, trials: Sequence[Trial]) -> None:
        self.kernel, self.trials = kernel, trials
        self._cell, self._tree = cell, tree
        self._lanes = [*trials, *[trials[-1]] * (kernel.lanes - len(trials))]
        self._kept: list[Any] = []
        spines = max(len(trial.spines) for trial in trials)
        self._spare = len(tree.edges) + 2 * spines
        self.nodes = aligned((self._spare + 1, 3, kernel.lanes))
        self.nodes[:, 0] = cell.biophysics.initial_mv - ORIGIN_MV
        self._states: list[np.ndarray] = []
        injected = self._nodes_of(
            [[injection.site for injection in trial.injections] for trial in self._lanes]
        )
        probes = self._probes()
        self.injections, self.probes = len(injected), len(probes)
        regions = (structs.Region * len(REGIONS))(*map(self._region, REGIONS))
        points = (structs.Points * len(kernel.layout["points"]))(*map(self._points, kernel.layout["points"]))
        conductivity = 1 / np.array([self._parameter(region, "Ra") for region in REGIONS])
        self._kept += [regions, points]
        self.struct = structs.Block(
            *(len(tree.edges), len(tree.junctions), spines, self.injections, self.probes),
            *(
                self.nodes.ctypes.data,
                tree.edges.ctypes.data,
                tree.junctions.ctypes.data,
                self._pin(conductivity),
            ),
            *(ctypes.addressof(regions), self._pin(self._spines(spines)), ctypes.addressof(points)),
            *(self._pin(injected, np.int32), self._pin(probes, np.int32)),
        )
        kernel.library.start(ctypes.byref(self.struct))

    def state_of(self, lane: int) -> list[np.ndarray]:
        """Return a copy of one lane's voltages and membrane states."""
        used = len(self._tree.edges) + 2 * len(self.trials[lane].spines)
        return [array[..., lane].copy() for array in (self.nodes[:used, 0], *self._states)]

    def resume(self, states: Sequence[list[np.ndarray]]) -> None:
        """Give each trial a state that `state_of` returned."""
        for lane in range(self.kernel.lanes):
            for array, values in zip(
                (self.nodes[:, 0], *self._states), states[min(lane, len(states) - 1)], strict=True
            ):
                array[: len(values), ..., lane] = values

    def _pin(self, values: np.ndarray, dtype: type = np.float32) -> int:
        self._kept.append(aligned_copy(values, dtype))
        return int(self._kept[-1].ctypes.data)

    def _parameter(self, region: str, variable: str) -> list[float]:
        parameter = self._cell.biophysics.in_region(region)[variable]
        return [parameter.of(trial.values) for trial in self._lanes]

    def _region(self, region: str) -> ctypes.Structure:
        layout, members = self.kernel.layout["regions"][region], self._tree.members[region]
        segments, lanes = self._cell.segments, self.kernel.lanes
        profiles = [self._cell.profile(name, region) for name in layout["fields"]]
        order, area = np.argsort(np.argsort(members)), segments.area_um2[members] * AREA_UNITS
        fast, slow = (
            aligned((len(members), layout["fast"] + 2, lanes)),
            aligned((len(members), layout["slow"], lanes)),
        )
        self._states += [fast, slow]
        return structs.Region(
            len(members),
            self._pin(self._tree.node_of_segment[members], np.int32),
            self._pin(area),
            self._pin(area * self._cell.profile("cm", region)[0, order]),
            self._pin(np.moveaxis(np.reshape(profiles, (len(profiles), 2, len(members))), -1, 0)[order]),
            self._pin(np.array([self._parameter(region, name) for name in layout["fields"]])),
            self._pin(np.array(self._parameter(region, "cm")) * _CAPACITANCE_UNITS),
            fast.ctypes.data,
            slow.ctypes.data,
        )

    def _node(self, site: Site, trial: Trial) -> int:
        index, count = (
            (site.spine, len(trial.spines)) if isinstance(site, Head) else (site, len(self._cell.segments))
        )
        if not 0 <= index < count:
            raise Ca3labError(f"there is no site {site}", f"Choose a number from 0 to {count - 1}.")
        return (
            len(self._tree.edges) + 2 * index + 1
            if isinstance(site, Head)
            else self._tree.node_of_segment[index]
        )

    def _nodes_of(self, sites: Sequence[Sequence[Site]]) -> np.ndarray:
        nodes = np.full((max(map(len, sites)), self.kernel.lanes), self._spare)
        for lane, (own, trial) in enumerate(zip(sites, self._lanes, strict=True)):
            nodes[: len(own), lane] = [self._node(site, trial) for site in own]
        return nodes

    def _probes(self) -> np.ndarray:
        nodes = self._nodes_of([[probe.site for probe in trial.probes] for trial in self._lanes])
        probes = np.full((len(nodes), 4, self.kernel.lanes), -1)
        probes[:, 0] = nodes
        for lane, trial in enumerate(self.trials):
            for slot, probe in enumerate(trial.probes):
                if probe.mechanism:
                    probes[slot, 1:, lane] = self._current_at(probe.site, probe.mechanism)
        return probes

    def _current_at(self, site: Site, mechanism: str) -> tuple[int, int, int]:
        region = "" if isinstance(site, Head) else self._cell.segments.region[site]
        present = self.kernel.layout["regions"][region]["currents"] if region else []
        if mechanism not in present:
            raise Ca3labError(
                f"site {site} has no current `{mechanism}`", f"It has: {', '.join(present) or 'none'}."
            )
        member = int(np.flatnonzero(self._tree.members[region] == site)[0])
        return REGIONS.index(region), member, present.index(mechanism)

    def _spines(self, count: int) -> np.ndarray:
        spines = np.ones((count, 8, self.kernel.lanes), np.float32)
        parents = self._nodes_of([[spine.segment for spine in trial.spines] for trial in self._lanes])
        spines[:, 0] = parents.astype(np.int32).view(np.float32)
        for lane, trial in enumerate(self._lanes):
            for slot, spine in enumerate(trial.spines):
                spines[slot, 1:, lane] = _spine_constants(self._cell, trial, spine)
        return spines

    def _points(self, name: str) -> ctypes.Structure:
        layout = self.kernel.layout["points"][name]
        own = [[synapse for synapse in trial.points if synapse.mechanism == name] for trial in self._lanes]
        nodes = self._nodes_of([[synapse.site for synapse in synapses] for synapses in own])
        parameters = np.empty((len(nodes), len(layout["defaults"]), self.kernel.lanes))
        parameters[:] = np.array(list(layout["defaults"].values()))[:, None]
        for lane, synapses in enumerate(own):
            for slot, synapse in enumerate(synapses):
                if unknown := synapse.parameters.keys() - layout["defaults"].keys():
                    raise Ca3labError(
                        f"`{name}` has no parameter `{min(unknown)}`",
                        f"It has: {', '.join(layout['defaults'])}.",
                    )
                parameters[slot, :, lane] = list((layout["defaults"] | dict(synapse.parameters)).values())
        states = np.zeros((len(nodes), layout["states"], self.kernel.lanes))
        return structs.Points(
            len(nodes), self._pin(nodes, np.int32), self._pin(parameters), self._pin(states)
        )


def _spine_constants(cell: Cell, trial: Trial, spine: Spine) -> list[float]:
    resistivity, capacitance, leak, reversal = (
        cell.value(variable, spine.segment, trial.values) for variable in ("Ra", "cm", "leak.g", "leak.e")
    )
    shape = spine.shape
    length = np.array([shape.neck_length_um, shape.head_length_um])
    diameter = np.array([shape.neck_diameter_um, shape.head_diameter_um])
    halves = resistivity * shape.resistivity_factor * 2 * length / (np.pi * diameter**2) / AXIAL_UNITS
    area = np.pi * length * diameter * AREA_UNITS
    return [
        1 / halves[0],
        1 / halves.sum(),
        *(area * capacitance * _CAPACITANCE_UNITS),
        *(area * leak),
        reversal - ORIGIN_MV,
    ]
