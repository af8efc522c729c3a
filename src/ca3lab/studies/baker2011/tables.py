"""From responses at single sites to the paper's tables and the numbers of its figures."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import stats
from scipy.optimize import isotonic_regression

from ca3lab import seeds
from ca3lab.analysis.stats.measures import mean_and_error
from ca3lab.studies.baker2011.cells import PASSIVE
from ca3lab.studies.baker2011.passive import EXAMPLES
from ca3lab.studies.baker2011.unitary_selection import simulate_selection

SHAPE = ["peak", "time_to_peak_ms", "half_width_ms"]
PATHWAYS = ("SR", "SLM")
RECEPTORS = ("ampa", "nmda")
DIFFERENCE = "both_minus_ampa_vc"
PAPER_SWEEPS = 50
DETECTABLE_PA = 2.0
#: No synapse can take its site above its own reversal potential.
DENDRITIC_SPIKE_MV = 0.0
_QUANTILES = {"least": 0, "lower_quartile": 0.25, "median": 0.5, "upper_quartile": 0.75, "most": 1}
_CURRENT_SHAPE = ("peak_pA", *SHAPE[1:])
_HISTOGRAM_BINS = 40
_LEAST_PATHS_UM = range(0, 451, 25)


def of(table: pd.DataFrame, *conditions: str) -> pd.DataFrame:
    """Return the rows of these conditions."""
    return table[table["condition"].isin(conditions)]


def example_sites(sites: pd.DataFrame) -> pd.DataFrame:
    """Return the rows of the cell that has the further conditions."""
    example = of(sites, "ampa_vc_cm")["cell"].iloc[0]
    return sites[sites["cell"] == example]


def weighted_means(sites: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """Return means with each site weighted by its length, indexed by these columns."""
    keys = [sites[name] for name in by]
    weighted = sites[SHAPE].mul(sites["length_um"], axis=0)
    weights = sites[SHAPE].notna().mul(sites["length_um"], axis=0)
    return weighted.groupby(keys, sort=False).sum() / weights.groupby(keys, sort=False).sum()


def cell_means(sites: pd.DataFrame) -> pd.DataFrame:
    """Return each cell's mean by condition and layer, and what NMDA receptors add to the AMPA response."""
    means = weighted_means(sites, ["condition", "peak_unit", "layer", "cell"])
    added = pd.concat({DIFFERENCE: means.loc["both_vc"] - means.loc["ampa_vc"]}, names=["condition"])
    return pd.concat([means, added]).reset_index()


def over_cells(means: pd.DataFrame) -> pd.DataFrame:
    """Return the mean and standard error over cells."""
    return mean_and_error(means, ["condition", "layer", "peak_unit"], SHAPE)


def beside_paper(summary: pd.DataFrame, paper: pd.DataFrame) -> pd.DataFrame:
    """Return Tables 3 to 5, with the paper's model values in the columns `paper_...`."""
    keys = ["condition", "layer"]
    in_tables = (paper["kind"] == "model") & paper["source"].str.contains("Table")
    printed = paper[in_tables].set_index(keys)
    printed = printed.drop(columns=["kind", "peak_unit"]).add_prefix("paper_")
    simulated = summary.set_index(keys).loc[printed.index]
    return simulated.join(printed).reset_index()


def shown_traces(traces: pd.DataFrame, example: str) -> pd.DataFrame:
    """Return each panel's traces from the paper's cell for it, or from the example if that was not run."""
    cells = set(traces["cell"])
    wanted = {panel: cell if cell in cells else example for panel, (cell, *_) in EXAMPLES.items()}
    return traces[traces["cell"] == traces["panel"].map(wanted)]


def distributions(sites: pd.DataFrame) -> pd.DataFrame:
    """Return the quartiles and range, by length, of each cell's AMPA currents."""
    shares = list(_QUANTILES.values())
    rows = []
    for (layer, cell), group in of(sites, "ampa_vc").groupby(["layer", "cell"], sort=False):
        if layer not in PATHWAYS:
            continue
        for measure, column in zip(_CURRENT_SHAPE, SHAPE, strict=True):
            quantiles = np.quantile(group[column], shares, weights=group["length_um"], method="inverted_cdf")
            rows.append([layer, cell, measure, *quantiles])
    return pd.DataFrame(rows, columns=["layer", "cell", "measure", *_QUANTILES])


