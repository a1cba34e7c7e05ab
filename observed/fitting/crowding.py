"""How many more passengers than planned each observed train met, by the passenger model."""

import numpy as np
import pandas as pd

from metrotakt.observed.days.plan import Plan
from metrotakt.railway.everyday import MOST_CROWDING
from metrotakt.railway.passengers.baseline import PassengerBaseline
from metrotakt.railway.passengers.queues import PassengerQueues
from metrotakt.railway.timetable.timetable import PlannedCall, Stop

from .estimates import Numbers


def add_crowding(stops: pd.DataFrame, plan: Plan, patronage: PassengerBaseline | None) -> None:
    """Adds `boarding_s` and `crowding` to the stops.

    `boarding_s` is the dwell that the passengers need if all trains keep to the plan. `crowding`
    is the factor on its part beyond the doors, given when the trains really came and went.
    """
    stops["boarding_s"], stops["crowding"] = 0.0, 1.0
    if patronage is None:
        return
    planned_s = np.array([patronage.boarding_s.get(call, 0.0) for call in plan.calls])[stops.call]
    places = _places_in_workings(plan)
    needed_s = np.concatenate(
        [_needed_s(of_day, places, patronage) for _, of_day in stops.groupby("day")]
    )
    doors_s = patronage.demand.doors_s
    crowding = (needed_s - doors_s) / np.where(planned_s > doors_s, planned_s - doors_s, np.nan)
    stops["boarding_s"] = planned_s
    stops["crowding"] = np.nan_to_num(crowding, nan=1.0).clip(0.0, MOST_CROWDING)


def grown(boarding_s: Numbers, doors_s: float, crowding: Numbers) -> Numbers:
    """The factor on a usual dwell, if the passengers need `boarding_s` with no crowding."""
    return 1 + (1 - doors_s / np.maximum(boarding_s, doors_s + 1e-9)) * (crowding - 1)


def _places_in_workings(plan: Plan) -> list[tuple[tuple[Stop, ...], int]]:
    """For each planned call, the stops of its working and its index among them."""
    places: dict[PlannedCall | None, tuple[tuple[Stop, ...], int]] = {}
    for working in plan.scenario.timetable.workings:
        for index, stop in enumerate(working.stops):
            for call in (stop.arriving, stop.departing):
                places[call] = (working.stops, index)
    return [places[call] for call in plan.calls]


def _needed_s(
    stops: pd.DataFrame, places: list[tuple[tuple[Stop, ...], int]], patronage: PassengerBaseline
) -> Numbers:
    """Plays one day's arrivals and departures through the passenger queues."""
    queues = PassengerQueues(patronage.demand, patronage.flows)
    departures_s = stops.departure_s.to_numpy()
    times_s = np.concatenate([stops.arrival_s.fillna(stops.departure_s), departures_s])
    is_event = np.tile(~np.isnan(departures_s), 2)
    events = np.flatnonzero(is_event)[np.argsort(times_s[is_event], kind="stable")]
    trains, calls = stops.journey.astype(str).tolist(), stops.call.tolist()
    needed_s = np.full(len(stops), np.nan)
    for event, time_s in zip(events.tolist(), times_s[events].tolist(), strict=True):
        is_departure, row = divmod(event, len(stops))
        working, index = places[calls[row]]
        if is_departure:
            queues.depart(trains[row], working, index, time_s)
        else:
            needed_s[row] = queues.arrive(trains[row], working, index, time_s)
    return needed_s
