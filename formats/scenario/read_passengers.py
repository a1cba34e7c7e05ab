"""Building a scenario's passenger demand from its settings."""

from itertools import pairwise

from metrotakt.common.errors import ScenarioError
from metrotakt.railway.passengers.baseline import PassengerBaseline, plan_baseline
from metrotakt.railway.passengers.demand import DayProfile, Demand, StationDemand
from metrotakt.railway.timetable.timetable import Timetable

from .read_railway import require
from .schema.tables import ScenarioFile


def build_passenger_baseline(
    settings: ScenarioFile, timetable: Timetable
) -> PassengerBaseline | None:
    """The passenger flows that the timetable would carry, or None if the scenario has no demand."""
    table = settings.passengers
    if table is None:
        return None
    for number, (before, step) in enumerate(pairwise(table.profile), start=1):
        if step.from_ <= before.from_:
            cause = "the times must rise; write 01:00 at night as 25:00"
            raise ScenarioError(("passengers", "profile", number), cause)
    stations = dict.fromkeys(
        settings.stations, StationDemand(table.boardings_per_hour / 3600, None)
    )
    for code, station_table in table.stations.items():
        at = ("passengers", "stations", code)
        for station in (code, *(station_table.destinations or ())):
            require("station", station, settings.stations, at)
        stations[code] = StationDemand(
            station_table.boardings_per_hour / 3600, station_table.destinations
        )
    shares = [(step.from_, step.share) for step in table.profile]
    if not shares:
        shares = [(0.0, 1.0)]  # The demand is the same all day.
    demand = Demand(
        DayProfile(shares), stations, table.doors_s, table.boarding_per_s, table.alighting_per_s
    )
    baseline = plan_baseline(timetable, demand)
    direct = {(flow.origin, flow.destination) for flow in baseline.flows}
    for code, station_table in table.stations.items():
        for destination in station_table.destinations or ():
            if (code, destination) not in direct:
                cause = f"no trip runs from {code} to {destination}; name the station of the change"
                raise ScenarioError(("passengers", "stations", code, "destinations"), cause)
    return baseline
