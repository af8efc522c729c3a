"""The numbers that the claims are judged on. An undefined value anywhere makes its measure undefined."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy.stats import ranksums

from ca3lab.analysis.stats.measures import measure_rows
from ca3lab.studies.verbist2020.cells import FAR_UM, MIDDLE_UM, NEAR_UM

Measures = dict[str, float]
_COMPARED_BELOW_HZ = 150.0


def study_measures(tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """Return rows of measure and value; those of the liquid state machine only if it was run."""

    def by_position(name: str) -> pd.DataFrame:
        return tables[name].set_index("position_um")

    differences = both_methods(tables["gains"], tables["sinusoids"])
    measures = {
        **_onsets(by_position("onsets"), by_position("neuron_onsets")),
        **_bandwidth(by_position("positions"), tables["rates"]),
        "methods_differ_percent": np.abs(differences).max(),
        **_fits(by_position("fits"), by_position("published_fits")),
        **_dendrites(tables["dendrite_onsets"], tables["dendrite_cutoffs"]),
    }
    if "liquid_accuracy" in tables:
        measures |= liquid_measures(tables["liquid_accuracy"])
    return measure_rows(measures)


def both_methods(gains: pd.DataFrame, sinusoids: pd.DataFrame) -> np.ndarray:
    """Return by what percentage each slow sinusoid's gain exceeds the spike-triggered one."""
    slow = sinusoids[sinusoids["frequency_Hz"] < _COMPARED_BELOW_HZ]
    differences = []
    for position, rows in slow.groupby("position_um"):
        curve = gains[gains["position_um"] == position]
        log_hz = np.log(rows["frequency_Hz"])
        by_noise = np.interp(log_hz, np.log(curve["frequency_Hz"]), curve["gain_Hz_per_pA"])
        by_sine = rows["gain_Hz_per_pA"].to_numpy()
        differences.append(100 * (by_sine / by_noise - 1))
    return np.concatenate(differences)


def liquid_measures(accuracy: pd.DataFrame) -> Measures:
    """Return the mean accuracies, their changes and the rank-sum tests."""
    places = _by_network(accuracy, "position", "position_um")
    controls = _by_network(accuracy, "control", "delta_t_mV")
    measures: Measures = {"networks": len(places)}
    measures |= _at("accuracy_percent", places.mean(), NEAR_UM, MIDDLE_UM, FAR_UM)
    measures |= _contrast("near_to_middle", places[NEAR_UM], places[MIDDLE_UM])
    measures |= _contrast("middle_to_far", places[MIDDLE_UM], places[FAR_UM])
    if controls.shape[1] > 1:
        measures |= _contrast("blunt_to_sharp", controls.iloc[:, -1], controls.iloc[:, 0])
    return measures


def _by_network(accuracy: pd.DataFrame, series: str, varied: str) -> pd.DataFrame:
    rows = accuracy[accuracy["series"] == series]
    return rows.pivot(index="network", columns=varied, values="accuracy_percent")


def _contrast(name: str, before: pd.Series, after: pd.Series) -> Measures:
    return {
        f"accuracy_gain.{name}": (after - before).mean(),
        f"rank_sum_p.{name}": ranksums(after, before).pvalue,
    }


def _at(name: str, values: pd.Series, *positions_um: int) -> Measures:
    return {f"{name}.{position}um": values[position] for position in positions_um or (NEAR_UM, FAR_UM)}


def _onsets(onsets: pd.DataFrame, reference: pd.DataFrame) -> Measures:
    rapidness = onsets["rapidness_per_ms"]
    fold = onsets.loc[FAR_UM] / onsets.loc[NEAR_UM]
    return _at("rapidness_per_ms", rapidness) | {
        "rapidness_fold": fold["rapidness_per_ms"],
        "rapidness_fold_at_20": fold["rapidness_at_20_per_ms"],
        "rapidness_fold_under_noise": fold["noise_rapidness_per_ms"],
        "rapidness_least_rise_per_ms": np.diff(rapidness).min(),
        "rapidness_off_neuron_percent": _off_percent(rapidness, reference["rapidness_per_ms"]),
        "threshold_fall_mV": onsets["threshold_mV"][NEAR_UM] - onsets["threshold_mV"][FAR_UM],
    }


def _off_percent(values: pd.Series, reference: pd.Series) -> float:
    errors = values / reference[values.index] - 1
    return float(100 * errors.abs().max(skipna=False))


def _bandwidth(positions: pd.DataFrame, rates: pd.DataFrame) -> Measures:
    share = positions["share_at_316_Hz"]
    return {
        **_at("cutoff_Hz", positions["cutoff_Hz"]),
        **_at("cutoff_error_Hz", positions["cutoff_error_Hz"]),
        "cutoff_rise_percent": positions["change_percent"][FAR_UM],
        "cutoff_rise_error_percent": positions["change_error_percent"][FAR_UM],
        "cutoffs_significant": positions["significant"][[NEAR_UM, FAR_UM]].all(),
        "least_spikes": positions["spikes"].min(),
        **_at("share_at_316_Hz", share),
        "share_at_316_Hz_fold": share[FAR_UM] / share[NEAR_UM],
        **_at("exponent", positions["exponent"]),
        "rate_cutoff_Hz.slowest": rates["cutoff_Hz"].iloc[0],
        "rate_cutoff_Hz.fastest": rates["cutoff_Hz"].iloc[-1],
        "rate_cutoff_rise_percent": rates["change_percent"].iloc[-1],
        "rate_cutoff_rise_error_percent": rates["change_error_percent"].iloc[-1],
    }


def _fits(fits: pd.DataFrame, published: pd.DataFrame) -> Measures:
    three = [NEAR_UM, MIDDLE_UM, FAR_UM]
    change = fits.loc[FAR_UM] - fits.loc[NEAR_UM]
    v_t_errors = fits["v_t_mV"] - published["v_t_mV"]
    return {
        **_at("delta_t_mV", fits["delta_t_mV"], *three),
        "delta_t_off_percent": _off_percent(fits["delta_t_mV"][three], published["delta_t_mV"]),
        **_at("v_t_mV", fits["v_t_mV"]),
        "v_t_rise_mV": change["v_t_mV"],
        "v_t_off_mV": v_t_errors[[NEAR_UM, FAR_UM]].abs().max(skipna=False),
        **_at("tau_ms", fits["tau_ms"]),
        "tau_rise_ms": change["tau_ms"],
        **_at("e_l_mV", fits["e_l_mV"]),
    }


def _dendrites(onsets: pd.DataFrame, cutoffs: pd.DataFrame) -> Measures:
    sines = cutoffs[cutoffs["method"] == "sinusoids"]
    noise = cutoffs[cutoffs["method"] == "noise"]
    rapidness = onsets["rapidness_per_ms"]
    series = {
        "dendrite_rapidness_per_ms": rapidness,
        "dendrite_rest_mV": onsets["rest_mV"],
        "dendrite_resistance_MOhm": onsets["resistance_MOhm"],
        "dendrite_cutoff_Hz": sines["cutoff_Hz"],
        "dendrite_noise_cutoff_Hz": noise["cutoff_Hz"],
    }
    measures = {}
    for name, values in series.items():
        measures[f"{name}.thinnest"] = values.iloc[0]
        measures[f"{name}.thickest"] = values.iloc[-1]

    return measures | {
        "dendrite_rapidness_fold": rapidness.iloc[-1] / rapidness.iloc[0],
        "dendrite_cutoff_rise_percent": sines["change_percent"].iloc[-1],
        "dendrite_cutoff_rise_error_percent": sines["change_error_percent"].iloc[-1],
    }
