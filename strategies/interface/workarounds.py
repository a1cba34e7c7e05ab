"""What could be done with a standing train: turn it, reroute it, or give it another trip.

ATS carries out an order by the same plan that `Traffic` shows to a strategy beforehand.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from metrotakt.railway.network.legs import Leg
from metrotakt.railway.network.special_legs import AT_A_STATION_M, SpecialLeg
from metrotakt.railway.timetable.detours import Detour, Detours, circuits_ahead
from metrotakt.railway.timetable.replanning import Refused, Stops, trip_end
from metrotakt.railway.timetable.timetable import PlannedStop, Stop
from metrotakt.railway.track.circuits import Berth, Resource, circuit_of

from .exchanges import Exchange, Exchanges
from .records import Progress, Records

_WORKS_AHEAD_S = 600.0
"""A detour keeps off the track of works that begin within this time."""
_TRIPS_WITHIN_S = 3600.0
"""A train that turns back looks this far either way for a trip to go on as."""


class Turn(NamedTuple):
    """How a train would turn back, and what it would go on as."""

    detour: Detour
    exchange: Exchange


class Workarounds:
    """Plans from the records as they are now, and changes nothing. It may raise `Refused`."""

    def __init__(self, records: Records) -> None:
        self._records = records
        self.exchanges = Exchanges(records)
        self._legs_between: dict[tuple[str, str], list[Leg]] = {}
        self._closed: frozenset[int] = frozenset()
        self._can_turn: dict[Leg, bool] = {}
        self._other_tracks: dict[tuple[Berth, tuple[Leg, ...]], Detour | None] = {}
        """These two are caches, which hold for as long as the same circuits are closed."""

    def _detours(self, progress: Progress) -> Detours:
        records = self._records
        closed = records.closed_circuits(records.now_s, records.now_s + _WORKS_AHEAD_S)
        if closed != self._closed:
            self._closed = closed
            self._can_turn.clear()
            self._other_tracks.clear()
        return Detours(records.railway, progress.train_type, closed)

    def require_free_to_replan(self, progress: Progress) -> None:
        """Checks that a train stands at a platform in service, and may be given other stops."""
        if not (progress.is_standing and progress.stops[progress.index].departing):
            raise Refused("the train does not stand at a platform in service")
        progress.require_changeable_stops()

    def other_track(self, progress: Progress) -> Detour:
        """The move by which a standing train would run on the other track."""
        self.require_free_to_replan(progress)
        if not self._records.railway.track.emergency_crossovers:
            raise Refused("the railway has no emergency crossovers, and no track is reversible")
        trip = progress.stops[progress.index :]
        detour = self._detours(progress).other_track(_berth_of(progress), trip)
        if detour is None:
            raise Refused(
                "no open way leads over to the other track before the next stop, and back "
                "before the end of the trip"
            )
        return detour

    def turn(self, progress: Progress, trip: object = None) -> Turn:
        """How a standing train would turn back as a trip, or else as the one nearest in time."""
        self.require_free_to_replan(progress)
        stop = progress.stops[progress.index]
        if stop.is_terminal:
            raise Refused(f"the train's trip starts at {stop.place}, so it cannot turn back here")
        if trip is None:
            candidates = self._nearest_returns(stop, self._records.now_s)
        else:
            named = self.exchanges.planned_stop(trip, stop.place)
            candidates = [planned for planned in named if _goes_back(stop, planned)]
        refusal = Refused(f"no such trip leaves {stop.place} in the other direction")
        for planned in candidates:
            try:
                exchange = self.exchange(progress, planned, turns=True)
            except Refused as reason:
                refusal = reason
                continue
            return Turn(self._best_turn(progress, exchange.taken), exchange)
        raise refusal

    def _best_turn(self, progress: Progress, trip: Stops) -> Detour:
        """The quickest way to turn that no train is in the way of, or else the quickest of all."""
        pockets = self._records.sidings_with_room(progress)
        turns = self._detours(progress).turns(_berth_of(progress), trip, pockets)
        if not turns:
            raise Refused(f"no open crossover or free pocket lets a train turn at {trip[0].place}")
        nearby = [detour for detour in turns if is_at_a_crossover(detour)] or turns
        free = (detour for detour in nearby if not self.in_the_way(progress, detour))
        return next(free, nearby[0])

    def take_over(self, progress: Progress, trip: object) -> Exchange:
        """The exchange by which a standing train would go on as a trip in its own direction."""
        self.require_free_to_replan(progress)
        stop = progress.stops[progress.index]
        refusal = Refused(f"{trip} leaves from another platform; to turn, give turn_back too")
        for planned in self.exchanges.planned_stop(trip, stop.place):
            if planned.stop.leg.side == stop.leg.side:
                try:
                    return self.exchange(progress, planned, turns=False)
                except Refused as reason:
                    refusal = reason
        raise refusal

    def exchange(self, progress: Progress, planned: PlannedStop, *, turns: bool) -> Exchange:
        """The exchange for one of the plan's departures from the train's station."""
        stop = progress.stops[progress.index]
        if stop.departing and stop.departing.promise is planned.stop.departing:
            raise Refused("the train already has that trip")
        given_up = progress.stops[progress.bound_for if turns else progress.index :]
        exchange = self.exchanges.exchange(progress, planned, given_up)
        if not turns:
            leg_finder = self._records.railway.leg_finders[progress.train_type]
            _, onward, *later = exchange.taken
            then = later[0].leg if later else None
            choices = leg_finder.choices(_berth_of(progress), onward.leg, then)
            if not choices or (choices[0].reverses and not stop.is_terminal):
                raise Refused("that trip cannot be run from this platform")
        return exchange

    def open_trips(
        self, progress: Progress, from_s: float, until_s: float, *, turns: bool
    ) -> Iterator[tuple[PlannedStop, Exchange]]:
        """The departures of a period that a standing train could take over."""
        stop = progress.stops[progress.index]
        with suppress(Refused):
            self.require_free_to_replan(progress)
            for planned in self.exchanges.planned_from(stop.place, from_s, until_s):
                fits = (
                    _goes_back(stop, planned) if turns else planned.stop.leg.side == stop.leg.side
                )
                if fits:
                    with suppress(Refused):
                        yield planned, self.exchange(progress, planned, turns=turns)

    def _nearest_returns(self, stop: Stop, time_s: float) -> list[PlannedStop]:
        period = (time_s - _TRIPS_WITHIN_S, time_s + _TRIPS_WITHIN_S)
        planned = self.exchanges.planned_from(stop.place, *period)
        returns = [each for each in planned if _goes_back(stop, each)]
        return sorted(returns, key=lambda each: abs(each.stop.departure_s - time_s))

    def can_turn_at(self, progress: Progress, index: int) -> bool:
        """Whether a crossover or a pocket lies at a stop, and is open for the train to turn by."""
        stop, detours = progress.stops[index], self._detours(progress)
        if stop.is_terminal or stop.leg.is_special or stop.leg.target.way:
            return False
        if stop.leg not in self._can_turn:
            pockets = self._records.railway.sidings
            returns = self._nearest_returns(stop, stop.departure_s)
            if not returns:
                return False
            working, start = returns[0]
            turns = detours.turns(stop.leg.berth, working.stops[start:], pockets)
            self._can_turn[stop.leg] = any(map(is_at_a_crossover, turns))
        return self._can_turn[stop.leg]

    def other_track_from(self, progress: Progress, index: int) -> Detour | None:
        """The move by which a train could run on the other track from one of its stops."""
        stop, detours = progress.stops[index], self._detours(progress)
        if stop.departing is None or progress.stops[index + 1].leg.is_special:
            return None
        is_there = progress.is_standing and index == progress.index
        berth = _berth_of(progress) if is_there else stop.leg.berth
        trip = progress.stops[index : trip_end(progress.stops, index) + 2]
        key = (berth, tuple(each.leg for each in trip[1:]))
        if key not in self._other_tracks:
            self._other_tracks[key] = detours.other_track(berth, trip)
        return self._other_tracks[key]

    def in_the_way(self, progress: Progress, detour: Detour) -> list[str]:
        """The other trains that have some of the track that a detour needs."""
        return self._records.other_trains_on(track_needed(detour), progress.train)

    def legs_between(self, station: str, next_station: str) -> list[Leg]:
        """The legs by which trips may run between two stations, by any platform of a terminal."""
        link = (station, next_station)
        if link not in self._legs_between:
            railway, found = self._records.railway, []
            for planned in self._records.timetable.legs_by_link.get(link, ()):
                leg_finder = railway.leg_finders[planned.driving.train_type.name]
                side = railway.track.sides.get(circuit_of(planned.origin[-1]))
                others = [leg.berth for leg in leg_finder.placings(station) if leg.side == side]
                for berth in (planned.origin, *others):
                    legs = leg_finder.legs(berth, planned.target)
                    found += [leg for leg in legs if leg.side == planned.side]
            self._legs_between[link] = list(dict.fromkeys(found))
        return self._legs_between[link]

    def is_closed(self, legs: Sequence[Leg], from_s: float, until_s: float) -> bool:
        """Whether each of these legs is known to meet closed track in a period."""
        closed = self._records.closed_circuits(from_s, until_s)
        return bool(legs) and not any(closed.isdisjoint(circuits_ahead(leg)) for leg in legs)


def track_needed(detour: Detour) -> list[Resource]:
    """What has to be free for a detour. All of a special move is locked before it begins."""
    if detour.legs[0].is_special:
        return [resource for leg in detour.legs for resource in leg.locked_ahead]
    return track_of(detour.legs[0])


def track_of(leg: Leg) -> list[Resource]:
    """What a train needs to run a leg from end to end."""
    return [resource for section in leg.sections for resource in section.resources]


def is_at_a_crossover(turn: Detour) -> bool:
    """Whether a train that turns in this way is on its own track again close to the station."""
    first, *others = turn.legs
    is_far = others or (isinstance(first, SpecialLeg) and first.special_m > AT_A_STATION_M)
    return turn.is_shunt or not is_far


def _berth_of(progress: Progress) -> Berth:
    """Where a standing train really is, which need not be the platform that was planned."""
    return progress.choices[0].origin


def _goes_back(stop: Stop, planned: PlannedStop) -> bool:
    """Whether a planned departure leads towards where the train came from."""
    behind = {stop.leg.from_station, *stop.leg.target.via}
    onward = planned.next_leg.target
    is_other_side = planned.stop.leg.side != stop.leg.side or planned.next_leg.reverses
    return is_other_side and not behind.isdisjoint((*onward.via, onward.place))
