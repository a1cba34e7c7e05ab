"""Fitting everything that makes a scenario the twin of a railway."""

from collections.abc import Callable
from dataclasses import dataclass
from math import ceil

import numpy as np
import pandas as pd

from metrotakt.common.errors import InputError, some_of
from metrotakt.formats.text.files import warn_at
from metrotakt.observed.days.reading import ObservedDays
from metrotakt.railway.passengers.baseline import PassengerBaseline, plan_baseline
from metrotakt.railway.passengers.demand import DayProfile, Demand, StationDemand
from metrotakt.railway.scenario import Scenario

from .crowding import add_crowding
from .dispatch import DispatchFit, fit_dispatch, shifts_by_journey
from .dwells import DwellFit, fit_dwells
from .estimates import Groups, day_spread
from .evening import add_gaps, evening_waits_s
from .runs import RunFit, fit_runs
from .service import Service, ServiceFit, fit_service
from .starts import StandbyNeed, StartFit, fit_starts
from .stops import PERIOD_S, least_headway_s, stop_table
from .works import find_works

ASSUMED_PASSENGERS = {"boardings_per_hour": 100, "doors_s": 10}
"""The demand that is given to a scenario with none, so that its dwells can grow with the gap."""
FEWEST_DWELLS = 500
STEPS = 4

_FEWEST_DAYS_TO_TRUST = 10
_BAD_DAY_DELAY_S = 40.0


@dataclass(frozen=True)
class TwinFit:
    """All that was fitted to a log."""

    days: ObservedDays
    periods: int
    dwells: DwellFit
    runs: RunFit
    starts: StartFit
    standby: dict[str, StandbyNeed]
    """By depot."""
    service: ServiceFit
    demand: Demand
    """The passengers before their rates of boarding and alighting are scaled."""
    dispatch: DispatchFit
    calls_a_day: float
    least_headway_s: float
    delay_day_spread: float
    hops_s: pd.Series
    """Each observed time from one arrival to the next, with its planned call as the index."""
    notes: list[str]


def fit_twin(days: ObservedDays, step_done: Callable[[], None]) -> TwinFit:
    """Fits a twin. `step_done` is called `STEPS` times on the way."""
    plan, notes = days.plan, list(days.notes)
    periods = ceil(plan.scenario.timetable.end_s / PERIOD_S) + 1
    stops = stop_table(days, notes)
    service = Service(days)
    works = find_works(service, days)
    notes += works.notes
    # A journey in the hours of works still counts as a train ahead.
    stops.loc[stops.journey.isin(service.journeys[works.trips]), "is_planned"] = False
    stops.loc[~stops.is_planned, "planned_departure_s"] = np.nan
    _require_enough(stops, days)
    patronage = plan.scenario.patronage or _assumed_patronage(plan.scenario)
    add_crowding(stops, plan, patronage)
    add_gaps(stops)
    step_done()

    dropped = service.dropped_trips()
    dispatch = fit_dispatch(stops, dropped, plan)
    shifts_s = shifts_by_journey(stops, dropped, plan, dispatch.respacing)
    stops["due_s"] = stops.planned_departure_s + stops.journey.map(shifts_s)
    starts = fit_starts(stops, plan, periods, dispatch.start_spacing)
    step_done()

    dwells = fit_dwells(stops, plan, patronage.demand.doors_s, periods)
    step_done()
    stops["ready_late_s"] = (stops.arrival_s + dwells.expected_s - stops.due_s).fillna(0.0)
    stops["evened_s"] = evening_waits_s(stops, dwells.evening.ahead, dwells.evening.behind)
    runs = fit_runs(stops, plan, periods)
    notes += _notes_of(stops, service, days)
    step_done()
    return TwinFit(
        days,
        periods,
        dwells,
        runs,
        starts,
        _standby_by_depot(starts, days),
        fit_service(service, works.trips, days, periods),
        patronage.demand,
        dispatch,
        stops.run_s.count() / len(days.logged),
        least_headway_s(stops),
        _delay_day_spread(dwells, runs, starts),
        _hops_s(stops),
        notes,
    )


def _require_enough(stops: pd.DataFrame, days: ObservedDays) -> None:
    dwells = int((stops.dwell_is_free & stops.is_planned).sum())
    if dwells < FEWEST_DWELLS or not (stops.run_is_free & stops.is_planned).any():
        cause = (
            f"it has too little data: {dwells:,} dwells of planned trips that no other train "
            f"hindered, where at least {FEWEST_DWELLS} are needed; give more days"
        )
        raise InputError.at(days.file, cause)
    if (count := len(days.logged)) < _FEWEST_DAYS_TO_TRUST:
        cause = (
            f"only {count} day{'s' * (count > 1)} could be used, which says little about rare long "
            f"holds and bad days; give at least {_FEWEST_DAYS_TO_TRUST}, and better 20"
        )
        warn_at(days.file, cause)


def _assumed_patronage(scenario: Scenario) -> PassengerBaseline:
    at_each = StationDemand(ASSUMED_PASSENGERS["boardings_per_hour"] / 3600, None)
    stations = dict.fromkeys(scenario.railway.stations, at_each)
    demand = Demand(DayProfile([(0.0, 1.0)]), stations, ASSUMED_PASSENGERS["doors_s"], 10.0, 10.0)
    return plan_baseline(scenario.timetable, demand)


def _standby_by_depot(starts: StartFit, days: ObservedDays) -> dict[str, StandbyNeed]:
    railway = days.plan.scenario.railway
    by_depot = {}
    for station, need in starts.standby.items():
        if depot := railway.depot_at(station):
            by_depot[depot.name] = need
        else:
            cause = (
                f"{need.share_without_train:.0%} of the trips from {station} leave before the "
                "scenario's trains for them have come in, and it has no depot there for standby "
                "trains. So the twin will pass on too much delay; check the scenario's workings"
            )
            warn_at(days.file, cause)
    return by_depot


def _delay_day_spread(dwells: DwellFit, runs: RunFit, starts: StartFit) -> float:
    lengths_s = np.concatenate([dwells.holds.lengths_s, runs.holds.lengths_s, starts.late_s])
    numbers = np.concatenate(
        [days.numbers for days in (dwells.sample.days, runs.sample.days, starts.days)]
    )
    is_delay = lengths_s > _BAD_DAY_DELAY_S
    return day_spread(is_delay, np.ones(len(numbers)), Groups(numbers, starts.days.total))


def _hops_s(stops: pd.DataFrame) -> pd.Series:
    planned = stops[stops.is_planned].set_index("call")
    return (planned.dwell_s.mask(planned.is_first, 0.0) + planned.run_s).dropna()


def _notes_of(stops: pd.DataFrame, service: Service, days: ObservedDays) -> list[str]:
    plan = days.plan
    hindered = 1 - stops.run_is_free.sum() / stops.run_s.count()
    notes = [
        f"{hindered:.1%} of the runs began too close behind another train. Their delays count as "
        "inherited, and are left to the signalling"
    ]
    if unreported := service.unreported_links():
        names = some_of(map(plan.link_name, unreported))
        warn_at(days.file, f"it seldom or never reports {names}, so the values there are assumed")
    return notes
