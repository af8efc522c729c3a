"""The named numbers on which the paper's claims are judged."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from ca3lab.studies.baker2011.tables import PAPER_SWEEPS, PATHWAYS, SHAPE, half_reach_um, of

Named = Iterator[tuple[str, float]]


def measures(tables: Mapping[str, pd.DataFrame], paper: pd.DataFrame, example: str) -> pd.DataFrame:
    """Return rows of measure and value, from the study's tables by name."""
    example_means = tables["cell_means"].query("cell == @example")
    rows = [
        *_cells(tables["cells"].set_index("cell"), example),
        *_means(tables["means"]),
        *_example(example_means.set_index(["condition", "layer"])[SHAPE]),
        *_distributions(tables["distributions"]),
        *_regressions(tables["regressions"], tables["regressed_sites"]),
        *_selection(tables["selection"]),
        *_fast_receptors(tables["beyond"], paper),
        *_location(tables["location"]),
        *_variants(tables["variants"]),
    ]
    return pd.DataFrame(rows, columns=["measure", "value"]).drop_duplicates("measure")


def _cells(cells: pd.DataFrame, example: str) -> Named:
    for layer in PATHWAYS:
        yield f"sites.{layer}", cells[f"sites_{layer}"].sum()
    yield "example.sites.SR", cells.loc[example, "sites_SR"]
    for name in ("mean", "min", "max"):
        yield f"input_resistance_MOhm.{name}", cells["input_resistance_MOhm"].agg(name)


def _means(summary: pd.DataFrame) -> Named:
    for row in summary[summary["n"] > 1].to_dict("records"):
        for column in SHAPE:
            quantity = _with_unit(column, row["peak_unit"])
            yield f"{row['condition']}.{row['layer']}.{quantity}", row[column]


def _example(means: pd.DataFrame) -> Named:
    for column in SHAPE:
        yield f"example.{_with_unit(column)}", means.loc[("ampa_vc", "SR"), column]
    for name in ("cm", "rm", "rest"):
        change = 100 * (means.loc[f"ampa_vc_{name}"] / means.loc["ampa_vc"] - 1)
        for layer in PATHWAYS:
            yield f"{name}_change.{layer}.peak_percent", change.loc[layer, "peak"]
            yield f"{name}_change.{layer}.half_width_percent", change.loc[layer, "half_width_ms"]


def _distributions(table: pd.DataFrame) -> Named:
    for layer, rows in table.groupby("layer"):
        medians = rows.pivot(index="cell", columns="measure", values="median")
        with_peak = medians.corr().loc["peak_pA"]
        for column in SHAPE[1:]:
            yield f"r_of_medians.{layer}.{column.removesuffix('_ms')}", with_peak[column]


def _regressions(fits: pd.DataFrame, points: pd.DataFrame) -> Named:
    equal_fits = of(fits, "ampa_vc").set_index("predictor")
    random_fits = of(fits, "ampa_vc_random").set_index("predictor")
    yield "regression.r_with_distance", equal_fits.loc["path_um", "r"]

    equal = equal_fits.loc["time_to_peak_ms"]
    random = random_fits.loc["time_to_peak_ms"]
    yield "regression.r", equal["r"]
    for name, fit in (("equal", equal), ("random", random)):
        yield f"regression.{name}.slope_per_ms", fit["slope"]
        yield f"regression.{name}.residual_sd", fit["residual_sd"]
    yield "regression.slope_ratio", random["slope"] / equal["slope"]
    factors = of(points, "ampa_vc_random")["conductance_factor"]
    yield "regression.conductance_cv_percent", 100 * factors.std() / factors.mean()


def _selection(table: pd.DataFrame) -> Named:
    for row in table[table["sweeps"] == PAPER_SWEEPS].to_dict("records"):
        name = "selection" if row["condition"] == "ampa_vc_random" else "selection_if_equal"
        yield f"{name}.bias.{row['measure']}", row["bias"]
        yield f"{name}.error.{row['measure']}", row["standard_error"]


def _fast_receptors(beyond: pd.DataFrame, paper: pd.DataFrame) -> Named:
    recorded = of(paper, "ampa_vc").query("kind == 'experiment' and layer == 'SR'").iloc[0]
    for column in SHAPE[1:]:
        needed = np.interp(recorded[column], beyond[column].cummax(), beyond["least_path_um"], right=np.nan)
        yield f"fast_fits_beyond_um.{column.removesuffix('_ms')}", float(needed)
    for least_um, percent in beyond.set_index("least_path_um")["excluded_percent"].items():
        if least_um in (300, 350):
            yield f"excluded_percent.within_{least_um}_um", percent


def _location(table: pd.DataFrame) -> Named:
    for receptor, sites in table.groupby("receptor"):
        sides = np.where(sites["layer"] == "SO", "basal", "apical")
        for name, side in sites.groupby(sides):
            yield f"typical_half_clamped_um.{receptor}.{name}", half_reach_um(side)
            held = side.loc[side["effectiveness_percent"] >= 50, "signed_path_um"]
            yield f"furthest_half_clamped_um.{receptor}.{name}", held.abs().max()

        spiny = sites[sites["layer"].isin(["SO", "SR"])]
        barely_clamped = spiny["effectiveness_percent"] < 5
        yield f"barely_clamped_percent.{receptor}", 100 * barely_clamped.mean()
        yield f"least_somatic_percent.{receptor}", spiny["somatic_percent"].min()

        distal = sites[sites["layer"] == "SLM"]
        for column in ("effectiveness_percent", "local_vc_mV"):
            yield f"median_in_SLM.{receptor}.{column}", distal[column].median()


def _variants(table: pd.DataFrame) -> Named:
    passive = of(table, "ampa_vc").set_index("layer")["peak"]
    for row in table.to_dict("records"):
        name = f"{row['condition']}.{row['layer']}"
        yield f"{name}.peak_pA", row["peak"]
        yield f"{name}.of_passive", row["peak"] / passive[row["layer"]]
        if pd.notna(row["spiking_percent"]):
            yield f"{name}.spiking_percent", row["spiking_percent"]


def _with_unit(column: str, peak_unit: str = "pA") -> str:
    return f"peak_{peak_unit}" if column == "peak" else column
