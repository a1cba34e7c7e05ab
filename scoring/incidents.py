"""The measures that show what incidents did to a day. docs/measures.md defines each."""

from itertools import pairwise
from typing import NamedTuple
from weakref import WeakKeyDictionary

from metrotakt.common.units import HOUR_S, TOUCHING_M
from metrotakt.railway.log import Log
from metrotakt.railway.network.legs import Leg
from metrotakt.railway.passengers.flows import BREAK_S
from metrotakt.railway.scenario import Scenario
from metrotakt.railway.timetable.timetable import PlannedCall, Timetable

PREDICTED_STOPS_AHEAD = 3

INCIDENT_MEASURE_LABELS = {
    "extra_train_hours": ("Train-hours beyond the plan", ".1f"),
    "longest_gap_s": ("Longest gap, s", ".0f"),
    "longest_stop_between_stations_s": ("Longest stop between stations, s", ".0f"),
    "passengers_put_off": ("Passengers put off", ".0f"),
    "prediction_error_s": ("Prediction error, s", ".1f"),
}
"""Each measure with its label and the format of its figure."""


def incident_measures(scenario: Scenario, log: Log, end_s: float) -> dict[str, float | None]:
    """Returns every measure by its key, with None for one that the day has no data for."""
    queues = log.passenger_queues
    measures = {
        "extra_train_hours": _extra_train_hours(scenario.timetable, log, end_s),
        "longest_gap_s": _longest_gap_s(scenario.timetable, log),
        "longest_stop_between_stations_s": _longest_stop_between_stations_s(log, end_s),
        "passengers_put_off": sum(row.passengers for row in queues.put_off) if queues else None,
        "prediction_error_s": _prediction_error_s(scenario, log),
    }
    return {key: None if value is None else round(value, 3) for key, value in measures.items()}


def _extra_train_hours(timetable: Timetable, log: Log, end_s: float) -> float:
    """The number of trains at work beyond the plan's number, summed over time."""
    changes = [(duty.from_s, 1) for duty in log.duties]
    changes += [(duty.until_s, -1) for duty in log.duties]
    changes += [(working.put_in_s, -1) for working in timetable.workings]
    changes += [(working.stops[-1].departure_s, 1) for working in timetable.workings]
    extra_s, extra_trains = 0.0, 0
    for (from_s, change), (until_s, _) in pairwise(sorted(changes)):
        extra_trains += change
        if extra_trains > 0 and from_s < end_s:
            extra_s += extra_trains * (min(until_s, end_s) - from_s)
    return extra_s / HOUR_S


def _longest_gap_s(timetable: Timetable, log: Log) -> float | None:
    """The longest time between two departures from one side, other than over a planned break."""
    breaks_s: dict[str, list[float]] = {}
    for call, spacing in timetable.spacing.items():
        if spacing.ahead_s and spacing.ahead_s > BREAK_S:
            side = timetable.planned_stops[call].stop.leg.side
            breaks_s.setdefault(side, []).append((call.departure_s or 0.0) - spacing.ahead_s / 2)
    gaps_s = []
    latest_s: dict[str, float] = {}
    for _, _, _, time_s, _, side in log.departures:
        before_s = latest_s.get(side)
        latest_s[side] = time_s
        if before_s is None:
            continue
        if side not in breaks_s or not any(before_s < s < time_s for s in breaks_s[side]):
            gaps_s.append(time_s - before_s)
    return max(gaps_s, default=None)


def _longest_stop_between_stations_s(log: Log, end_s: float) -> float:
    """The longest that a train stood still after leaving one stop and before reaching the next."""
    longest_s = 0.0
    at_rest_s: dict[str, float] = {}
    for train, time_s, leg, profile, _, _ in log.movements:
        if train in at_rest_s and profile.phases:
            longest_s = max(longest_s, time_s - at_rest_s.pop(train))
        if leg and profile.phases and profile.end_m < leg.length_m - TOUCHING_M:
            at_rest_s[train] = time_s + profile.duration_s
    return max([longest_s, *(end_s - time_s for time_s in at_rest_s.values())])


class _Prediction(NamedTuple):
    """What a departure lets the displays say of an arrival some stops on."""

    leg: Leg
    least_running_s: float
    call: PlannedCall
    after_next_s: float
    """The planned time from the next arrival to that one."""


_PREDICTIONS: WeakKeyDictionary[Scenario, dict[PlannedCall, _Prediction]] = WeakKeyDictionary()


def _prediction_error_s(scenario: Scenario, log: Log) -> float | None:
    """The mean absolute error of the arrival that is shown three stops before a train comes."""
    if scenario not in _PREDICTIONS:
        _PREDICTIONS[scenario] = _predictions(scenario)
    predictions = _PREDICTIONS[scenario]
    arrivals_s = {row.call.stands_for or row.call: row.time_s for row in log.arrivals}
    errors_s = []
    for call, _, _, time_s, level, _ in log.departures:
        prediction = predictions.get(call.stands_for or call)
        if prediction and prediction.call in arrivals_s:
            running_s = max(prediction.leg.free_run(level).duration_s, prediction.least_running_s)
            predicted_s = time_s + running_s + prediction.after_next_s
            errors_s.append(abs(arrivals_s[prediction.call] - predicted_s))
    return sum(errors_s) / len(errors_s) if errors_s else None


def _predictions(scenario: Scenario) -> dict[PlannedCall, _Prediction]:
    timetable, everyday = scenario.timetable, scenario.everyday
    predictions = {}
    for trip in timetable.trips.values():
        later_calls = trip.calls[PREDICTED_STOPS_AHEAD:]
        for call, following, later in zip(trip.calls, trip.calls[1:], later_calls, strict=False):
            planned = timetable.planned_stops[call]
            leg = planned.next_leg
            least_s = everyday.usual_times(planned.stop, leg).least_running_s if everyday else 0.0
            after_next_s = (later.arrival_s or 0.0) - (following.arrival_s or 0.0)
            predictions[call] = _Prediction(leg, least_s, later, after_next_s)
    return predictions
