"""The measures of Figure 7: firing without bursts, and the information about them."""

import pandas as pd

from ca3lab.analysis.stats.measures import by_type, measure_table
from ca3lab.studies.linaro2022.cell_types import ATHORNY, THORNY, has_both


def measures(information: pd.DataFrame) -> pd.DataFrame:
    """Return the control's statistics, information's trend with rate, and the types' differences."""
    means = information.groupby(["within_burst_Hz", "cell_type"]).mean(numeric_only=True)
    found: dict[str, float] = {}
    if 0 in means.index:
        found |= by_type("cv", means.loc[0]["isi_cv"]) | by_type(
            "normalised_entropy", means.loc[0]["normalised_entropy"]
        )
    bits = means["information_bit_s"].unstack().drop(0, errors="ignore")
    found |= by_type("information_rate_spearman", bits.rank().corrwith(bits.index.to_series().rank()))
    if len(bits):
        found |= by_type("information_rise_bit_s", bits.iloc[-1] - bits.iloc[0])
    if has_both(bits.columns):
        found |= {f"extra_bit_s.{rate:g}Hz": extra for rate, extra in (bits[ATHORNY] - bits[THORNY]).items()}
    return measure_table({information["population"].iloc[0]: found})
