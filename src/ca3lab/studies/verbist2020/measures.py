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
    measures = {
        **_onsets(*(tables[name].set_index("position_um") for name in ("onsets", "neuron_onsets"))),
        **_bandwidth(tables["positions"].set_index("position_um"), tables["rates"]),
        "methods_differ_percent": np.abs(both_methods(tables["gains"], tables["sinusoids"])).max(),
        **_fits(*(tables[name].set_index("position_um") for name in ("fits", "published_fits"))),
        **_dendrites(tables["dendrite_onsets"], tables["dendrite_cutoffs"]),
        **(liquid_measures(tables["liquid_accuracy"]) if "liquid_accuracy" in tables else {}),
    }
    return measure_rows(measures)


def both_methods(gains: pd.DataFrame, sinusoids: pd.DataFrame) -> np.ndarray:
    """Return by what percentage each slow sinusoid's gain exceeds the spike-triggered one."""
    differences = []
    for position, rows in sinusoids[sinusoids["frequency_Hz"] < _COMPARED_BELOW_HZ].groupby("position_um"):
        curve = gains[gains["position_um"] == position]
        other = np.interp(
            np.log(rows["frequency_Hz"]), np.log(curve["frequency_Hz"]), curve["gain_Hz_per_pA"]
        )
        differences.append(100 * (rows["gain_Hz_per_pA"].to_numpy() / other - 1))
    return np.concatenate(differences)


def liquid_measures(accuracy: pd.DataFrame) -> Measures:
    """Return the mean accuracies, their changes and the rank-sum tests."""
    places, controls = (
        accuracy[accuracy["series"] == series].pivot(index="network", columns=key, values="accuracy_percent")
        for series, key in (("position", "position_um"), ("control", "delta_t_mV"))
    )
    measures = {"networks": len(places)} | _at("accuracy_percent", places.mean(), NEAR_UM, MIDDLE_UM, FAR_UM)
    measures |= _contrast("near_to_middle", places[NEAR_UM], places[MIDDLE_UM])
    measures |= _contrast("middle_to_far", places[MIDDLE_UM], places[FAR_UM])
    if controls.shape[1] > 1:
        measures |= _contrast("blunt_to_sharp", controls.iloc[:, -1], controls.iloc[:, 0])
    return measures


def _contrast(name: str, before: pd.Series, after: pd.Series) -> Measures:
    return {
        f"accuracy_gain.{name}": (after - before).mean(),
        f"rank_sum_p.{name}": ranksums(after, before).pvalue,
    }


def _at(name: str, values: pd.Series, *positions_um: int) -> Measures:
    return {f"{name}.{position}um": values[position] for position in positions_um or (NEAR_UM, FAR_UM)}


def _onsets(onsets: pd.DataFrame, reference: pd.DataFrame) -> Measures:
    rapidness, ends = onsets["rapidness_per_ms"], onsets.loc[FAR_UM] / onsets.loc[NEAR_UM]
    return _at("rapidness_per_ms", rapidness) | {
        "rapidness_fold": ends["rapidness_per_ms"],
        "rapidness_fold_at_20": ends["rapidness_at_20_per_ms"],
        "rapidness_fold_under_noise": ends["noise_rapidness_per_ms"],
        "rapidness_least_rise_per_ms": np.diff(rapidness).min(),
        "rapidness_off_neuron_percent": _off_percent(rapidness, reference["rapidness_per_ms"]),
        "threshold_fall_mV": onsets["threshold_mV"][NEAR_UM] - onsets["threshold_mV"][FAR_UM],
    }


def _off_percent(found: pd.Series, other: pd.Series) -> float:
    return float(100 * (found / other[found.index] - 1).abs().max(skipna=False))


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
    three, change = [NEAR_UM, MIDDLE_UM, FAR_UM], fits.loc[FAR_UM] - fits.loc[NEAR_UM]
    return {
        **_at("delta_t_mV", fits["delta_t_mV"], *three),
        "delta_t_off_percent": _off_percent(fits["delta_t_mV"][three], published["delta_t_mV"]),
        **_at("v_t_mV", fits["v_t_mV"]),
        "v_t_rise_mV": change["v_t_mV"],
        "v_t_off_mV": (fits["v_t_mV"] - published["v_t_mV"])[[NEAR_UM, FAR_UM]].abs().max(skipna=False),
        **_at("tau_ms", fits["tau_ms"]),
        "tau_rise_ms": change["tau_ms"],
        **_at("e_l_mV", fits["e_l_mV"]),
    }


def _dendrites(onsets: pd.DataFrame, cutoffs: pd.DataFrame) -> Measures:
    sines, noise = (cutoffs[cutoffs["method"] == method] for method in ("sinusoids", "noise"))
    series = {
        "dendrite_rapidness_per_ms": onsets["rapidness_per_ms"],
        "dendrite_rest_mV": onsets["rest_mV"],
        "dendrite_resistance_MOhm": onsets["resistance_MOhm"],
        "dendrite_cutoff_Hz": sines["cutoff_Hz"],
        "dendrite_noise_cutoff_Hz": noise["cutoff_Hz"],
    }
    ends = {"thinnest": 0, "thickest": -1}
    return {f"{name}.{end}": values.iloc[k] for name, values in series.items() for end, k in ends.items()} | {
        "dendrite_rapidness_fold": onsets["rapidness_per_ms"].iloc[-1] / onsets["rapidness_per_ms"].iloc[0],
        "dendrite_cutoff_rise_percent": sines["change_percent"].iloc[-1],
        "dendrite_cutoff_rise_error_percent": sines["change_error_percent"].iloc[-1],
    }
