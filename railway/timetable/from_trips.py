"""Building workings from trips that are listed one by one."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import pairwise, zip_longest
from math import ceil
from typing import NamedTuple

from metrotakt.common.errors import ScenarioError, Setting
from metrotakt.common.units import format_clock
from metrotakt.railway.network.leg_finder import LegFinder
from metrotakt.railway.network.legs import Leg, Target
from metrotakt.railway.network.railway import Did, Railway
from metrotakt.railway.track.circuits import Berth, Passage

from .builder import DraftTrip, DraftWorking, Hop, depot_turn_s


class TimedCall(NamedTuple):
    """One call of a timing.

    Times count from the trip's departure. A time or level that is None follows from the railway's
    default level and dwell, and a platform that is None may be any.
    """

    arrival_s: float | None = None
    departure_s: float | None = None
    level: int | None = None
    platform: str | None = None
    way: tuple[Passage, ...] = ()
    """The circuits from the previous platform to this one, if the train is given no choice."""


@dataclass(frozen=True, slots=True, eq=False)
class Timing:
    """The times, levels and platforms with which a DID is run. Many trips can share one."""

    calls: tuple[TimedCall, ...]


class ListedTrip(NamedTuple):
    """A trip as a scenario lists it, before it has legs."""

    name: str
    did: Did
    departure_s: float | None
    """None means a terminal dwell after the trip before it arrives."""
    setting: Setting
    """Where the scenario lists the trip, for error messages."""
    timing: Timing | None = None
    from_platform: str | None = None
    to_platform: str | None = None
    off_track_s: float | None = None
    """If its train comes by the depots from the trip before, the least time it is off the track."""


class WorkingBuilder:
    """Finds the legs and times of listed trips, for one train type."""

    def __init__(self, railway: Railway, train_type: str) -> None:
        self._railway = railway
        self._leg_finder: LegFinder = railway.leg_finders[train_type]
        self._legs = cache(self._find_legs)

    def workings(self, trips: Sequence[ListedTrip]) -> list[DraftWorking]:
        """The workings of one train. Each trip with an `off_track_s` begins another."""
        starts = [index for index, trip in enumerate(trips) if trip.off_track_s is not None]
        if 0 in starts:
            cause = "it has an off_track_s, but no earlier trip has the same working"
            raise ScenarioError(trips[0].setting, cause)
        drafts: list[DraftWorking] = []
        for start, end in pairwise([0, *starts, len(trips)]):
            draft = self.working(trips[start:end])
            drafts.append(self._after(drafts[-1], draft, trips[start]) if drafts else draft)
        return drafts

    def _after(
        self, earlier: DraftWorking, draft: DraftWorking, first_trip: ListedTrip
    ) -> DraftWorking:
        """A working as it is when it takes over the train of an earlier one."""
        previous, off_track_s = earlier.trips[-1], first_trip.off_track_s or 0.0
        if earlier.lay_up is None or draft.from_siding is None:
            station = first_trip.did.stations[0] if earlier.lay_up else previous.did.stations[-1]
            cause = f"it has an off_track_s, but its train can reach no depot at {station}"
            raise ScenarioError(first_trip.setting, cause)
        turn_s = depot_turn_s(self._railway, earlier.lay_up, draft.put_in) + off_track_s
        ready_s = previous.hops[-1].arrival_s + turn_s
        departure_s = draft.trips[0].hops[0].departure_s
        if departure_s < ready_s:
            raise ScenarioError(
                first_trip.setting,
                f"it leaves at {format_clock(departure_s)}, but after {previous.name} its train "
                f"is not back from the depot and ready until {format_clock(ceil(ready_s))}",
            )
        return draft._replace(
            from_siding=earlier.lay_up.place, follows=previous.name, off_track_s=off_track_s
        )

    def working(self, trips: Sequence[ListedTrip]) -> DraftWorking:
        """The working in which one train runs these trips in turn.

        The train comes from the nearest depot at its first station, and goes to the nearest at
        its last. Where there is none, it is put down at the platform or lifted off it.
        """
        drafts: list[DraftTrip] = []
        put_in: Leg | None = None
        berth: Berth | None = None
        for trip, next_trip in zip_longest(trips, trips[1:]):
            previous = drafts[-1] if drafts else None
            if previous and previous.did.stations[-1] != trip.did.stations[0]:
                raise ScenarioError(
                    trip.setting,
                    f"{previous.did.name} ends at {previous.did.stations[-1]}, but "
                    f"{trip.did.name} starts at {trip.did.stations[0]}",
                )
            legs = self._legs_of(trip, next_trip, berth)
            if put_in is None:
                put_in, *legs = legs
            drafts.append(DraftTrip(trip.name, trip.did, self._hops(trip, legs, previous)))
            berth = legs[-1].berth
        assert put_in is not None
        from_siding = self._leg_finder.siding_of(put_in.origin)
        return DraftWorking(put_in, from_siding, drafts, self._lay_up(drafts[-1]))

    def _lay_up(self, last_trip: DraftTrip) -> Leg | None:
        """The leg to the nearest depot. A train whose way is given is lifted off instead."""
        last_leg = last_trip.hops[-1].leg
        if last_leg.target.way:
            return None
        legs = [
            leg
            for depot in self._depots(last_trip.did.stations[-1])
            for leg in self._leg_finder.legs(last_leg.berth, Target(depot))
        ]
        return min(legs, key=lambda leg: leg.length_m, default=None)

    def _depots(self, station: str) -> list[str]:
        return [siding.name for siding in self._railway.sidings_at(station) if siding.is_depot]

    def _legs_of(
        self, trip: ListedTrip, next_trip: ListedTrip | None, berth: Berth | None
    ) -> list[Leg]:
        """A trip's legs, which end at a platform from which the train can start the next trip."""
        to_platform, next_target = trip.to_platform, None
        if next_trip:
            to_platform = to_platform or next_trip.from_platform
            next_target = next_trip.did.targets[1]
        legs = self._legs(
            berth, trip.did, trip.timing, trip.from_platform, to_platform, next_target
        )
        if legs is None:
            raise ScenarioError(trip.setting, _why_no_way(trip, next_trip))
        return legs

    def _find_legs(
        self,
        berth: Berth | None,
        did: Did,
        timing: Timing | None,
        from_platform: str | None,
        to_platform: str | None,
        next_target: Target | None,
    ) -> list[Leg] | None:
        """The legs of a DID from `berth`. If that is None, the first leg puts the train in."""
        leg_finder, calls = self._leg_finder, _calls(timing, did)
        given_ways = [call.way for call in calls if call.way]
        if given_ways:
            is_only_trip = berth is None and next_target is None
            return self._legs_along(did, given_ways) if is_only_trip else None
        platforms = [call.platform for call in calls]
        platforms[0] = from_platform or platforms[0]
        platforms[-1] = to_platform or platforms[-1]

        def leads_on(end: Berth) -> bool:
            return next_target is None or bool(leg_finder.legs(end, next_target))

        origin, *onward = did.targets
        if berth is None:
            legs = leg_finder.shortest_chain(
                self._legs_from_depots(origin), onward, leads_on, platforms
            )
            if legs is None:
                legs = leg_finder.shortest_chain(
                    leg_finder.placings(origin.place), onward, leads_on, platforms
                )
            return legs
        if platforms[0] not in (None, leg_finder.track.circuit(berth[-1]).name):
            return None
        first_legs = leg_finder.legs(berth, onward[0])
        return leg_finder.shortest_chain(first_legs, onward[1:], leads_on, platforms[1:])

    def _legs_along(self, did: Did, ways: Sequence[tuple[Passage, ...]]) -> list[Leg] | None:
        """A leg that puts the train down where the first way starts, then a leg for each way."""
        leg_finder = self._leg_finder
        origin, *onward = did.targets
        start = leg_finder.track.berth_at(ways[0][0], leg_finder.driving.train_type.length_m)
        put_ins = [leg for leg in leg_finder.placings(origin.place) if leg.berth == start]
        targets = [target._replace(way=way) for target, way in zip(onward, ways, strict=True)]
        return leg_finder.shortest_chain(put_ins, targets)

    def _legs_from_depots(self, origin: Target) -> list[Leg]:
        """The legs from a station's depots to its platforms, shortest first."""
        legs: list[Leg] = []
        for depot in self._depots(origin.place):
            berth = self._leg_finder.siding_berth(depot)
            legs += self._leg_finder.legs(berth, origin, enters_service=True)
        return sorted(legs, key=lambda leg: leg.length_m)

    def _hops(self, trip: ListedTrip, legs: Sequence[Leg], previous: DraftTrip | None) -> list[Hop]:
        """Times a trip's legs. No arrival is planned later than the departure that follows it."""
        defaults = self._railway.defaults
        start_s = self._start_s(trip, previous)
        departure_s = start_s
        hops = []
        for leg, (call, next_call) in zip(
            legs, pairwise(_calls(trip.timing, trip.did)), strict=False
        ):
            level = call.level or defaults.level
            arrival_s = departure_s + leg.free_run(level).duration_s
            if next_call.arrival_s is not None:
                arrival_s = start_s + next_call.arrival_s
            next_departure_s = arrival_s + defaults.dwell_s
            if next_call.departure_s is not None:
                next_departure_s = max(start_s + next_call.departure_s, departure_s)
            hops.append(Hop(leg, level, departure_s, min(next_departure_s, arrival_s)))
            departure_s = next_departure_s
        return hops

    def _start_s(self, trip: ListedTrip, previous: DraftTrip | None) -> float:
        """When a trip leaves, which must not be before its train has arrived."""
        arrived_s = previous.hops[-1].arrival_s if previous else 0.0
        if trip.departure_s is None:
            return arrived_s + self._railway.defaults.terminal_dwell_s
        if previous and trip.departure_s < arrived_s:
            raise ScenarioError(
                trip.setting,
                f"it leaves at {format_clock(trip.departure_s)}, but its train only arrives with "
                f"{previous.name} at {format_clock(arrived_s)}",
            )
        return trip.departure_s


def _calls(timing: Timing | None, did: Did) -> tuple[TimedCall, ...]:
    """The calls of a timing. Without one, every call is left to the defaults."""
    return timing.calls if timing else (TimedCall(),) * len(did.targets)


def _why_no_way(trip: ListedTrip, next_trip: ListedTrip | None) -> str:
    cause = f"the train has no way to run {trip.did.name}"
    if any(call.way for call in _calls(trip.timing, trip.did)):
        return f"{cause}; a trip whose way is given needs a train to itself"
    if trip.from_platform or trip.to_platform or (next_trip and next_trip.from_platform):
        cause += " between the platforms that are given"
    if next_trip:
        cause += f" and then turn for {next_trip.did.name}"
    return cause
