"""What a log's calls must be like to be believed. Each check mends the calls, warns or refuses."""

from math import nan

import numpy as np
import pandas as pd

from metrotakt.common.units import DAY_S, HOUR_S, format_clock

from .cells import Cells, Mask, Numbers, warn
from .headings import TIME_ROLES, plain

_ACTUAL = ["arrival_s", "departure_s"]
_PLANNED = ["planned_arrival_s", "planned_departure_s"]
_ARRIVAL_AFTER_DEPARTURE_S = 30
"""An arrival that is logged later than its departure by more than this was only a forecast."""
_NEAR_PLAN_S = 900
_OTHER_ZONE_S = 3000
_OTHER_CLOCK_S = 3 * HOUR_S
_FEWEST_FOR_PROOF = 5


def apply_schedule_relationship(cells: Cells, calls: pd.DataFrame) -> None:
    """Follows the column by which TIDES and GTFS Realtime say what became of a call."""
    if "schedule_relationship" not in cells:
        return
    column = cells.column("schedule_relationship")

    def marked(*words: str) -> Mask:
        return column.where(lambda text: plain(text) in words)

    calls.loc[marked("skipped", "canceled", "cancelled"), _ACTUAL] = nan
    calls.loc[marked("added", "unscheduled", "duplicated"), _PLANNED] = nan
    is_unknown = marked("missing", "missingdata", "nodata") & calls[_ACTUAL].isna().all(axis=1)
    calls.loc[is_unknown, _PLANNED] = nan
    cause = "the call's data is marked as missing, so its planned times were left out"
    cells.warn(is_unknown.to_numpy(), "schedule_relationship", cause)


def clear_calls_not_made(cells: Cells, calls: pd.DataFrame) -> None:
    """Clears the actual times of calls that cannot have been made.

    An archive of a realtime feed has such rows. It keeps the last forecast for a stop that was
    dropped, and gives all the stops that were dropped together the same departure.
    """
    departure_s = calls.departure_s.to_numpy()
    is_whole_minute = departure_s == 60 * (departure_s / 60).round()
    margin_s = np.where(is_whole_minute, 60, _ARRIVAL_AFTER_DEPARTURE_S)
    # Some logs give 0 or 00:00 for the departure from a last stop.
    is_timed = (departure_s > 0) & (departure_s != DAY_S)
    is_forecast = is_timed & (calls.arrival_s.to_numpy() - departure_s > margin_s)
    if 2 * is_forecast.sum() > calls.arrival_s.count():
        cause = "most trains leave before they arrive, so are the two columns mixed up?"
        cells.warn(is_forecast, "departure", cause)
        return
    is_false = is_forecast
    if not is_whole_minute[is_timed].all():  # In one minute a train can well leave two stations.
        is_false |= _leaves_two_stations_at_once(calls, is_timed & (calls.trip != "").to_numpy())
    cause = (
        "the train leaves before it arrives, or leaves two stations at once, "
        "so the call was taken as not made"
    )
    cells.warn(is_false, "departure", cause)
    calls.loc[is_false, _ACTUAL] = nan


def _leaves_two_stations_at_once(calls: pd.DataFrame, is_timed: Mask) -> Mask:
    """The calls that have the departure of an earlier call of their trip, at another station."""
    is_false = np.zeros(len(calls), bool)
    moment = _row_keys(calls, ["day", "trip", "departure_s"])
    if _are_distinct(moment[is_timed]):
        return is_false
    shared = calls[is_timed & moment.duplicated(keep=False)].sort_values("arrival_s", kind="stable")
    stations = shared.station.cat.codes
    is_false[shared.index] = stations != stations.groupby(moment[shared.index]).transform("first")
    return is_false


