"""The figures that are compared, and the rule that says whether two values agree."""

from collections.abc import Sequence
from enum import Enum, auto
from math import inf
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .coverage import Coverage
from .measuring import MeasuredDay

FEWEST_DAYS = 5
"""The median of all days lies outside the range of five of them one time in sixteen."""
_ORDINARY_DAYS = (0.1, 0.9)
_COARSE_S = 30.0
"""A log whose times come in such steps cannot show how long a dwell or a run is."""
_DECIMALS = 4


class Needs(Enum):
    """What a log must have to show a figure."""

    ANY_TIMES = auto()
    FINE_TIMES = auto()
    FINE_ARRIVALS_AND_DEPARTURES = auto()


class Kind(NamedTuple):
    """A figure that is worked out for each day."""

    label: str
    decimals: int
    least_noise: float
    """A difference of this much always counts as noise, however alike the real days are."""
    needs: Needs = Needs.ANY_TIMES
    lowest: float = 0.0
    highest: float = inf


_BOTH = Needs.FINE_ARRIVALS_AND_DEPARTURES
KINDS = {
    "availability_pct": Kind("Availability, %", 1, 0.1, highest=100.0),
    "headway_cv": Kind("Headway variation (CV)", 2, 0.01),
    "headway_cv_start": Kind("Headway variation at the start", 2, 0.01),
    "headway_cv_middle": Kind("Headway variation in the middle", 2, 0.01),
    "headway_cv_end": Kind("Headway variation at the end", 2, 0.01),
    "double_gaps_pct": Kind("Double gaps, %", 1, 0.1),
    "excess_wait_s": Kind("Excess wait, s", 1, 1.0, lowest=-inf),
    "calls_not_made_pct": Kind("Calls not made, %", 1, 0.1, lowest=-inf),
    "dwell_median_s": Kind("Dwell, median, s", 1, 1.0, _BOTH),
    "dwell_p90_s": Kind("Dwell, 90th percentile, s", 1, 1.0, _BOTH),
    "run_median_s": Kind("Running time, median, s", 1, 1.0, _BOTH),
    "run_p90_s": Kind("Running time, 90th percentile, s", 1, 1.0, _BOTH),
    "hop_spread_s": Kind("Spread of a hop, s", 1, 1.0, Needs.FINE_TIMES),
    "trip_median_s": Kind("Trip time, median, s", 0, 1.0),
    "trip_p90_s": Kind("Trip time, 90th percentile, s", 0, 1.0),
}


def figures_left_out(coverage: Coverage, real: Sequence[MeasuredDay]) -> dict[str, str]:
    """The figures that the log cannot show, each with the reason."""
    reasons = {}
    for name, kind in KINDS.items():
        if kind.needs is _BOTH and not coverage.has_arrivals:
            reasons[name] = "the log has no arrivals"
        elif kind.needs is _BOTH and not coverage.has_departures:
            reasons[name] = "the log has no departures"
        elif kind.needs is not Needs.ANY_TIMES and coverage.resolution_s >= _COARSE_S:
            reasons[name] = f"the log's times come in steps of {coverage.resolution_s:g} s"
        elif _values(name, real).empty:
            reasons[name] = "the log has too few trains"
    return reasons


def compared(
    name: str, real: Sequence[MeasuredDay], simulated: Sequence[MeasuredDay]
) -> dict[str, Any]:
    """One figure's entry in the summary."""
    kind = KINDS[name]
    real_values, simulated_values = _values(name, real), _values(name, simulated)
    observed = _rounded(real_values.median())
    played = _rounded(simulated_values.median()) if len(simulated_values) else None
    noise = within_noise = None
    if len(real_values) >= FEWEST_DAYS:
        low, high = ordinary_range(real_values)
        low, high = min(low, observed - kind.least_noise), max(high, observed + kind.least_noise)
        noise = [_rounded(max(low, kind.lowest)), _rounded(min(high, kind.highest))]
        within_noise = played is not None and noise[0] <= played <= noise[1]
    return {
        "name": name,
        "label": kind.label,
        "observed": observed,
        "simulated": played,
        "noise": noise,
        "within_noise": within_noise,
        "simulated_range": None if played is None else ordinary_range(simulated_values),
    }


def ordinary_range(values: pd.Series) -> list[float]:
    """The range that a further day would fall in four times out of five.

    Weibull's percentiles keep that promise whatever the distribution is. For nine days or fewer
    they are the lowest and the highest value.
    """
    return [_rounded(end) for end in np.quantile(values, _ORDINARY_DAYS, method="weibull")]


def _values(name: str, days: Sequence[MeasuredDay]) -> pd.Series:
    return pd.Series([day.figures[name] for day in days], dtype=float).dropna()


def _rounded(value: float) -> float:
    return round(float(value), _DECIMALS)
