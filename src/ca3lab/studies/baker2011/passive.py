"""One unitary event at every site of a passive cell, under each of the paper's conditions."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from ca3lab import seeds
from ca3lab.analysis.ephys.peaks import peak_shapes
from ca3lab.model.trial import Hold, SpineShape
from ca3lab.simulate.linear import Ports, ports_of
from ca3lab.studies.baker2011.cells import PASSIVE, SPINY_LAYERS, SYNAPTIC_LAYERS, LayeredCell
from ca3lab.studies.baker2011.synapses import LOW_MG_MM, REVERSAL_MV, Receptor, ampa, nmda

SERIES_MOHM = 1.0
EK_MV = -90.0
SPINE = SpineShape(neck_length_um=1.0, neck_diameter_um=0.06, head_length_um=0.5, head_diameter_um=0.6)
#: Steps of 0.05 ms, and of 1% of the time once that is longer: responses slow down as they age.
TIME_MS = np.append(np.arange(0, 5, 0.05), np.geomspace(5, 400, 441))
RECEPTORS: dict[str, Callable[[str], tuple[Receptor, ...]]] = {
    "ampa": lambda layer: (ampa(layer),),
    "nmda": lambda layer: (nmda(layer, LOW_MG_MM),),
    "both": lambda layer: (ampa(layer), nmda(layer)),
    "fast": lambda layer: (replace(ampa("SLM"), peak_ns=ampa(layer).peak_ns),),
}
#: By the paper's panel: cell, layer, path distance in um, and conditions. It names no site for Figure 10.
EXAMPLES = {
    "2a": ("c31162", "SR", 195.986, ("ampa_vc",)),
    "2b": ("c62563", "SLM", 446.48, ("ampa_vc",)),
    "2c": ("l51", "SR", 283.464, ("nmda_vc",)),
    "2d": ("c81463", "SLM", 439.207, ("nmda_vc",)),
    "8a": ("c62563", "SR", 117.455, ("ampa_vc", "fast_vc")),
    "10c": ("cell1zr", "SR", 250.0, ("ampa_vc", "ampa_vc_ra198_spine")),
    "10d": ("cell1zr", "SLM", 500.0, ("ampa_vc", "ampa_vc_ra198")),
}
_EXAMPLE_MS = 100


@dataclass(frozen=True)
class Condition:
    """Receptors, and a soma held by voltage clamp (`vc`) or by a constant current (`cc`)."""

    receptors: str = "ampa"
    clamp: str = "vc"
    holding_mv: float = -80.0
    layers: tuple[str, ...] = ("SR", "SLM")
    changes: Mapping[str, float] = field(default_factory=dict)
    #: The s.d. of the logarithm of each synapse's conductance, whose mean stays as it is.
    spread: float = 0.0
    #: With this constant potassium conductance, synapses of the spiny layers sit on a spine.
    spine_k_ms_cm2: float = 0.0

    @property
    def values(self) -> dict[str, float]:
        """The membrane's parameters."""
        return PASSIVE | dict(self.changes)

    @property
    def spine(self) -> SpineShape:
        """The spine, whose resistivity does not follow the dendrites'."""
        return replace(SPINE, resistivity_factor=PASSIVE["ra"] / self.values["ra"])

    @property
    def spine_k_ns(self) -> float:
        """The potassium conductance of the whole head."""
        return self.spine_k_ms_cm2 * np.pi * SPINE.head_length_um * SPINE.head_diameter_um / 100


def conditions(resistivities: Sequence[float], spread: float, example: bool) -> dict[str, Condition]:
    """Return a cell's conditions by name.

    Args:
        resistivities: Axial resistivities to try beside the usual one and 198, in Ohm cm.
        spread: The s.d. of the logarithm of the conductances in `ampa_vc_random`.
        example: Whether this is the example cell, which has more conditions.
    """
    named = {}
    for name in ("ampa", "nmda", "both"):
        named[f"{name}_vc"] = Condition(name, layers=SYNAPTIC_LAYERS)
    for name in ("ampa", "nmda"):
        named[f"{name}_cc"] = Condition(name, "cc", holding_mv=-60.0, layers=SYNAPTIC_LAYERS)
    for ra in sorted({*resistivities, 198} - {PASSIVE["ra"]}):
        for name in ("ampa", "nmda"):
            named[f"{name}_vc_ra{ra:g}"] = Condition(name, changes={"ra": ra})

    named["ampa_vc_random"] = Condition(layers=("SR",), spread=spread)
    named["fast_vc"] = Condition("fast", layers=("SR",))
    named["ampa_vc_ra198_spine"] = Condition(layers=("SR",), changes={"ra": 198}, spine_k_ms_cm2=55)
    if example:
        named |= _example_conditions()
    return named


def _example_conditions() -> dict[str, Condition]:
    named = {
        "ampa_vc_cm": Condition(changes={"cm": 0.9}),
        "ampa_vc_rm": Condition(changes={"g_leak": PASSIVE["g_leak"] / 2}),
        "ampa_vc_rest": Condition(changes={"e_leak": PASSIVE["e_leak"] - 10}),
    }
    # With the lucidum too, so that the clamp's reach can be followed from the soma on.
    layers = (*SYNAPTIC_LAYERS, "SL")
    for name in ("ampa", "nmda"):
        for clamp in ("vc", "cc"):
            named[f"{name}_{clamp}_reach"] = Condition(name, clamp, layers=layers)
    return named


