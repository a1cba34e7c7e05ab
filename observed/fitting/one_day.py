"""Picking out the primary disturbances of one observed day, so that it can be played again."""

import numpy as np
import pandas as pd

from metrotakt.observed.days.reading import ObservedDays
from metrotakt.railway.everyday import NO_USUAL_TIMES, Disturbances
from metrotakt.railway.practice import HoldingPoint, Practice
from metrotakt.railway.timetable.timetable import PlannedCall

from .crowding import add_crowding, grown
from .dispatch import shifts_by_journey, spaced_s
from .dwells import timed_dwells_s
from .evening import add_gaps, evening_waits_s
from .practice import easing_s, waits_s
from .runs import stopping_times_s
from .service import Service
from .starts import inbound_ready_s
from .stops import CLEARING_S, stop_table

_SHORTEST_LATE_START_S = 2.0
_SHORTEST_HOLD_S = 10.0
"""Whatever is shorter belongs to the spread, of which a replay keeps only each crew's part."""
_LEAST_RATIO = 0.3
"""A time that is less than this share of the usual one is taken for an error of the log."""


def disturbances_of(days: ObservedDays, service: Service) -> Disturbances:
    """The late starts, dropped trips, skips, primary holds and crews of the only day in `days`.

    What the scenario's usual times, its practice or a train ahead explain is no disturbance.
    """
    plan = days.plan
    practice = plan.scenario.practice or _keeping_the_timetable(days)
    stops = stop_table(days, notes=[])
    add_gaps(stops)
    add_crowding(stops, plan, plan.scenario.patronage)
    dropped = service.dropped_trips()
    shifts_s = shifts_by_journey(stops, dropped, plan, practice.respacing)
    stops["due_s"] = stops.planned_departure_s + stops.journey.map(shifts_s)
    _add_clearing_times(stops, days)
    stops = stops[stops.is_planned].copy()
    expected = _expected(stops, days, practice)
    everyday = plan.scenario.everyday
    dwell_share = everyday.dwell_trip_share if everyday else 0.0
    running_share = everyday.running_trip_share if everyday else 0.0
    is_plain = expected.evened_s == 0
    dwells = stops.dwell_s.where(stops.dwell_is_free & is_plain & (expected.waited_s == 0))
    dwell_factors = _crew_factors(dwells, expected.dwell_s, stops.journey, dwell_share)
    runs = stops.run_s.where(stops.run_is_free & is_plain)
    running_factors = _crew_factors(runs, expected.run_s, stops.journey, running_share)
    at_platforms_s, on_links_s = _primary_losses_s(stops, expected, dwell_factors, running_factors)
    run_s = stops.run_s.groupby(stops.link).median().reindex(range(len(plan.links))).to_numpy()
    on_links_s -= stopping_times_s(plan, run_s)[stops.link]

    def by_call(times_s: pd.Series, shortest_s: float) -> dict[PlannedCall, float]:
        long_s = times_s[times_s >= shortest_s].round(1)
        return {plan.calls[stops.call[row]]: time_s for row, time_s in long_s.items()}

    def factors_by_call(factors: pd.Series) -> dict[PlannedCall, float]:
        pairs = zip(stops.call, factors.round(3), strict=True)
        return {plan.calls[call]: factor for call, factor in pairs if factor != 1}

    (trips,) = dropped.values()
    (skipped,) = service.is_skipped | service.is_closed
    return Disturbances(
        dwell_factors=factors_by_call(dwell_factors),
        running_factors=factors_by_call(running_factors),
        late_starts_s=by_call(_late_starts_s(stops, days, practice), _SHORTEST_LATE_START_S),
        platform_holds_s=by_call(at_platforms_s, _SHORTEST_HOLD_S),
        link_holds_s=by_call(on_links_s, 1.0),
        dropped_trips=[plan.trips[trip] for trip in trips],
        skipped_calls=[plan.calls[call] for call in np.flatnonzero(skipped)],
    )


def _keeping_the_timetable(days: ObservedDays) -> Practice:
    """The practice that is assumed for a scenario that was not calibrated."""
    everywhere = dict.fromkeys(days.plan.links, HoldingPoint(until_s=0.0, share=1.0))
    return Practice(holding_points=everywhere)


def _add_clearing_times(stops: pd.DataFrame, days: ObservedDays) -> None:
    """Adds when the train ahead let each train leave, and when it let it into its next stop."""
    everyday = days.plan.scenario.everyday
    least_headway_s = everyday.least_headway_s if everyday else 0.0
    # A train that leaves just as the way clears has waited for that, whether it had to or not.
    stops["way_clear_s"] = np.fmax(stops.clear_s, stops.ahead_left_s + least_headway_s)
    freed_s = stops.ahead_left_s.copy()
    # At a terminal, it is the latest departure that may have freed a platform.
    ends = stops[(stops.link < 0) & stops.arrival_s.notna()].sort_values("arrival_s")
    starts = stops[stops.is_first & stops.departure_s.notna()].sort_values("departure_s")
    latest = pd.merge_asof(
        ends[["station", "arrival_s"]],
        starts[["station", "departure_s"]],
        left_on="arrival_s",
        right_on="departure_s",
        by="station",
        tolerance=2 * CLEARING_S,
    )
    freed_s[ends.index] = np.fmax(ends.ahead_left_s, latest.departure_s.to_numpy())
    stops["next_clear_s"] = freed_s.shift(-1) + CLEARING_S


