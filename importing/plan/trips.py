"""Published trips with the legs and times that a train can run."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from math import ceil

from metrotakt.importing.layout.places import Network
from metrotakt.importing.layout.track import Layout
from metrotakt.importing.service.joints import Run
from metrotakt.importing.service.patterns import CallTimes, Pattern
from metrotakt.railway.network.legs import Leg
from metrotakt.railway.network.railway import Did, Railway
from metrotakt.railway.timetable.builder import DraftWorking, depot_turn_s
from metrotakt.railway.timetable.from_trips import ListedTrip, WorkingBuilder

from .timings import Fit, fit_timing

_SPARE_S = 2
"""A turn by the depot gets this much more than it needs, as the other platform may be further."""


@dataclass(eq=False)
class FittedTrip:
    """A published trip with legs and times that a train can run."""

    listed: ListedTrip
    """The trip as the scenario will list it."""
    pattern: Pattern
    legs: Sequence[Leg]
    departure_s: float
    arrivals_s: Sequence[float]
    """At each call after the first, counted from the departure."""
    block_id: str
    previous: "FittedTrip | None" = field(default=None, repr=False)
    """The trip that its train runs just before it."""
    following: "FittedTrip | None" = field(default=None, repr=False)
    """The trip that its train runs just after it."""

    @property
    def arrival_s(self) -> float:
        """When it reaches its last station."""
        return self.departure_s + self.arrivals_s[-1]

    def pass_train_to(self, leaving: "FittedTrip", off_track_s: float | None = None) -> None:
        """Has its train run another trip next, by the depots if `off_track_s` is given."""
        self.following = leaving
        leaving.previous = self
        leaving.listed = leaving.listed._replace(off_track_s=off_track_s)

    @property
    def comes_from_depot(self) -> bool:
        return self.previous is None or self.listed.off_track_s is not None

    @property
    def goes_to_depot(self) -> bool:
        return self.following is None or self.following.comes_from_depot


class TripFitter:
    """Fits published trips to a railway."""

    def __init__(
        self, railway: Railway, network: Network, layout: Layout, dids: Mapping[Pattern, Did]
    ) -> None:
        self._railway = railway
        self._dids = dids
        self._fits: dict[object, Fit] = {}
        self._alone: dict[Pattern, DraftWorking] = {}
        """Each pattern as a working of one trip, between the platforms for its direction."""
        self._legs: dict[Pattern, list[Leg]] = {}
        for pattern, did in dids.items():
            trip = ListedTrip(
                name="",
                did=did,
                departure_s=0.0,
                setting=(),
                from_platform=layout.departure_platform(network.origin(pattern)),
                to_platform=layout.arrival_platform(network.destination(pattern)),
            )
            working = self._alone[pattern] = WorkingBuilder(railway, pattern.mode).working([trip])
            self._legs[pattern] = [hop.leg for hop in working.trips[0].hops]

    def fit(self, run: Run, late_s: int = 0) -> FittedTrip:
        """A trip that leaves `late_s` after its published time, and then aims at the others."""
        pattern, trip = run
        legs = self._legs[pattern]
        # Trips share a fit if they differ only before they leave or after they have arrived.
        key = (pattern, late_s, *trip.times[1:-1], trip.times[-1].arrival_s)
        if key not in self._fits:
            times = [CallTimes(*(time_s - late_s for time_s in call)) for call in trip.times]
            self._fits[key] = fit_timing(legs, times, pattern)
        timing, arrivals_s = self._fits[key]
        departure_s = round(trip.departure_s) + late_s
        listed = ListedTrip(trip.name, self._dids[pattern], departure_s, setting=(), timing=timing)
        return FittedTrip(listed, pattern, legs, departure_s, arrivals_s, trip.block_id)

    def depot_turn_s(self, arriving: Pattern, leaving: Pattern) -> int:
        """The least layover of a train that goes into one depot and comes out of the next."""
        lay_up = self._alone[arriving].lay_up
        assert lay_up is not None  # Every trip ends at a depot.
        return ceil(depot_turn_s(self._railway, lay_up, self._alone[leaving].put_in)) + _SPARE_S
