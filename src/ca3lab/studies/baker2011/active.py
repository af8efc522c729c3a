"""The variants of Figure 10 that have voltage-gated channels, simulated at a sample of sites."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ca3lab.analysis.stats.sites import evenly_by_length
from ca3lab.model.biophysics import Biophysics, Parameter
from ca3lab.model.cell import Cell, Painting
from ca3lab.model.morphology import REGIONS
from ca3lab.model.trial import Head, Hold, Probe, Site, Spine, Timing, Trial
from ca3lab.simulate.interface import Simulator
from ca3lab.studies.baker2011.cells import LayeredCell, passive_membrane
from ca3lab.studies.baker2011.passive import EK_MV, Condition, measured, somatic_hold
from ca3lab.studies.baker2011.synapses import MECHANISM_FOLDER, ampa

#: Under the clamp, the slowest cell settles with a time constant of about 30 ms.
TIMING = Timing(100.0, dt_ms=0.025, sample_ms=0.1, rest_ms=400.0, most_stride=8)
K_A_GAIN_PER_UM = 5.2 / 350
_CELL = ("soma", "basal", "apical")
_AXON = ("axon",)
_SPINE = Condition(layers=("SR",), spine_k_ms_cm2=120)


@dataclass(frozen=True, eq=False)
class Variant:
    """A cell with channels, and how it is probed."""

    cell: Cell
    condition: Condition = Condition()  # noqa: RUF009 (it is frozen)


def variants(layered: LayeredCell) -> dict[str, Variant]:
    """Return items 4 to 6 of the figure: 5 and 6 as the authors released them, and as the paper has them."""
    released = with_potassium(layered, released=True)
    described = with_potassium(layered, released=False)
    return {
        "ampa_vc_hemond": Variant(with_hemond_channels(layered)),
        "ampa_vc_kdr_ka": Variant(released),
        "ampa_vc_kdr_ka_spine": Variant(released, _SPINE),
        "ampa_vc_gradient": Variant(described),
        "ampa_vc_gradient_spine": Variant(described, _SPINE),
    }


def with_hemond_channels(layered: LayeredCell) -> Cell:
    """Return the cell with the channels of Hemond et al. 2008."""
    # The pool's shell is 0.1 um deep; this makes it half the diameter.
    depth = Painting("ca_pool.unbuffered", 0.2 / layered.cell.segments.diameter_um)
    return replace(layered.cell, biophysics=hemond_membrane()).scaled(depth)


def with_potassium(layered: LayeredCell, released: bool) -> Cell:
    """Return the cell with K_DR and K_A, which the lucidum lacks.

    The paper's K_A rises with path distance. The released model takes the fraction of the branch for that
    distance, which leaves it almost uniform, and shifts its gates by +24 mV in the dendrites.
    """
    segments = layered.segments
    present = (segments["layer"] != "SL").to_numpy(float)
    distance = segments["fraction" if released else "path_um"].to_numpy()
    k_a = present * (1 + K_A_GAIN_PER_UM * distance)
    in_dendrite = ~segments["layer"].isin(["soma", "axon"]).to_numpy()
    shifted = released & in_dendrite

    return replace(layered.cell, biophysics=potassium_membrane()).scaled(
        Painting("k_dr.gbar", present),
        Painting("k_a_proximal.gbar", k_a * ~shifted),
        Painting("k_a_proximal_shifted.gbar", k_a * shifted),
    )


def potassium_membrane() -> Biophysics:
    """Return the model of items 5 and 6, before its densities are painted."""
    densities = {"k_dr": 10, "k_a_proximal": 20, "k_a_proximal_shifted": 20}
    return _membrane(*_channels(densities, REGIONS))


def hemond_membrane() -> Biophysics:
    """Return the model of item 4."""
    calcium = {"ca_l": 0.01, "ca_n": 0.01, "ca_t": 0.01, "k_c": 0.05}
    in_cell = {"na_fast_shifted": 22, "k_dr_shifted": 10, "k_a_proximal_shifted": 20, **calcium}
    in_axon = {"na_fast_shifted": 110, "k_dr_shifted": 10, "k_a_proximal": 20}
    membrane = _membrane(
        *_channels(in_cell, _CELL),
        *_channels(in_axon, _AXON),
        Parameter("ca_free", "ca_pool.unbuffered", _CELL, value=1.0, unit=""),
    )
    return replace(membrane, slow=(*calcium, "ca_pool"))


def survey(simulator: Simulator, layered: LayeredCell, count: int) -> pd.DataFrame:
    """Return a row per variant and site, for `count` sites a layer that stand for equal lengths."""
    tables = []
    for name, variant in variants(layered).items():
        layers = map(layered.sites, variant.condition.layers)
        sites = pd.concat(evenly_by_length(layer, "path_um", count) for layer in layers)
        table = probe(simulator, layered, variant, sites)
        tables.append(table.assign(condition=name))
    return pd.concat(tables, ignore_index=True)


def probe(simulator: Simulator, layered: LayeredCell, variant: Variant, sites: pd.DataFrame) -> pd.DataFrame:
    """Return the measures of one AMPA event at each of these sites, under voltage clamp."""
    condition = variant.condition
    clamp = somatic_hold(layered, condition)
    trials = [_trial(condition, clamp, segment, layer) for segment, layer in sites["layer"].items()]
    responses = simulator.run(variant.cell, trials, TIMING)

    local_mv, soma_mv = np.stack([response.traces for response in responses], axis=1)
    current_pa = (soma_mv - soma_mv[:, :1]) * clamp.conductance_ns
    return measured(sites, condition, TIMING.time_ms, local_mv, current_pa)


def _trial(condition: Condition, clamp: Hold, segment: int, layer: str) -> Trial:
    site: Site = segment
    spines = []
    holds = [clamp]
    if condition.spine_k_ms_cm2:
        site = Head(0)
        spines.append(Spine(segment, condition.spine))
        holds.append(Hold(site, condition.spine_k_ns, EK_MV))

    return Trial(
        condition.values,
        probes=(Probe(site), Probe(clamp.site)),
        spines=tuple(spines),
        synapses=(ampa(layer).synapse(site, np.zeros(1)),),
        holds=tuple(holds),
    )


def _channels(densities_ms_cm2: Mapping[str, float], regions: tuple[str, ...]) -> list[Parameter]:
    return [
        Parameter(f"{regions[0]}_{name}", f"{name}.gbar", regions, value=density / 1000)
        for name, density in densities_ms_cm2.items()
    ]


def _membrane(*parameters: Parameter) -> Biophysics:
    passive = passive_membrane()
    return replace(
        passive,
        parameters=(*passive.parameters, *parameters),
        ions=(("cai", 5e-5), ("cao", 2.0), ("ek", EK_MV), ("ena", 55.0)),
        mechanism_folder=os.pathsep.join([passive.mechanism_folder, str(MECHANISM_FOLDER / "channels")]),
    )
