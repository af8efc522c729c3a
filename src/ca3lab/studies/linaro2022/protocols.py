"""The paper's own choices among the general protocols."""

from collections.abc import Iterable, Sequence

_PAPER_RATES_HZ = (100, 200)


def shown_rates(rates_hz: Sequence[float]) -> list[float]:
    """Return the rates whose rasters are drawn: those nearest the paper's 100 and 200 Hz."""
    with_bursts = [rate_hz for rate_hz in rates_hz if rate_hz]
    return sorted({nearest_rate(with_bursts, paper_hz) for paper_hz in _PAPER_RATES_HZ})


def nearest_rate(rates_hz: Iterable[float], wanted_hz: float) -> float:
    """Return the rate that is nearest the wanted one; of two as near, the first."""
    return min(rates_hz, key=lambda rate_hz: abs(rate_hz - wanted_hz))