def regressed_sites(sites: pd.DataFrame) -> pd.DataFrame:
    """Return the radiatum's detectable AMPA currents, with equal and with random conductances."""
    chosen = of(sites, "ampa_vc", "ampa_vc_random")
    chosen = chosen[(chosen["layer"] == "SR") & (chosen["peak"] >= DETECTABLE_PA)]
    columns = ["condition", "cell", "path_um", "conductance_factor", "peak", "time_to_peak_ms"]
    return chosen[columns].rename(columns={"peak": "peak_pA"})


def regressions(points: pd.DataFrame) -> pd.DataFrame:
    """Regress the logarithm of the peak on the time to peak, and on the distance for which that stands."""
    rows = []
    for condition, group in points.groupby("condition", sort=False):
        log_peak = np.log(group["peak_pA"])
        for predictor in ("time_to_peak_ms", "path_um"):
            fit = stats.linregress(group[predictor], log_peak)
            residual_sd = np.std(log_peak - fit.slope * group[predictor], ddof=2)
            estimates = (fit.intercept, fit.slope, fit.stderr, residual_sd, fit.rvalue)
            rows.append((condition, predictor, len(group), *estimates))
    columns = ["condition", "predictor", "n", "intercept", "slope", "sem_slope", "residual_sd", "r"]
    return pd.DataFrame(rows, columns=columns)


