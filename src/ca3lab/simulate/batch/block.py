"""Trials packed for the kernel, which holds one in each lane. The last axis is the trial, or the lane."""

import ctypes
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ca3lab.errors import Ca3labError
from ca3lab.model.cell import Cell
from ca3lab.model.trial import Head, Site, Spine, Synapse, Trial
from ca3lab.simulate.batch import structs
from ca3lab.simulate.batch.fields import RegionFields
from ca3lab.simulate.batch.kernel import Kernel
from ca3lab.simulate.batch.structs import aligned, aligned_copy
from ca3lab.simulate.batch.tables import ORIGIN_MV
from ca3lab.simulate.batch.tree import AREA_UNITS, AXIAL_UNITS, Tree
from ca3lab.simulate.library import spine_leak

#: One lane's voltages, then the fast and the slow states of each region.
LaneState = list[np.ndarray]

#: From uF/cm2 to mA/cm2 per mV/ms.
_CAPACITANCE_UNITS = 1e-3
#: The neck, then the head.
_NODES_PER_SPINE = 2
#: How many vectors these structs of block.hpp hold. The first is the voltage, the parent and the node.
_NODE_VECTORS = 3
_SPINE_VECTORS = 8
_PROBE_VECTORS = 4
#: The slope and the intercept of the slow currents, which follow the fast states.
_LUMPED_VECTORS = 2
_NO_CURRENT = -1
#: Stands for the soma's own path, which has no resistance.
_SOMA_MOHM = 1e-3