def survey(layered: LayeredCell, named: Mapping[str, Condition], seed: int) -> pd.DataFrame:
    """Return a row per condition and site."""
    tables = []
    for name, condition in named.items():
        sites = layered.sites(*condition.layers)
        random = seeds.generator(seed, layered.anatomy.name, name)
        normal = random.standard_normal(len(sites))
        scales = np.exp(condition.spread * normal - condition.spread**2 / 2)

        local_mv, soma = responses(layered, sites, condition, scales)
        table = measured(sites, condition, TIME_MS, local_mv, soma)
        tables.append(table.assign(condition=name, conductance_factor=scales))
    return pd.concat(tables, ignore_index=True)


def example_traces(layered: LayeredCell, named: Mapping[str, Condition]) -> pd.DataFrame:
    """Return the time courses at this cell's sites that are most like those of `EXAMPLES`."""
    shown = TIME_MS <= _EXAMPLE_MS
    tables = []
    for panel, (_, layer, path_um, names) in EXAMPLES.items():
        sites = layered.sites(layer)
        nearest = (sites["path_um"] - path_um).abs().idxmin()
        site = sites.loc[[nearest]]
        for name in names:
            local_mv, inward_pa = responses(layered, site, named[name])
            columns = {
                "panel": panel,
                "condition": name,
                "layer": layer,
                "path_um": site["path_um"].iloc[0],
                "time_ms": TIME_MS[shown],
                "clamp_change_pA": -inward_pa[0, shown],
                "local_mV": local_mv[0, shown],
            }
            tables.append(pd.DataFrame(columns))
    return pd.concat(tables, ignore_index=True)


def responses(
    layered: LayeredCell, sites: pd.DataFrame, condition: Condition, scales: np.ndarray | float = 1.0
) -> tuple[np.ndarray, np.ndarray]:
    """Return the responses to one event at each site in turn.

    Args:
        layered: The cell.
        sites: Rows of its `segments`.
        condition: The receptors and the electrode.
        scales: A factor on the conductance, for each site or for all.

    Returns:
        The site's voltage in mV, and the soma's response: inward current in pA, or depolarisation in mV.
        Each has a row per site and a column per time of `TIME_MS`.
    """
    hold = somatic_hold(layered, condition)
    ports = _ports(layered, sites, condition, hold)

    # A kind, such as AMPA, has a receptor for each layer; its course has a column for each.
    layers, layer_of = np.unique(sites["layer"], return_inverse=True)
    by_layer = map(RECEPTORS[condition.receptors], layers)
    kinds = list(zip(*by_layer, strict=True))
    courses = []
    for kind in kinds:
        rows = [receptor.conductance_ns(TIME_MS) for receptor in kind]
        courses.append(np.array(rows).T)

    def conductance_ns(time_ms: float, voltage_mv: np.ndarray) -> np.ndarray:
        step = np.searchsorted(TIME_MS, time_ms)
        parts = [
            course[step, layer_of] * kind[0].unblocked(voltage_mv)
            for kind, course in zip(kinds, courses, strict=True)
        ]
        return scales * np.sum(parts, axis=0)

    local, soma = ports.respond(conductance_ns, REVERSAL_MV, TIME_MS)
    return ports.local_rest_mv[:, None] + local, soma * (hold.conductance_ns or 1.0)


def measured(
    sites: pd.DataFrame, condition: Condition, time_ms: np.ndarray, local_mv: np.ndarray, soma: np.ndarray
) -> pd.DataFrame:
    """Return the sites with the measures of their responses."""
    table = pd.concat([sites.reset_index(), peak_shapes(time_ms, soma)], axis=1)
    unit = "pA" if condition.clamp == "vc" else "mV"
    table.insert(table.columns.get_loc("peak") + 1, "peak_unit", unit)
    return table.assign(local_rest_mV=local_mv[:, 0], local_peak_mV=local_mv.max(axis=1))


def somatic_hold(layered: LayeredCell, condition: Condition) -> Hold:
    """Return the electrode of a condition."""
    if condition.clamp == "vc":
        return Hold.voltage_clamp(layered.electrode, condition.holding_mv, SERIES_MOHM)
    shift_mv = condition.holding_mv - condition.values["e_leak"]
    resistance_mohm = input_resistance_mohm(layered, condition.values)
    return Hold(layered.electrode, current_pa=1000 * shift_mv / resistance_mohm)


def input_resistance_mohm(layered: LayeredCell, values: Mapping[str, float] = PASSIVE) -> float:
    """Return the steady resistance at the electrode."""
    ports = ports_of(layered.cell, values, layered.electrode, np.array([layered.electrode]))
    return float(ports.local_mohm[0, 0].real)


def _ports(layered: LayeredCell, sites: pd.DataFrame, condition: Condition, hold: Hold) -> Ports:
    ports = ports_of(layered.cell, condition.values, layered.electrode, sites.index.to_numpy(), [hold])
    if not condition.spine_k_ms_cm2:
        return ports
    if not sites["layer"].isin(SPINY_LAYERS).all():
        raise ValueError("only the spiny layers have spines")
    return ports.on_spines(condition.spine).shunted(condition.spine_k_ns, EK_MV)