def selection(
    example: pd.DataFrame, sweeps: Sequence[int], repeats: int, seed: int
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the errors of unitary selection by number of sweeps, and the means' histograms at 50.

    Args:
        example: The example cell's responses, a row per condition and site.
        sweeps: The numbers of sweeps in an experiment, beside the paper's 50.
        repeats: How many experiments to simulate with each.
        seed: The seed of all of them.
    """
    runs = [("ampa_vc_random", count) for count in sorted({*sweeps, PAPER_SWEEPS})]
    runs.append(("ampa_vc", PAPER_SWEEPS))

    rows = []
    histograms = []
    for condition, count in runs:
        responses = of(example, condition).query("layer == 'SR'")[SHAPE].to_numpy()
        random = seeds.generator(seed, condition, count)
        selected_means, ideal_means = simulate_selection(responses, count, repeats, random)
        for column, measure in enumerate(_CURRENT_SHAPE):
            selected = selected_means[:, column]
            ideal = ideal_means[:, column]
            rows.append(
                {
                    "condition": condition,
                    "sweeps": count,
                    "measure": measure,
                    "true_mean": responses[:, column].mean(),
                    "selected": selected.mean(),
                    "ideal": ideal.mean(),
                    "bias": np.mean(selected - ideal),
                    "standard_error": np.std(selected - ideal),
                }
            )
            if condition == "ampa_vc_random" and count == PAPER_SWEEPS:
                histograms.append(_densities(selected, ideal).assign(measure=measure))
    return pd.DataFrame(rows), pd.concat(histograms)


def _densities(selected: np.ndarray, ideal: np.ndarray) -> pd.DataFrame:
    edges = np.histogram_bin_edges([selected, ideal], _HISTOGRAM_BINS)
    table = pd.DataFrame({"low": edges[:-1], "high": edges[1:]})
    table["selected"], _ = np.histogram(selected, edges, density=True)
    table["ideal"], _ = np.histogram(ideal, edges, density=True)
    return table


def by_resistivity(summary: pd.DataFrame) -> pd.DataFrame:
    """Return the clamp currents of each receptor against the axial resistivity."""
    parts = summary["condition"].str.extract(r"^(ampa|nmda)_vc(?:_ra([\d.]+))?$")
    receptor = parts[0]
    resistivity = parts[1].astype(float).fillna(PASSIVE["ra"])
    table = summary.assign(receptor=receptor, ra_ohm_cm=resistivity)
    wanted = receptor.notna() & table["layer"].isin(PATHWAYS)
    return table[wanted].sort_values("ra_ohm_cm", kind="stable")


def beyond_distances(sites: pd.DataFrame) -> pd.DataFrame:
    """Return the mean response of fast receptors in the radiatum, if all lay beyond some path distance."""
    fast = of(sites, "fast_vc")
    total_um = fast.groupby("cell")["length_um"].sum()
    tables = []
    for least_um in _LEAST_PATHS_UM:
        kept = fast["path_um"] >= least_um
        if not kept.any():
            continue
        excluded_um = (fast["length_um"] * ~kept).groupby(fast["cell"]).sum()
        percent = 100 * (excluded_um / total_um).mean()
        means = weighted_means(fast[kept], ["cell"])
        tables.append(means.assign(least_path_um=least_um, excluded_percent=percent))
    return mean_and_error(pd.concat(tables), ["least_path_um", "excluded_percent"], SHAPE[1:])


def by_location(example: pd.DataFrame) -> pd.DataFrame:
    """Return each site's local EPSP, somatic EPSP and clamp effectiveness. Oriens has negative distances."""
    tables = []
    for receptor in RECEPTORS:
        clamped = of(example, f"{receptor}_vc_reach").set_index("segment")
        free = of(example, f"{receptor}_cc_reach").set_index("segment")
        resting = of(example, f"{receptor}_cc").set_index("segment")
        clamped_mv = clamped["local_peak_mV"] - clamped["local_rest_mV"]
        free_mv = free["local_peak_mV"] - free["local_rest_mV"]
        path_um = clamped["path_um"]

        table = clamped[["cell", "layer", "depth_um", "length_um"]].assign(
            receptor=receptor,
            signed_path_um=path_um.where(clamped["layer"] != "SO", -path_um),
            local_vc_mV=clamped_mv,
            local_cc_mV=free_mv,
            effectiveness_percent=100 * (free_mv - clamped_mv) / free_mv,
            somatic_mV=resting["peak"],
            somatic_percent=100 * resting["peak"] / resting["peak"].max(),
        )
        tables.append(table.reset_index())
    return pd.concat(tables, ignore_index=True)


def half_reach_um(side: pd.DataFrame) -> float:
    """Return where a falling fit of the clamp's effectiveness against distance passes 50%."""
    distance = side["signed_path_um"].abs().sort_values()
    effectiveness = side.loc[distance.index, "effectiveness_percent"]
    fit = isotonic_regression(effectiveness, increasing=False)

    # The fit is a staircase; each step counts at the mean distance of its sites.
    firsts = fit.blocks[:-1]
    centres = np.add.reduceat(distance.to_numpy(), firsts) / np.diff(fit.blocks)
    levels = fit.x[firsts]
    return float(np.interp(-50, -levels, centres, left=np.nan, right=np.nan))


def variant_means(sampled: pd.DataFrame, sites: pd.DataFrame, means: pd.DataFrame) -> pd.DataFrame:
    """Return the means over cells of Figure 10's models.

    A sample's mean is scaled by how the passive cell's mean at the same sites relates to that at all sites.
    """
    by = ["condition", "layer", "cell"]
    passive = of(sites, "ampa_vc")[["cell", "segment", *SHAPE]]
    same_sites = sampled[[*by, "segment"]].merge(passive)
    sample_means = sampled.groupby(by, sort=False)[SHAPE].mean()
    passive_means = same_sites.groupby(by, sort=False)[SHAPE].mean()
    ratio = sample_means / passive_means
    whole = of(means, "ampa_vc").set_index(["layer", "cell"])[SHAPE]
    estimate = ratio * whole.loc[ratio.index.droplevel("condition")].to_numpy()

    spiking = sampled["local_peak_mV"] > DENDRITIC_SPIKE_MV
    keys = [sampled[name] for name in by]
    estimate["spiking_percent"] = 100 * spiking.groupby(keys).mean()

    exact = of(means, "ampa_vc", "ampa_vc_ra198", "ampa_vc_ra198_spine").query("layer != 'SO'")
    table = pd.concat([exact, estimate.reset_index()]).assign(peak_unit="pA")
    return mean_and_error(table, ["condition", "layer", "peak_unit"], [*SHAPE, "spiking_percent"])