def repeated_rows(cells: Cells, calls: pd.DataFrame) -> Mask:
    """The rows that an earlier file has too. It also warns of a call that one file repeats."""
    if len(cells.parts) == 1 and "trip" not in cells:
        return np.zeros(len(calls), bool)
    times = [f"{role}_s" for role in TIME_ROLES if role in cells]
    keys = _row_keys(calls, ["day", "trip", "station", "platform", *times])
    if _are_distinct(keys):
        return np.zeros(len(calls), bool)
    is_repeat = keys.duplicated().to_numpy() & calls[times].notna().any(axis=1).to_numpy()
    first_part = pd.Series(cells.part_of_row).groupby(keys).transform("first").to_numpy()
    in_earlier_file: Mask = is_repeat & (first_part != cells.part_of_row)
    cells.warn(in_earlier_file, "", "an earlier file has the same row, so this one was left out")
    in_same_file = is_repeat & ~in_earlier_file & (calls.trip != "").to_numpy()
    cells.warn(in_same_file, "", "the row repeats an earlier one, and both were counted")
    return in_earlier_file


def calls_of_other_lines(cells: Cells, calls: pd.DataFrame) -> Mask:
    """The calls at a scenario's stations by trips that mostly call elsewhere.

    They would make up for the scenario's own trains at an interchange. But if they are the
    majority, the scenario must be a part of their line, and none is counted as another line's.
    """
    is_inside = calls.station.notna()
    if is_inside.all():
        return np.zeros(len(calls), bool)
    share_inside = is_inside.groupby([calls.day, calls.trip], observed=True).transform("mean")
    is_other: Mask = (is_inside & (share_inside < 0.5) & (calls.trip != "")).to_numpy()
    if 2 * is_other.sum() > is_inside.sum():
        return np.zeros(len(calls), bool)
    cause = "the trip mostly calls outside the scenario, so it was left out as another line's"
    cells.warn(is_other, "trip", cause)
    return is_other


def _row_keys(calls: pd.DataFrame, columns: list[str]) -> pd.Series:
    """A number for each row, which is the same for rows that are the same in these columns."""
    numbers = {name: getattr(calls[name].array, "codes", calls[name]) for name in columns}
    return pd.util.hash_pandas_object(pd.DataFrame(numbers, copy=False), index=False)


def _are_distinct(keys: pd.Series) -> bool:
    """Sorting tells this several times as fast as pandas does."""
    return bool(np.diff(np.sort(keys)).all())


def check_against_plan(cells: Cells, calls: pd.DataFrame, role: str) -> None:
    """Refuses actual times that are on another clock than the planned ones, though none says so."""
    late_s = (calls[f"{role}_s"] - calls[f"planned_{role}_s"]).to_numpy()
    is_paired = ~np.isnan(late_s)
    if cause := _other_clock(late_s[is_paired]):
        problem = cells.error(is_paired, role, cause)
        if is_paired.sum() >= _FEWEST_FOR_PROOF:
            raise problem
        warn(problem)
        return
    day = calls.day.cat.codes.to_numpy()
    near_plan = np.bincount(day, abs(late_s) < _NEAR_PLAN_S)
    for number in np.flatnonzero(2 * near_plan < np.bincount(day, is_paired)):
        rows = is_paired & (day == number)
        if rows.sum() >= _FEWEST_FOR_PROOF and (cause := _other_clock(late_s[rows])):
            warn(cells.error(rows, role, f"on {calls.day.cat.categories[number]}, {cause}"))
    cause = "the time is over 6 hours from the planned one, and was scored as it stands"
    cells.warn(abs(late_s) > 6 * HOUR_S, role, cause)


def _other_clock(late_s: Numbers) -> str:
    """Why delays like these must come from two clocks, or an empty string if they need not."""
    if not len(late_s) or (abs(late_s) < _NEAR_PLAN_S).mean() > 0.05:
        return ""
    low_s, median_s, high_s = np.quantile(late_s, [0.25, 0.5, 0.75])
    is_steady = abs(median_s) > _OTHER_ZONE_S and high_s - low_s < _NEAR_PLAN_S
    if not is_steady and np.median(abs(late_s)) < _OTHER_CLOCK_S:
        return ""
    return (
        f"the actual times are typically {format_clock(abs(median_s))} "
        f"{'after' if median_s > 0 else 'before'} the planned ones, so they seem to be on "
        "different clocks; check their units, their dates and --timezone"
    )
