"""The measures of a day other than its score. docs/measures.md defines each."""

from collections import defaultdict

from metrotakt.common.units import HOUR_S, TOUCHING_M
from metrotakt.railway.log import Log
from metrotakt.railway.passengers.queues import PassengerTotals
from metrotakt.railway.scenario import Scenario
from metrotakt.railway.timetable.timetable import Timetable

from .energy import energy_measures

PUNCTUAL_WITHIN_S = 60.0
REGULAR_WITHIN_SHARE = 0.25

PASSENGER_MEASURES = ("excess_wait_s", "wait_s", "journey_time_s", "left_behind", "stranded")
MEASURE_LABELS = {
    "excess_wait_s": ("Excess wait, s", ".1f"),
    "journey_time_s": ("Journey time, s", ".1f"),
    "left_behind": ("Left behind", ".0f"),
    "regularity": ("Regularity", ".1%"),
    "punctuality": ("Punctuality", ".1%"),
    "stops_between_stations": ("Stops between stations", ".0f"),
    "trains_used": ("Trains used", ".0f"),
    "train_hours": ("Train-hours", ".1f"),
    "extra_trains": ("Extra trains", ".1f"),
    "energy_kwh": ("Energy, kWh", ".0f"),
    "peak_kw": ("Peak demand, kW", ".0f"),
}
"""The measures that are shown to people, each with its label and the format of its figure."""
SUPPLY_MEASURE_LABELS = {
    "substation_kwh": ("From substations, kWh", ".0f"),
    "substation_peak_kw": ("Substations' peak, kW", ".0f"),
    "receptivity": ("Receptivity", ".1%"),
    "unserved_kwh": ("Traction withheld, kWh", ".1f"),
    "lowest_voltage_v": ("Lowest voltage, V", ".0f"),
}
"""The same for the measures of a tournament that solves the supply."""


def measures_of(scenario: Scenario, log: Log, end_s: float) -> dict[str, float | None]:
    """Returns every measure by its key, with None for one that the scenario has no data for."""
    return {
        **_passenger_measures(scenario, log),
        "regularity": _regularity(scenario.timetable, log),
        "punctuality": _punctuality(scenario.timetable, log),
        "stops_between_stations": _stops_between_stations(log, end_s),
        "trains_used": len({departure.train for departure in log.departures}),
        **energy_measures(scenario, log, end_s),
        "train_hours": _train_hours(log, end_s),
        "extra_trains": sum(1 for duty in log.duties if not (duty.working or duty.is_standby)),
        "late_workings": len(log.late_workings),
    }


def _passenger_measures(scenario: Scenario, log: Log) -> dict[str, float | None]:
    if (
        scenario.patronage is None
        or log.passenger_queues is None
        or not scenario.patronage.planned.passengers
    ):
        return dict.fromkeys(PASSENGER_MEASURES)
    day = log.passenger_queues.totals()
    wait_s = _mean_wait_s(day)
    measures = {
        "excess_wait_s": wait_s - _mean_wait_s(scenario.patronage.planned),
        "wait_s": wait_s,
        "journey_time_s": wait_s + day.rode_s / day.passengers,
        "left_behind": day.left_behind,
        "stranded": day.stranded,
    }
    # Adding zero turns -0.0 into 0.0.
    return {name: round(value, 3) + 0.0 for name, value in measures.items()}


def _mean_wait_s(totals: PassengerTotals) -> float:
    return totals.waited_s / totals.passengers


def _regularity(timetable: Timetable, log: Log) -> float | None:
    """The share of the planned headways that were kept, or None if none is planned."""
    last_departure_s: dict[str, float] = defaultdict(float)
    regular = 0
    spacing = timetable.spacing
    for departure in log.departures:
        planned = spacing.get(departure.call.stands_for or departure.call)
        if planned and planned.ahead_s is not None:
            headway_s = departure.time_s - last_departure_s[departure.side]
            if abs(headway_s - planned.ahead_s) <= REGULAR_WITHIN_SHARE * planned.ahead_s:
                regular += 1
        last_departure_s[departure.side] = departure.time_s
    return round(regular / timetable.headway_count, 6) if timetable.headway_count else None


def _punctuality(timetable: Timetable, log: Log) -> float:
    """The share of the promised arrivals that were made on time."""
    punctual = 0
    for arrival in log.arrivals:
        call = arrival.call
        promise = call if call.promised else call.stands_for
        if promise is None or promise.arrival_s is None:
            continue
        if abs(arrival.time_s - promise.arrival_s) <= PUNCTUAL_WITHIN_S:
            punctual += 1
    promised = len(timetable.departing_stops)  # Each departure leads to one arrival.
    return round(punctual / promised, 6)


def _train_hours(log: Log, end_s: float) -> float:
    """The hours that all trains together spent from put-in to lay-up, as far as `end_s`."""
    at_work_s = sum(max(min(duty.until_s, end_s) - duty.from_s, 0.0) for duty in log.duties)
    return round(at_work_s / HOUR_S, 3)


def _stops_between_stations(log: Log, end_s: float) -> int:
    """Counts the times that a train came to rest short of its stop."""
    stops = 0
    # When each train will come to rest short of its stop, unless it gets a new movement first.
    halts_s: dict[str, float] = {}
    for train, time_s, leg, profile, _, _ in log.movements:
        if train in halts_s:
            halt_s = halts_s.pop(train)
            if halt_s <= time_s:
                stops += 1
        if leg and profile.phases and profile.end_m < leg.length_m - TOUCHING_M:
            halts_s[train] = time_s + profile.duration_s
    return stops + sum(1 for halt_s in halts_s.values() if halt_s <= end_s)
