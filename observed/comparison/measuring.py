"""The figures of one day, whether it is real or simulated."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import ceil, nan

import numpy as np
import pandas as pd

from metrotakt.scoring.arrival_arrays import ArrivalArrays, LossCurve

from .coverage import Coverage, in_periods
from .routes import Route

_FEWEST_GAPS = 5
"""A platform with fewer gaps on a day has no headway figures for that day."""
_PART_OF_A_ROUTE = 0.1
"""The start, the middle and the end of a route are each this share of its platforms."""


@dataclass(frozen=True)
class MeasuredDay:
    """A day's figures, and what the charts need of it."""

    name: str
    figures: dict[str, float]
    """Each figure by its name. It is NaN if the day has nothing to work it out from."""
    headway_cvs: pd.Series
    """The headway variation, by platform."""
    times: pd.DataFrame
    """For each measured call, its `platform` and `dwell_s`, and the next `run_s` and `hop_s`."""
    calls: pd.DataFrame
    """All its calls, as `Coverage.as_logged` gives them."""


def measure_day(
    name: str, calls: pd.DataFrame, coverage: Coverage, routes: Sequence[Route], real_day: int
) -> MeasuredDay:
    """Measures a day on the hours that the log covers on one of its own days.

    `calls` has a `journey`, `call`, `arrival_s` and `departure_s`, journey by journey.
    """
    calls = coverage.as_logged(calls)
    measured = _with_durations(calls[coverage.is_measured[calls.call]])
    made = in_periods(coverage, measured, real_day)
    due = in_periods(coverage, coverage.planned_calls(), real_day)
    headways, planned_headways = _headways(made), _headways(due)
    links = made.groupby("platform")
    figures = {
        "availability_pct": _availability_pct(coverage, made, due),
        "headway_cv": headways.cv.mean(),
        **_variation_along(routes, headways.cv),
        "double_gaps_pct": 100 * headways.double_share.mean(),
        "excess_wait_s": (headways.wait_s - planned_headways.wait_s).mean(),
        "calls_not_made_pct": 100 * (1 - len(made) / len(due)) if len(due) else nan,
        "dwell_median_s": made.dwell_s.quantile(0.5),
        "dwell_p90_s": made.dwell_s.quantile(0.9),
        "run_median_s": links.run_s.quantile(0.5).mean(),
        "run_p90_s": links.run_s.quantile(0.9).mean(),
        "hop_spread_s": (links.hop_s.quantile(0.9) - links.hop_s.quantile(0.1)).mean(),
        **_trip_times(routes, made, measured),
    }
    times = made[["platform", "dwell_s", "run_s", "hop_s"]]
    return MeasuredDay(name, figures, headways.cv, times, calls)


def _with_durations(calls: pd.DataFrame) -> pd.DataFrame:
    """A run lasts until the arrival at the next stop, and a hop until the same event there."""
    onward = calls.shift(-1)
    is_next_stop = (onward.journey == calls.journey) & (onward.call == calls.call + 1)
    hops_s = (onward.departure_s - calls.departure_s).fillna(onward.arrival_s - calls.arrival_s)
    return calls.assign(
        dwell_s=calls.departure_s - calls.arrival_s,
        run_s=(onward.arrival_s - calls.departure_s).where(is_next_stop),
        hop_s=hops_s.where(is_next_stop),
    )


def _availability_pct(coverage: Coverage, made: pd.DataFrame, due: pd.DataFrame) -> float:
    settings = coverage.plan.scenario.score
    places = coverage.plan.table["station" if settings.per == "station" else "side"].to_numpy()
    column = "arrival_s" if coverage.has_arrivals else "departure_s"
    wanted = ArrivalArrays.of(places[due.call], due[column].to_numpy())
    happened = ArrivalArrays.of(places[made.call], made[column].to_numpy())
    if not len(wanted.places):
        return nan
    return 100 * (1 + LossCurve(wanted, happened, settings.interval_s).sap() / len(wanted.places))


def _headways(calls: pd.DataFrame) -> pd.DataFrame:
    """For each platform, its headway variation, its share of double gaps and the mean wait."""
    gaps = calls.assign(gap_s=calls.groupby("period").time_s.diff())
    gaps = gaps[gaps.gap_s.notna() & (gaps.headway_s > 0)]
    ratios = gaps.gap_s / gaps.headway_s
    platforms = gaps.assign(ratio=ratios, is_double=ratios > 2, square=gaps.gap_s**2).groupby(
        "platform"
    )
    table = pd.DataFrame(
        {
            "cv": platforms.ratio.std(ddof=0) / platforms.ratio.mean(),
            "double_share": platforms.is_double.mean(),
            "wait_s": platforms.square.sum() / platforms.gap_s.sum() / 2,
        }
    )
    return table[platforms.size() >= _FEWEST_GAPS]


def _variation_along(routes: Sequence[Route], cvs: pd.Series) -> dict[str, float]:
    rows = []
    for route in routes:
        along = cvs.reindex(route.platforms)
        count = ceil(_PART_OF_A_ROUTE * len(along))
        middle = (len(along) - count) // 2
        parts = (along.head(count), along.iloc[middle : middle + count], along.tail(count))
        rows.append([part.mean() for part in parts])
    names = ["headway_cv_start", "headway_cv_middle", "headway_cv_end"]
    return dict(pd.DataFrame(rows, columns=names).mean())


def _trip_times(
    routes: Sequence[Route], made: pd.DataFrame, all_day: pd.DataFrame
) -> dict[str, float]:
    """From each route's first measured platform to its last, which may be reached at any hour."""
    rows = []
    for route in routes:
        if len(route.platforms) < 2:
            continue
        began_s = made[made.platform == route.platforms[0]].groupby("journey").time_s.min()
        ends = all_day[all_day.platform == route.platforms[-1]]
        taken_s = ends.time_s - began_s.reindex(ends.journey).to_numpy()
        trips_s = taken_s[taken_s > 0].groupby(ends.journey).min()
        rows.append(trips_s.quantile([0.5, 0.9]).tolist())
    table = pd.DataFrame(rows, columns=["trip_median_s", "trip_p90_s"], dtype=np.float64)
    return dict(table.mean())
