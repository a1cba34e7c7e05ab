"""The observed calls with their dwells and running times, and whether another train hindered them.

A log holds causes and their effects together. A train that stood behind another says nothing about
primary delays, so the fits use only the dwells and runs that are marked as free.
"""

from math import nan

import numpy as np
import pandas as pd

from metrotakt.common.errors import InputError, some_of
from metrotakt.formats.text.files import warn_at
from metrotakt.observed.days.reading import ObservedDays
from metrotakt.railway.everyday import SPELL_S

PERIOD_S = SPELL_S
"""The length of the parts of the day that are fitted apart."""

CLEARING_S = 45.0
"""A train is hindered if it would reach a platform sooner than this after the one ahead left."""
_SHORT_HOP = 0.05
"""In a log with one time for each call, this share of the hops is taken to have the least dwell."""
_BELOW_THE_WALL = 0.01
_WALL_WIDTH = 1.3
_WALL_HEIGHT = 4.0
_ROUNDING_S = 1.0
_NEARER_PLATFORM = 0.75
_FAR_QUICKER_S = 15.0
_NEARLY_ALL = 0.75


def stop_table(days: ObservedDays, notes: list[str]) -> pd.DataFrame:
    """The observed calls, each with its row of the plan and with these further columns.

    `dwell_s` is the stand at the call and `run_s` the run to the next, or NaN if either is
    unknown. `dwell_is_free` and `run_is_free` say that the train ahead was out of the way.
    `ahead_left_s` is when that train left, and `clear_s` the first free departure after it.
    `period` numbers the part of the day. The planned times of an extra journey are NaN.
    """
    calls = days.calls if days.has_departures else _with_first_calls(days)
    stops = calls.join(days.plan.table, on="call")
    stops.loc[~stops.is_planned, ["planned_arrival_s", "planned_departure_s"]] = nan
    _require_seconds(stops, days.file)
    goes_on = (stops.journey.diff(-1) == 0) & (stops.call.diff(-1) == -1)
    # Where a journey is first seen in mid-trip, the time may be that of a stop that was dropped.
    goes_on &= stops.is_first | (stops.journey.diff() == 0)
    if days.has_arrivals and days.has_departures:
        _mend_early_arrivals(stops, goes_on, days, notes)
    else:
        _split_hops(stops, goes_on, days.has_departures, notes)
    stops["dwell_s"] = stops.departure_s - stops.arrival_s
    stops["run_s"] = (stops.arrival_s.shift(-1) - stops.departure_s).where(goes_on)
    _add_train_ahead(stops, goes_on)
    due_s = stops.planned_departure_s.fillna(stops.departure_s).fillna(0.0)
    stops["period"] = (due_s.clip(0, days.plan.scenario.timetable.end_s) // PERIOD_S).astype(int)
    return stops


def _with_first_calls(days: ObservedDays) -> pd.DataFrame:
    """A log of arrivals may have no row for a trip's start, which its next arrival then shows."""
    firsts = days.calls.drop_duplicates("journey")
    seconds = firsts[np.isin(firsts.call - 1, days.plan.first_calls)]
    added = seconds.assign(call=seconds.call - 1, arrival_s=nan, departure_s=nan)
    return pd.concat([days.calls, added]).sort_values(["journey", "call"], ignore_index=True)


def _require_seconds(stops: pd.DataFrame, file: str) -> None:
    times_s = stops.departure_s.fillna(stops.arrival_s).dropna()
    if (times_s % 60 == 0).mean() > 0.9:
        cause = "its times are whole minutes, which cannot show how dwells and running times vary"
        raise InputError.at(file, f"{cause}; a log with seconds is needed")


def _mend_early_arrivals(
    stops: pd.DataFrame, goes_on: pd.Series, days: ObservedDays, notes: list[str]
) -> None:
    """Moves each arrival that is too soon for the scenario's trains, at the cost of the dwell."""
    run_s = (stops.arrival_s.shift(-1) - stops.departure_s).where(goes_on)
    # At a terminal, a train may have used a nearer platform than the planned one.
    is_at_terminal = stops.is_first | (stops.link.shift(-1) < 0)
    least_s = stops.fastest_run_s * np.where(is_at_terminal, _NEARER_PLATFORM, 1.0)
    is_impossible = run_s < least_s - _ROUNDING_S
    if not is_impossible.any():
        return
    is_too_quick = is_impossible | _is_only_a_forecast(stops, run_s)
    share = is_impossible[run_s.notna()].groupby(stops.link).mean()
    usual_s = run_s.mask(is_too_quick).groupby(stops.link).transform("median")
    # If some runs are too quick, they are false. If nearly all are, the scenario is too slow.
    mended_s = usual_s.where(stops.link.map(share) <= _NEARLY_ALL, stops.fastest_run_s)
    arrival_s = (stops.departure_s + mended_s).where(is_too_quick).shift()
    stops["arrival_s"] = np.fmin(arrival_s, stops.departure_s).where(
        arrival_s.notna(), stops.arrival_s
    )
    notes.append(
        f"{is_too_quick.sum():,} arrivals were logged sooner than the trains can have come, so "
        "they were moved later, and the dwells shortened to match"
    )
    if too_slow := [days.plan.link_name(link) for link in share.index[share > _NEARLY_ALL]]:
        cause = f"most trains seem faster than the scenario allows from {some_of(too_slow)}"
        advice = "if that is true, raise its speed limits or levels and calibrate again"
        warn_at(days.file, f"{cause}. The time was taken off the next dwell; {advice}")


def _is_only_a_forecast(stops: pd.DataFrame, run_s: pd.Series) -> pd.Series:
    """The runs that are far quicker than usual, before a dwell that is longer by as much."""
    by_link = run_s.groupby(stops.link)
    usual_s, quick_s = by_link.transform("median"), by_link.transform("quantile", 0.25)
    dwell_s = (stops.departure_s - stops.arrival_s).shift(-1)
    longer_s = dwell_s - dwell_s.groupby(stops.link).transform("median")
    return (run_s < quick_s - _FAR_QUICKER_S) & (longer_s > (usual_s - run_s) / 2)


def _split_hops(
    stops: pd.DataFrame, goes_on: pd.Series, has_departures: bool, notes: list[str]
) -> None:
    """Fills in the times that a log lacks, by taking each link's runs to be all alike."""
    known, unknown = ("departure", "arrival") if has_departures else ("arrival", "departure")
    times_s = stops[f"{known}_s"]
    hop_s = (times_s.shift(-1) - times_s).where(goes_on)
    least_dwell_s = stops.least_dwell_s.mask(stops.is_first).median()
    short_hop_s = stops.link.map(hop_s.groupby(stops.link).quantile(_SHORT_HOP))
    run_s = np.maximum(short_hop_s - least_dwell_s, stops.fastest_run_s)
    run_s = run_s.fillna(stops.planned_run_s).where(goes_on)
    if has_departures:
        arrival_s = (times_s + run_s).shift()
        stops["arrival_s"] = np.fmin(arrival_s, times_s).where(arrival_s.notna())
    else:
        departure_s = times_s.shift(-1) - run_s
        stops["departure_s"] = np.fmax(departure_s, times_s).where(departure_s.notna())
    notes.append(
        f"The log has no {unknown}s, so each link's running time is assumed to be fixed, and all "
        "that varies from one station to the next is put down to the dwell"
    )


def least_headway_s(stops: pd.DataFrame) -> float:
    """The headway at which the real signalling stops trains from coming closer, or else 0.

    It shows as a wall: many headways lie just above it, and hardly any below. It is 0 too if it
    is no more than our own signalling is taken to need, or if the timetable explains it.
    """
    headways_s = (stops.departure_s - stops.ahead_left_s)[~stops.is_first].dropna()
    if headways_s.empty:
        return 0.0
    wall_s = float(headways_s.quantile(_BELOW_THE_WALL))
    is_just_above = headways_s.between(wall_s, _WALL_WIDTH * wall_s)
    is_a_wall = is_just_above.mean() >= _WALL_HEIGHT * _BELOW_THE_WALL
    planned_s = stops.planned_headway_s[headways_s.index[is_just_above]].median()
    ours_s = CLEARING_S + stops.dwell_s.median()
    return round(wall_s) if is_a_wall and ours_s < wall_s < planned_s / _WALL_WIDTH**2 else 0


def _add_train_ahead(stops: pd.DataFrame, goes_on: pd.Series) -> None:
    # At the end of a trip, the train ahead is out of the way once it has arrived.
    left_s = stops.departure_s.fillna(stops.arrival_s).sort_values(kind="stable")
    ahead_left_s = left_s.groupby([stops.day, stops.side]).shift().sort_index()
    stops["ahead_left_s"] = ahead_left_s
    usual_dwell_s = stops.dwell_s.groupby(stops.link).transform("median")
    usual_run_s = stops.run_s.groupby(stops.link).transform("median")
    stops["clear_s"] = ahead_left_s.shift(-1).where(goes_on) + CLEARING_S - usual_run_s
    # Each test uses only what was so before the dwell or the run began. Otherwise a long one
    # would be more likely to count as free.
    is_dwell_hindered = stops.arrival_s + usual_dwell_s < stops.clear_s
    is_dwell_hindered |= ahead_left_s > stops.arrival_s
    is_dwell_hindered |= ahead_left_s + least_headway_s(stops) > stops.arrival_s + usual_dwell_s
    stops["dwell_is_free"] = stops.dwell_s.notna() & stops.run_s.notna() & ~is_dwell_hindered
    stops["run_is_free"] = stops.run_s.notna() & ~(stops.departure_s < stops.clear_s)
