"""The paper's own choices among the general protocols."""

from collections.abc import Sequence


def shown_rates(rates_hz: Sequence[float]) -> list[float]:
    """Return the rates whose rasters are drawn: those nearest the paper's 100 and 200 Hz."""
    return sorted({min(filter(None, rates_hz), key=lambda rate: abs(rate - paper)) for paper in (100, 200)})