class Block:
    """Any number of trials, of which the first fill the lanes. Spare slots point at a spare node."""

    def __init__(self, kernel: Kernel, cell: Cell, tree: Tree, trials: Sequence[Trial]) -> None:
        self.kernel = kernel
        self.trials = trials
        self._cell = cell
        self._tree = tree
        #: Whatever the kernel has the address of.
        self._pinned: list[Any] = []
        #: Arrays of the kernel, each with the one that holds the same for every trial.
        self._by_lane: list[tuple[np.ndarray, np.ndarray]] = []
        self._states: list[np.ndarray] = []
        self._resumed: Sequence[LaneState] = ()
        self._held = [0] * kernel.lanes

        self.injections = max(len(trial.injections) for trial in trials)
        self.probes = max(len(trial.probes) for trial in trials)
        self._spines = max(len(trial.spines) for trial in trials)
        self._spare_node = self._node_count(self._spines)
        self.nodes = aligned((self._spare_node + 1, _NODE_VECTORS, kernel.lanes))
        self._voltages = self.nodes[:, 0]
        self._withheld = aligned(self._voltages.shape)

        self.struct = self._struct()
        self._fill_lanes()

    def load(self, lane: int, number: int) -> None:
        """Put a trial in a lane, in its initial state or else in the one that `resume` gave it."""
        self._held[lane] = number
        for in_kernel, by_trial in self._by_lane:
            in_kernel[:, lane] = by_trial[:, number]
        self.nodes[..., lane] = 0
        self._withheld[:, lane] = 0
        self._voltages[:, lane] = self._cell.biophysics.initial_mv - ORIGIN_MV

        self.kernel.library.start(ctypes.byref(self.struct), lane, not self._resumed)
        if self._resumed:
            for array, values in zip([self._voltages, *self._states], self._resumed[number], strict=True):
                array[: len(values), ..., lane] = values

    def state_of(self, lane: int) -> LaneState:
        """Return a copy of one lane's voltages and membrane states."""
        used = self._node_count(len(self.trials[self._held[lane]].spines))
        arrays = [self._voltages[:used], *self._states]
        return [array[..., lane].copy() for array in arrays]

    def resume(self, states: Sequence[LaneState]) -> None:
        """Give each trial a state that `state_of` returned."""
        self._resumed = states
        self._fill_lanes()

    def _fill_lanes(self) -> None:
        """Spare lanes repeat the last trial."""
        for lane in range(self.kernel.lanes):
            self.load(lane, min(lane, len(self.trials) - 1))

    def _struct(self) -> ctypes.Structure:
        tree = self._tree
        resistivity = np.array([self._parameter(region, "Ra") for region in self._cell.biophysics.regions])
        regions = [self._region(region) for region in self._cell.biophysics.regions]
        spines = self._spine_array()
        to_soma_us = self._to_soma_us(resistivity, spines)
        points = [self._points(name, to_soma_us) for name in self.kernel.layout["points"]]
        return structs.Block(
            nodes=len(tree.edges),
            junctions=len(tree.junctions),
            spines=self._spines,
            injections=self.injections,
            probes=self.probes,
            node=self.nodes.ctypes.data,
            withheld=self._withheld.ctypes.data,
            edge=tree.edges.ctypes.data,
            junction=tree.junctions.ctypes.data,
            conductivity=self._pin_by_lane(1 / resistivity),
            region=self._pin_structs(structs.Region, regions),
            spine=self._pin_by_lane(spines),
            points=self._pin_structs(structs.Points, points),
            injected=self._pin_by_lane(self._injected_nodes(), np.int32),
            probe=self._pin_by_lane(self._probe_array(), np.int32),
            probed=self._pin(np.zeros((2, self.probes, self.kernel.lanes))),
        )

    def _pin(self, values: np.ndarray, dtype: type = np.float32) -> int:
        """Return the address of a copy that lives as long as the block."""
        copy = aligned_copy(values, dtype)
        self._pinned.append(copy)
        return int(copy.ctypes.data)

    def _pin_by_lane(self, by_trial: np.ndarray, dtype: type = np.float32) -> int:
        """Return the address of an array in which `load` puts each lane's part of this one."""
        rows: np.ndarray = np.asarray(by_trial, dtype).reshape(-1, len(self.trials))
        in_kernel = aligned((len(rows), self.kernel.lanes), dtype)
        if len(rows):
            self._by_lane.append((in_kernel, rows))
        return int(in_kernel.ctypes.data)

    def _pin_structs(self, kind: type[ctypes.Structure], items: Sequence[ctypes.Structure]) -> int:
        array = (kind * len(items))(*items)
        self._pinned.append(array)
        return ctypes.addressof(array)

    def _parameter(self, region: str, variable: str) -> list[float]:
        parameter = self._cell.biophysics.in_region(region)[variable]
        return [parameter.of(trial.values) for trial in self.trials]

    def _region(self, region: str) -> ctypes.Structure:
        layout = self.kernel.layout["regions"][region]
        members = self._tree.members[region]
        count = len(members)
        fast = aligned((count, layout["fast"] + _LUMPED_VECTORS, self.kernel.lanes))
        slow = aligned((count, layout["slow"], self.kernel.lanes))
        self._states += [fast, slow]

        area = self._cell.segments.area_um2[members] * AREA_UNITS
        capacitance = np.array(self._parameter(region, "cm")) * _CAPACITANCE_UNITS
        fields = RegionFields(self._cell, region, members, self.trials)
        capacitance_scale = fields.profile("cm")[:, 0]
        parameters, profiles = fields.arrays(layout["fields"])
        return structs.Region(
            count=count,
            parameter_stride=len(layout["fields"]) if len(parameters) > 1 else 0,
            node=self._pin(self._tree.node_of_segment[members], np.int32),
            area=self._pin(area),
            charging_area=self._pin(area * capacitance_scale),
            profile=self._pin(profiles),
            parameter=self._pin_by_lane(parameters),
            capacitance=self._pin_by_lane(capacitance),
            fast=fast.ctypes.data,
            slow=slow.ctypes.data,
        )

    def _node_count(self, spines: int) -> int:
        return len(self._tree.edges) + _NODES_PER_SPINE * spines

    def _node(self, site: Site) -> int:
        if isinstance(site, Head):
            neck = self._node_count(site.spine)
            return neck + 1
        return self._tree.node_of_segment[site]

    def _nodes_of(self, sites_by_trial: Sequence[Sequence[Site]]) -> np.ndarray:
        slots = max(map(len, sites_by_trial))
        nodes = np.full((slots, len(self.trials)), self._spare_node)
        for number, sites in enumerate(sites_by_trial):
            nodes[: len(sites), number] = [self._node(site) for site in sites]
        return nodes

    def _injected_nodes(self) -> np.ndarray:
        return self._nodes_of([_sites_of(trial.injections) for trial in self.trials])

    def _probe_array(self) -> np.ndarray:
        probes = np.full((self.probes, _PROBE_VECTORS, len(self.trials)), _NO_CURRENT)
        probes[:, 0] = self._nodes_of([_sites_of(trial.probes) for trial in self.trials])
        for number, trial in enumerate(self.trials):
            for slot, probe in enumerate(trial.probes):
                if probe.mechanism:
                    probes[slot, 1:, number] = self._current_at(probe.site, probe.mechanism)
        return probes

    def _current_at(self, site: Site, mechanism: str) -> tuple[int, int, int]:
        """Return the numbers of the region, of the member in it, and of the current."""
        if isinstance(site, Head):
            raise Ca3labError(f"site {site} has no current `{mechanism}`", "Record its voltage instead.")
        region = self._cell.segments.region[site]
        layout = self.kernel.layout["regions"][region]
        if mechanism not in layout["recordable"]:
            cure = f"It has: {', '.join(layout['recordable']) or 'none'}."
            raise Ca3labError(f"site {site} has no current `{mechanism}`", cure)
        (member,) = np.flatnonzero(self._tree.members[region] == site)
        return self._cell.biophysics.regions.index(region), int(member), layout["currents"].index(mechanism)

    def _spine_array(self) -> np.ndarray:
        spines = np.ones((self._spines, _SPINE_VECTORS, len(self.trials)), np.float32)
        segments_by_trial = []
        for trial in self.trials:
            segments_by_trial.append([spine.segment for spine in trial.spines])
        parents = self._nodes_of(segments_by_trial)
        spines[:, 0] = parents.astype(np.int32).view(np.float32)  # the kernel reads these bits as integers
        for number, trial in enumerate(self.trials):
            for slot, spine in enumerate(trial.spines):
                spines[slot, 1:, number] = _spine_constants(self._cell, trial.values, spine)
        return spines

    def _to_soma_us(self, resistivity: np.ndarray, spines: np.ndarray) -> np.ndarray:
        """Return the conductance of the path from each node to the soma, by node and trial."""
        regions, trials = resistivity.shape
        paths_mohm = np.zeros((self._spare_node + 1, trials))
        paths_mohm[: len(self._tree.edges)] = self._tree.paths[:, :regions] @ resistivity

        parents, to_parent_us, to_head_us = np.moveaxis(spines[:, :3], 1, 0)
        bases_mohm = np.take_along_axis(paths_mohm, parents.view(np.int32), axis=0)
        heads = slice(self._node(Head(0)), self._spare_node, _NODES_PER_SPINE)
        paths_mohm[heads] = bases_mohm + 1 / to_parent_us + 1 / to_head_us
        return 1 / np.maximum(paths_mohm, _SOMA_MOHM)

    def _points(self, mechanism: str, to_soma_us: np.ndarray) -> ctypes.Structure:
        layout = self.kernel.layout["points"][mechanism]
        defaults = layout["defaults"]
        points_by_trial = [_points_of(trial, mechanism) for trial in self.trials]
        nodes = self._nodes_of([_sites_of(points) for points in points_by_trial])
        count = len(nodes)

        parameters = np.empty((count, len(defaults), len(self.trials)))
        parameters[:] = np.array(list(defaults.values()))[:, None]
        for number, points in enumerate(points_by_trial):
            for slot, point in enumerate(points):
                values = defaults | dict(point.parameters)
                parameters[slot, :, number] = list(values.values())

        states = np.zeros((count, layout["states"], self.kernel.lanes))
        return structs.Points(
            count=count,
            node=self._pin_by_lane(nodes, np.int32),
            to_soma=self._pin_by_lane(np.take_along_axis(to_soma_us, nodes, axis=0)),
            parameter=self._pin_by_lane(parameters),
            state=self._pin(states),
        )


