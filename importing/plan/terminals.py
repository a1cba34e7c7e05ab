"""Giving each trip its first and last platform, so that trains conflict as little as possible."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from metrotakt.importing.layout.places import Network, Place
from metrotakt.importing.layout.track import Layout
from metrotakt.importing.stock import TERMINAL_DWELL_S
from metrotakt.railway.network.blocking_times import TimedLeg
from metrotakt.railway.network.legs import Target
from metrotakt.railway.network.railway import Railway
from metrotakt.railway.timetable.builder import put_in_time
from metrotakt.railway.timetable.platforming import PlatformOption, choose_platforms

from .trips import FittedTrip


class _Visit(NamedTuple):
    """A train at a place where it ends a trip, starts one, or does both."""

    arrival_s: float
    arriving: FittedTrip | None
    leaving: FittedTrip | None


def choose_terminal_platforms(
    trips: Sequence[FittedTrip], network: Network, layout: Layout, railway: Railway
) -> None:
    """Writes its first and last platform into each listed trip.

    There is only a choice at a terminal with a scissors crossover. Both ways through one take
    equally long, so no times change.
    """
    for place, visits in _visits_by_place(trips, network).items():
        if place.has_scissors:
            terminal = _Terminal(railway, place, layout.platforms[place])
            choices = choose_platforms([terminal.options(visit) for visit in visits])
            platforms = [choice.option.leg_in.platform for choice in choices]
        else:
            platforms = [_only_platform(visit, network, layout) for visit in visits]
        for (_, arriving, leaving), platform in zip(visits, platforms, strict=True):
            if arriving:
                arriving.listed = arriving.listed._replace(to_platform=platform)
            if leaving:
                leaving.listed = leaving.listed._replace(from_platform=platform)


def _visits_by_place(trips: Sequence[FittedTrip], network: Network) -> dict[Place, list[_Visit]]:
    """The visits to each place, in order of arrival."""
    by_place: dict[Place, list[_Visit]] = defaultdict(list)
    for trip in trips:
        destination = network.destination(trip.pattern).place
        following = None if trip.goes_to_depot else trip.following
        by_place[destination].append(_Visit(trip.arrival_s, trip, following))
        if trip.comes_from_depot:
            origin = network.origin(trip.pattern).place
            by_place[origin].append(_Visit(trip.departure_s - TERMINAL_DWELL_S, None, trip))
    for visits in by_place.values():
        visits.sort(key=lambda visit: visit.arrival_s)
    return by_place


def _only_platform(visit: _Visit, network: Network, layout: Layout) -> str:
    """The platform for a visit to a place that has one for each direction."""
    if visit.arriving:
        return layout.arrival_platform(network.destination(visit.arriving.pattern))
    assert visit.leaving is not None
    return layout.departure_platform(network.origin(visit.leaving.pattern))


class _Terminal:
    """A terminal with a scissors crossover and a depot."""

    def __init__(self, railway: Railway, place: Place, platforms: Sequence[str]) -> None:
        self._railway = railway
        self._leg_finder = railway.leg_finders[place.mode]
        self._platforms = platforms
        self._station = place.station.code
        junctions = railway.track.junctions
        junction_name = junctions[railway.track.numbers[platforms[0]]]
        self._junction = {resource for resource, name in junctions.items() if name == junction_name}
        self._depot = next(
            siding.name
            for siding in railway.sidings_at(self._station)
            if siding.circuit in self._junction
        )

    def options(self, visit: _Visit) -> list[PlatformOption]:
        """An option for each of the terminal's platforms that the train can reach."""
        _, arriving, leaving = visit
        leg_finder = self._leg_finder
        if leaving:
            level_out = self._level(leaving, 0)
            leaves_s, onward = leaving.departure_s, leaving.legs[0].target
        else:
            level_out = self._railway.defaults.level
            leaves_s, onward = visit.arrival_s + TERMINAL_DWELL_S, Target(self._depot)
        if arriving:
            last_leg = arriving.legs[-1]
            level_in = self._level(arriving, len(arriving.legs) - 1)
            legs_in = leg_finder.legs(last_leg.origin, last_leg.target)
            sets_off_s = arriving.arrival_s - last_leg.free_run(level_in).duration_s
        else:
            level_in = self._railway.defaults.level
            depot = leg_finder.siding_berth(self._depot)
            legs_in = leg_finder.legs(depot, Target(self._station), enters_service=True)
            sets_off_s = put_in_time(self._railway, legs_in[0], leaves_s)
        options = []
        for leg_in in legs_in:
            if leg_in.platform in self._platforms:
                leg_out = leg_finder.legs(leg_in.berth, onward)[0]
                away_s = leaves_s + leg_out.free_run(level_out).duration_s
                timed_legs = [
                    TimedLeg(leg_in, level_in, sets_off_s, leaves_s),
                    TimedLeg(leg_out, level_out, leaves_s, away_s),
                ]
                options.append(PlatformOption.of(timed_legs, 0.0, self._junction))
        return options

    def _level(self, trip: FittedTrip, leg_index: int) -> int:
        """The level at which a trip runs one of its legs."""
        timing = trip.listed.timing
        level = timing.calls[leg_index].level if timing else None
        return level or self._railway.defaults.level
