"""The measures of Figure 7: firing without bursts, and the information about them."""

import pandas as pd

from ca3lab.analysis.stats.measures import by_type, measure_table
from ca3lab.studies.linaro2022.cell_types import ATHORNY, THORNY, has_both


def measures(information: pd.DataFrame) -> pd.DataFrame:
    """Return the control's statistics, information's trend with rate, and the types' differences."""
    means = information.groupby(["within_burst_Hz", "cell_type"]).mean(numeric_only=True)
    values: dict[str, float] = {}
    if 0 in means.index:
        control = means.loc[0]
        values |= by_type("cv", control["isi_cv"])
        values |= by_type("normalised_entropy", control["normalised_entropy"])

    # A row per rate within bursts, and a column per type.
    bits = means["information_bit_s"].unstack().drop(0, errors="ignore")
    rate_ranks = bits.index.to_series().rank()
    values |= by_type("information_rate_spearman", bits.rank().corrwith(rate_ranks))
    if len(bits):
        values |= by_type("information_rise_bit_s", bits.iloc[-1] - bits.iloc[0])
    if has_both(bits.columns):
        extra_bits = bits[ATHORNY] - bits[THORNY]
        values |= {f"extra_bit_s.{rate:g}Hz": extra for rate, extra in extra_bits.items()}
    return measure_table({information["population"].iloc[0]: values})