def _sites_of(placed: Sequence[Any]) -> list[Site]:
    return [item.site for item in placed]


def _points_of(trial: Trial, mechanism: str) -> list[Synapse]:
    return [point for point in trial.points if point.mechanism == mechanism]


def _spine_constants(cell: Cell, values: Mapping[str, float], spine: Spine) -> list[float]:
    """Return what follows the parent in block.hpp's `Spine`. Arrays hold the neck, then the head."""
    shape = spine.shape
    resistivity = cell.value("Ra", spine.segment, values) * shape.resistivity_factor
    capacitance = cell.value("cm", spine.segment, values)
    leak, reversal_mv = spine_leak(cell, spine.segment, values)

    length = np.array([shape.neck_length_um, shape.head_length_um])
    diameter = np.array([shape.neck_diameter_um, shape.head_diameter_um])
    halves_mohm = resistivity * 2 * length / (np.pi * diameter**2) / AXIAL_UNITS
    area = np.pi * length * diameter * AREA_UNITS

    to_parent_us = 1 / halves_mohm[0]
    to_head_us = 1 / halves_mohm.sum()
    capacitances_nf = area * capacitance * _CAPACITANCE_UNITS
    leaks_us = area * leak
    return [to_parent_us, to_head_us, *capacitances_nf, *leaks_us, reversal_mv - ORIGIN_MV]
