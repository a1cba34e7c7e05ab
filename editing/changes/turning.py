"""Giving trains and platforms to listed trips, at a station where the timetable has changed."""

from collections.abc import Sequence
from typing import NamedTuple

from metrotakt.railway.network.blocking_times import TimedLeg
from metrotakt.railway.network.legs import Leg, Target
from metrotakt.railway.network.railway import Railway
from metrotakt.railway.timetable.builder import put_in_time
from metrotakt.railway.timetable.platforming import PlatformOption, choose_platforms

from .listed_trips import TripRow

_GOOD_TURN_S = 120.0
LONGEST_TURN_S = 1800.0
_CLEARANCE_S = 55.0
"""The time from when one train leaves a platform until the next can have stopped there."""


class _Visit(NamedTuple):
    """A train at the station, where it ends a trip, starts one, or does both."""

    arrival_s: float
    departure_s: float
    arriving: TripRow | None
    leaving: TripRow | None


class Turning:
    """The trips that end or start at one station."""

    def __init__(self, railway: Railway, station: str, trips: Sequence[TripRow]) -> None:
        self._railway = railway
        self._station = station
        arrivals = [trip for trip in trips if trip.destination == station]
        self._arrivals = sorted(arrivals, key=lambda trip: trip.arrival_s)
        departures = [trip for trip in trips if trip.origin == station]
        self._departures = sorted(departures, key=lambda trip: trip.departure_s)

    def plan(self, from_s: float, until_s: float, least_turn_s: float) -> None:
        """Finds a train for each departure in a period, and then chooses all the platforms.

        A departure takes the train that has least time to spare beyond a good turn, if there is
        room for it to wait. Otherwise it gets one from the depot.
        """
        departures = [trip for trip in self._departures if from_s <= trip.departure_s <= until_s]
        for leaving in departures:
            if leaving.previous:
                leaving.previous.let_train_go()
        for leaving in departures:
            for arriving in self._candidates(leaving, least_turn_s):
                if self._has_room(arriving, leaving):
                    arriving.pass_train_to(leaving)
                    break
        self._choose_platforms()

    def _candidates(self, leaving: TripRow, least_turn_s: float) -> list[TripRow]:
        """The trains that could run a trip, best first."""

        def rank(arriving: TripRow) -> tuple[bool, bool, float]:
            spare_s = leaving.departure_s - arriving.arrival_s - _GOOD_TURN_S
            return arriving.line != leaving.line, spare_s < 0, abs(spare_s)

        in_time = (
            trip
            for trip in self._arrivals
            if trip.following is None
            and least_turn_s <= leaving.departure_s - trip.arrival_s <= LONGEST_TURN_S
        )
        same_type = (trip for trip in in_time if trip.train_type == leaving.train_type)
        return sorted((trip for trip in same_type if self._ways(trip, leaving)), key=rank)

    def _has_room(self, arriving: TripRow, leaving: TripRow) -> bool:
        """Whether a platform is left for each train that comes in while this one waits."""
        platforms = self._platforms(arriving)
        rivals = [
            (trip.arrival_s, self._leaves_s(trip) + _CLEARANCE_S)
            for trip in self._arrivals
            if trip is not arriving
            and abs(trip.arrival_s - arriving.arrival_s) < 2 * LONGEST_TURN_S
            and not platforms.isdisjoint(self._platforms(trip))
        ]
        # Even a train that goes straight to the depot stands for this long.
        waits_from_s = self._leaves_s(arriving) + _CLEARANCE_S
        waits_until_s = leaving.departure_s + _CLEARANCE_S
        moments_s = [waits_from_s, *(from_s for from_s, _ in rivals)]
        return all(
            sum(from_s <= moment_s < until_s for from_s, until_s in rivals) < len(platforms)
            for moment_s in moments_s
            if waits_from_s <= moment_s < waits_until_s
        )

    def _platforms(self, arriving: TripRow) -> set[int]:
        return {leg.end_circuit for leg in self._legs_in(arriving)}

    def _leaves_s(self, arriving: TripRow) -> float:
        if leaving := _turns_into(arriving):
            return leaving.departure_s
        return arriving.arrival_s + self._railway.defaults.terminal_dwell_s

    def _legs_in(self, arriving: TripRow) -> list[Leg]:
        """The legs to each platform that the trip can end at, in the time that it has."""
        planned = arriving.last_leg
        legs = self._railway.leg_finders[arriving.train_type].legs(planned.origin, planned.target)
        return [leg for leg in legs if _is_as_quick(leg, planned)]

    def _ways(self, arriving: TripRow | None, leaving: TripRow | None) -> list[tuple[Leg, Leg]]:
        """For each platform that a visit can use, the legs into it and out of it."""
        trip = arriving or leaving
        assert trip is not None
        finder = self._railway.leg_finders[trip.train_type]
        depots = [each.name for each in self._railway.sidings_at(self._station) if each.is_depot]
        if arriving:
            legs_in = self._legs_in(arriving)
        else:
            berths = map(finder.siding_berth, depots)
            target = Target(self._station)
            legs_in = [leg for berth in berths for leg in finder.legs(berth, target, True)]
        targets = [leaving.first_leg.target] if leaving else list(map(Target, depots))
        return [
            (leg_in, leg_out)
            for leg_in in legs_in
            for target in targets
            for leg_out in finder.legs(leg_in.berth, target)[:1]
            if leaving is None or _is_as_quick(leg_out, leaving.first_leg)
        ]

    def _choose_platforms(self) -> None:
        """A visit with no depot to come from or go to keeps the platform that it had."""
        dwell_s = self._railway.defaults.terminal_dwell_s
        visits = [
            _Visit(trip.arrival_s, self._leaves_s(trip), trip, _turns_into(trip))
            for trip in self._arrivals
        ]
        visits += [
            _Visit(trip.departure_s - dwell_s, trip.departure_s, None, trip)
            for trip in self._departures
            if trip.previous is None or _turns_into(trip.previous) is None
        ]
        visits.sort(key=lambda visit: visit.arrival_s)
        with_options = [(visit, found) for visit in visits if (found := self._options(visit))]
        choices = choose_platforms([options for _, options in with_options])
        for (visit, _), choice in zip(with_options, choices, strict=True):
            if visit.arriving:
                visit.arriving.row["to_platform"] = choice.option.leg_in.platform
            if visit.leaving:
                visit.leaving.row["from_platform"] = choice.option.leg_in.platform

    def _options(self, visit: _Visit) -> list[PlatformOption]:
        _, leaves_s, arriving, leaving = visit
        usual_level, junctions = self._railway.defaults.level, self._railway.track.junctions
        level_in = (arriving and arriving.calls[-2].level) or usual_level
        level_out = (leaving and leaving.calls[0].level) or usual_level
        options = []
        for leg_in, leg_out in self._ways(arriving, leaving):
            if arriving:
                sets_off_s = visit.arrival_s - leg_in.free_run(level_in).duration_s
            else:
                sets_off_s = put_in_time(self._railway, leg_in, leaves_s)
            away_s = leaves_s + leg_out.free_run(level_out).duration_s
            legs = [
                TimedLeg(leg_in, level_in, sets_off_s, leaves_s),
                TimedLeg(leg_out, level_out, leaves_s, away_s),
            ]
            name = junctions.get(leg_in.end_circuit)
            junction = {resource for resource, its in junctions.items() if its == name}
            options.append(PlatformOption.of(legs, 0.0, junction | {leg_in.end_circuit}))
        return options


def _turns_into(arriving: TripRow) -> TripRow | None:
    """The trip that its train runs next, unless the train goes by a depot first."""
    leaving = arriving.following
    return leaving if leaving and not leaving.row["off_track_s"] else None


def _is_as_quick(leg: Leg, planned: Leg) -> bool:
    level = next(iter(planned.driving.performances))
    return leg.free_run(level).duration_s <= planned.free_run(level).duration_s + 0.5