def _late_starts_s(stops: pd.DataFrame, days: ObservedDays, practice: Practice) -> pd.Series:
    """A train that came in late is no excuse where the twin would send a standby train."""
    scenario = days.plan.scenario
    standby = scenario.everyday.standby if scenario.everyday else ()
    codes = [scenario.railway.sidings[depot].station for depot, trains in standby if trains]
    starts = stops[stops.is_first]
    has_standby = starts.station.isin([days.plan.stations.index(code) for code in codes])
    ready_s = inbound_ready_s(stops, starts).mask(has_standby)
    due_s = np.fmax(starts.due_s, spaced_s(starts, practice.start_spacing))
    # A late train also has a crowd to board, and other trains' routes to wait for.
    ready_s = ready_s.where(ready_s > due_s - CLEARING_S) + CLEARING_S
    behind_s = np.fmax(starts.way_clear_s, starts.ahead_left_s + CLEARING_S)
    return starts.departure_s - np.fmax(np.fmax(due_s, ready_s), behind_s)


def _expected(stops: pd.DataFrame, days: ObservedDays, practice: Practice) -> pd.DataFrame:
    """The twin's `dwell_s` and `run_s` at each stop, and its waits for time and for the gaps."""
    plan, scenario = days.plan, days.plan.scenario
    usual = _usual_times(days).loc[stops.call].set_index(stops.index)
    doors_s = scenario.patronage.demand.doors_s if scenario.patronage else 0.0
    growth = grown(stops.boarding_s.to_numpy(), doors_s, stops.crowding.to_numpy())
    ordered_s = timed_dwells_s(stops, doors_s, practice.keeps_planned_dwell)
    dwell_s = (usual.dwell_s * growth).fillna(pd.Series(ordered_s, stops.index))
    numbers = {link: number for number, link in enumerate(plan.links)}
    points = {numbers[at]: point for at, point in practice.holding_points.items() if at in numbers}
    waited_s = waits_s(stops.link, (stops.arrival_s + dwell_s - stops.due_s).to_numpy(), points)

    least_s = np.maximum(usual.least_running_s, stops.fastest_run_s)
    run_s = least_s + easing_s(
        np.maximum(stops.planned_run_s - least_s, 0.0).to_numpy(),
        (stops.arrival_s + dwell_s + waited_s - stops.due_s).to_numpy(),
        practice.running_slack_used,
        practice.makes_up_time,
    )
    factors = np.array([practice.gap_factors.get(link, 1.0) for link in plan.links])[stops.link]
    evened_s = evening_waits_s(stops, practice.gap_ahead, practice.gap_behind) * factors
    columns = {"dwell_s": dwell_s, "run_s": run_s, "waited_s": waited_s, "evened_s": evened_s}
    return pd.DataFrame(columns)


def _crew_factors(
    actual_s: pd.Series, usual_s: pd.Series, journeys: pd.Series, trip_share: float
) -> pd.Series:
    """For each stop, how much slower than usual its whole journey was, holds apart.

    The mean of a journey's logarithms is shrunk by as much as chance can explain of it.
    """
    is_unheld = (actual_s - usual_s < _SHORTEST_HOLD_S) & (actual_s > _LEAST_RATIO * usual_s)
    by_journey = np.log(actual_s.where(is_unheld) / usual_s).groupby(journeys)
    weight = by_journey.transform("count") * trip_share
    logs = by_journey.transform("mean") * weight / (weight + 1 - trip_share)
    return np.exp(logs.fillna(0.0))


def _primary_losses_s(
    stops: pd.DataFrame,
    expected: pd.DataFrame,
    dwell_factors: pd.Series,
    running_factors: pd.Series,
) -> tuple[pd.Series, pd.Series]:
    """By how much each dwell and run was longer than the twin, or the train ahead, would make it.

    What a train lost while it was out of place first pays for the waits that the practice asks
    of it on that journey.
    """
    dwell_s = expected.dwell_s * dwell_factors + expected.waited_s
    could_leave_s = np.fmax(stops.arrival_s + dwell_s, stops.way_clear_s)
    is_known = stops.dwell_s.notna() & stops.run_s.notna()
    at_platforms_s = (stops.departure_s - could_leave_s).where(is_known)
    could_arrive_s = stops.departure_s + expected.run_s * running_factors
    on_links_s = stops.departure_s + stops.run_s - np.fmax(could_arrive_s, stops.next_clear_s)
    is_out_of_place = expected.evened_s > 0
    lost_s = sum(
        part_s.where(is_out_of_place & (part_s >= _SHORTEST_HOLD_S), 0.0)
        for part_s in (at_platforms_s, on_links_s)
    )
    parts = pd.DataFrame({"owed_s": expected.evened_s, "lost_s": lost_s})
    totals = parts.groupby(stops.journey).transform("sum")
    primary = (1 - totals.owed_s / totals.lost_s.clip(lower=1.0)).clip(lower=0.0)
    primary = primary.where(is_out_of_place, 1.0)
    return at_platforms_s * primary, on_links_s * primary


def _usual_times(days: ObservedDays) -> pd.DataFrame:
    """The scenario's `UsualTimes` for each planned call."""
    plan, scenario = days.plan, days.plan.scenario
    rows = [
        scenario.everyday.usual_times(plan.stops[call], scenario.timetable.legs_after[call])
        if scenario.everyday and call in plan.stops
        else NO_USUAL_TIMES
        for call in plan.calls
    ]
    return pd.DataFrame(rows).astype(float)
