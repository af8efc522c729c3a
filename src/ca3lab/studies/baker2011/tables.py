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


def of(table: pd.DataFrame, *conditions: str) -> pd.DataFrame:
    """Return the rows of these conditions."""
    return table[table["condition"].isin(conditions)]


def example_sites(sites: pd.DataFrame) -> pd.DataFrame:
    """Return the rows of the cell that has the further conditions."""
    return sites[sites["cell"] == of(sites, "ampa_vc_cm")["cell"].iloc[0]]


def weighted_means(sites: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """Return means with each site weighted by its length, indexed by these columns."""
    keys, weights = [sites[name] for name in by], sites["length_um"]
    sums = sites[SHAPE].mul(weights, axis=0).groupby(keys, sort=False).sum()
    return sums / sites[SHAPE].notna().mul(weights, axis=0).groupby(keys, sort=False).sum()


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
    printed = paper[(paper["kind"] == "model") & paper["source"].str.contains("Table")]
    printed = (
        printed.set_index(["condition", "layer"]).drop(columns=["kind", "peak_unit"]).add_prefix("paper_")
    )
    return summary.set_index(["condition", "layer"]).loc[printed.index].join(printed).reset_index()


def shown_traces(traces: pd.DataFrame, example: str) -> pd.DataFrame:
    """Return each panel's traces from the paper's cell for it, or from the example if that was not run."""
    cells = set(traces["cell"])
    wanted = {panel: cell if cell in cells else example for panel, (cell, *_) in EXAMPLES.items()}
    return traces[traces["cell"] == traces["panel"].map(wanted)]


def distributions(sites: pd.DataFrame) -> pd.DataFrame:
    """Return the quartiles and range, by length, of each cell's AMPA currents."""
    rows = []
    for (layer, cell), own in of(sites, "ampa_vc").groupby(["layer", "cell"], sort=False):
        for measure in ("peak_pA", *SHAPE[1:]) if layer in PATHWAYS else ():
            values, shares = own[measure.removesuffix("_pA")], list(_QUANTILES.values())
            found = np.quantile(values, shares, weights=own["length_um"], method="inverted_cdf")
            rows.append([layer, cell, measure, *found])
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
    for condition, own in points.groupby("condition", sort=False):
        for predictor in ("time_to_peak_ms", "path_um"):
            fit = stats.linregress(own[predictor], log_peak := np.log(own["peak_pA"]))
            spread = np.std(log_peak - fit.slope * own[predictor], ddof=2)
            rows.append(
                (condition, predictor, len(own), fit.intercept, fit.slope, fit.stderr, spread, fit.rvalue)
            )
    columns = ["condition", "predictor", "n", "intercept", "slope", "sem_slope", "residual_sd", "r"]
    return pd.DataFrame(rows, columns=columns)


def selection(
    example: pd.DataFrame, sweeps: Sequence[int], repeats: int, seed: int
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the errors of unitary selection by number of sweeps, and the means' histograms at 50."""
    rows, histograms = [], []
    runs = [("ampa_vc_random", count) for count in sorted({*sweeps, PAPER_SWEEPS})]
    for condition, count in [*runs, ("ampa_vc", PAPER_SWEEPS)]:
        responses = of(example, condition).query("layer == 'SR'")[SHAPE].to_numpy()
        means = simulate_selection(responses, count, repeats, seeds.generator(seed, condition, count))
        for k, measure in enumerate(["peak_pA", *SHAPE[1:]]):
            selected, ideal = means[0][:, k], means[1][:, k]
            errors = np.mean(selected - ideal), np.std(selected - ideal)
            rows.append(
                (condition, count, measure, responses[:, k].mean(), selected.mean(), ideal.mean(), *errors)
            )
            if (condition, count) == ("ampa_vc_random", PAPER_SWEEPS):
                histograms.append(_densities(selected, ideal).assign(measure=measure))
    columns = ["condition", "sweeps", "measure", "true_mean", "selected", "ideal", "bias", "standard_error"]
    return pd.DataFrame(rows, columns=columns), pd.concat(histograms)


def _densities(selected: np.ndarray, ideal: np.ndarray) -> pd.DataFrame:
    edges = np.histogram_bin_edges([selected, ideal], 40)
    found = [np.histogram(values, edges, density=True)[0] for values in (selected, ideal)]
    return pd.DataFrame({"low": edges[:-1], "high": edges[1:], "selected": found[0], "ideal": found[1]})


def by_resistivity(summary: pd.DataFrame) -> pd.DataFrame:
    """Return the clamp currents of each receptor against the axial resistivity."""
    parts = summary["condition"].str.extract(r"^(ampa|nmda)_vc(?:_ra([\d.]+))?$")
    table = summary.assign(receptor=parts[0], ra_ohm_cm=parts[1].astype(float).fillna(PASSIVE["ra"]))
    return table[parts[0].notna() & table["layer"].isin(PATHWAYS)].sort_values("ra_ohm_cm", kind="stable")


def beyond_distances(sites: pd.DataFrame) -> pd.DataFrame:
    """Return the mean response of fast receptors in the radiatum, if all lay beyond some path distance."""
    fast, tables = of(sites, "fast_vc"), []
    for least_um in range(0, 451, 25):
        if (kept := fast["path_um"] >= least_um).any():
            excluded = (fast["length_um"] * ~kept).groupby(fast["cell"]).sum()
            percent = 100 * (excluded / fast.groupby("cell")["length_um"].sum()).mean()
            means = weighted_means(fast[kept], ["cell"])
            tables.append(means.assign(least_path_um=least_um, excluded_percent=percent))
    return mean_and_error(pd.concat(tables), ["least_path_um", "excluded_percent"], SHAPE[1:])


def by_location(example: pd.DataFrame) -> pd.DataFrame:
    """Return each site's local EPSP, somatic EPSP and clamp effectiveness. Oriens has negative distances."""
    tables = []
    for receptor in RECEPTORS:
        names = ("vc_reach", "cc_reach", "cc")
        clamped, free, resting = (of(example, f"{receptor}_{name}").set_index("segment") for name in names)
        vc, cc = (own["local_peak_mV"] - own["local_rest_mV"] for own in (clamped, free))
        table = clamped[["cell", "layer", "depth_um", "length_um"]].assign(
            receptor=receptor,
            signed_path_um=clamped["path_um"].where(clamped["layer"] != "SO", -clamped["path_um"]),
            local_vc_mV=vc,
            local_cc_mV=cc,
            effectiveness_percent=100 * (cc - vc) / cc,
            somatic_mV=resting["peak"],
            somatic_percent=100 * resting["peak"] / resting["peak"].max(),
        )
        tables.append(table.reset_index())
    return pd.concat(tables, ignore_index=True)


def half_reach_um(side: pd.DataFrame) -> float:
    """Return where a falling fit of the clamp's effectiveness against distance passes 50%."""
    distance = side["signed_path_um"].abs().sort_values()
    fit = isotonic_regression(side.loc[distance.index, "effectiveness_percent"], increasing=False)
    centres = np.add.reduceat(distance.to_numpy(), fit.blocks[:-1]) / np.diff(fit.blocks)
    return float(np.interp(-50, -fit.x[fit.blocks[:-1]], centres, left=np.nan, right=np.nan))


def variant_means(sampled: pd.DataFrame, sites: pd.DataFrame, means: pd.DataFrame) -> pd.DataFrame:
    """Return the means over cells of Figure 10's models.

    A sample's mean is scaled by how the passive cell's mean at the same sites relates to that at all sites.
    """
    by = ["condition", "layer", "cell"]
    passive = sampled[[*by, "segment"]].merge(of(sites, "ampa_vc")[["cell", "segment", *SHAPE]])
    ratio = sampled.groupby(by, sort=False)[SHAPE].mean() / passive.groupby(by, sort=False)[SHAPE].mean()
    whole = of(means, "ampa_vc").set_index(by[1:])[SHAPE]
    estimate = ratio * whole.loc[ratio.index.droplevel("condition")].to_numpy()
    spiking = sampled["local_peak_mV"] > DENDRITIC_SPIKE_MV
    estimate["spiking_percent"] = 100 * spiking.groupby([sampled[name] for name in by]).mean()
    exact = of(means, "ampa_vc", "ampa_vc_ra198", "ampa_vc_ra198_spine").query("layer != 'SO'")
    table = pd.concat([exact, estimate.reset_index()]).assign(peak_unit="pA")
    return mean_and_error(table, ["condition", "layer", "peak_unit"], [*SHAPE, "spiking_percent"])
