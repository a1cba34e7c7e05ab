"""Keeping one train over each joint between two trips, so that a delay carries over it."""

from collections import defaultdict
from collections.abc import Iterator
from math import ceil

from metrotakt.common.units import KMH
from metrotakt.importing.layout.places import Network, PlaceSide
from metrotakt.importing.notes import Notes
from metrotakt.importing.service.day import Service
from metrotakt.importing.service.joints import Joint, Run, next_departures, runs_of
from metrotakt.importing.stock import LEAST_TERMINAL_DWELL_S

from .empty_runs import EMPTY_KMH, empty_run_m
from .platform_use import PlatformUse
from .spreading import spread_within_rounding
from .trips import FittedTrip, TripFitter

_MOST_POSTPONED_S = 60
"""A trip leaves at most this long after its published time, to wait for its train."""
_ONE_STOP_S = 60
"""A trip that leaves a through platform this soon after another ended there has the same train."""
_FASTEST_EMPTY_KMH = 100


class JoinedTrips:
    """The day's trips, fitted so that each leaves after its train is ready."""

    def __init__(
        self, service: Service, network: Network, fitter: TripFitter, notes: Notes
    ) -> None:
        self._network = network
        self._fitter = fitter
        self._notes = notes
        self._fitted: dict[str, FittedTrip] = {}
        self._kept: list[Joint] = []
        runs = spread_within_rounding(runs_of(service.patterns), network, notes)
        joints = [*service.joints, *self._evident_joints(runs, service.joints)]
        by_leaving = {joint.leaving.trip.name: joint for joint in joints}
        postponed, cut = [], []
        for run in runs:
            name, late_s = run.trip.name, 0
            if joint := by_leaving.get(name):
                late_s = self._wait_s(joint)
                if late_s > _MOST_POSTPONED_S:
                    cut.append(f"{joint.arriving.trip.name} to {name}")
                    late_s = 0
                else:
                    self._kept.append(joint)
            if late_s:
                postponed.append(run.pattern.visits[0].station.name)
            self._fitted[name] = fitter.fit(run, late_s)
        notes.adjusted(
            f"The feed leaves out the stop between two trips of one train, so the second leaves up "
            f"to {_MOST_POSTPONED_S} s later at",
            postponed,
        )
        notes.warn_of(
            "The feed gives these trips one train, which cannot get from the first to the second "
            "in time. Each second one has another, so no delay carries over",
            cut,
        )

    @property
    def trips(self) -> list[FittedTrip]:
        return list(self._fitted.values())

    def _evident_joints(self, runs: list[Run], stated: list[Joint]) -> Iterator[Joint]:
        """The joints at which a train can only have run straight on, though no block says so."""
        passes_train_on = {joint.arriving.trip.name for joint in stated}
        has_train = {joint.leaving.trip.name for joint in stated}
        arriving: dict[PlaceSide, list[Run]] = defaultdict(list)
        leaving: dict[PlaceSide, list[Run]] = defaultdict(list)
        for run in runs:
            if run.trip.name not in passes_train_on:
                arriving[self._network.destination(run.pattern)].append(run)
            if run.trip.name not in has_train:
                leaving[self._network.origin(run.pattern).opposite].append(run)
        for platform, arrivals in arriving.items():
            yield from next_departures(arrivals, leaving[platform], _ONE_STOP_S)

    def _can_stay_at_platform(self, joint: Joint) -> bool:
        end = self._network.destination(joint.arriving.pattern)
        start = self._network.origin(joint.leaving.pattern)
        can_reverse = end.place.has_scissors or end.side in end.place.reversing_sides
        return joint.is_turn and (start == end.opposite or (start == end and can_reverse))

    def _depot_turn_s(self, joint: Joint) -> int:
        return self._fitter.depot_turn_s(joint.arriving.pattern, joint.leaving.pattern)

    def _wait_s(self, joint: Joint) -> int:
        """How long after its published time the second trip of a joint has its train."""
        arriving = self._fitted.get(joint.arriving.trip.name)
        if arriving is None:  # It has not even left by then.
            return _MOST_POSTPONED_S + 1
        least_s: float = LEAST_TERMINAL_DWELL_S
        if not self._can_stay_at_platform(joint):
            run_m = empty_run_m(joint.arriving.pattern, joint.leaving.pattern)
            least_s = self._depot_turn_s(joint) + run_m / (_FASTEST_EMPTY_KMH * KMH)
        return max(ceil(arriving.arrival_s + least_s - round(joint.leaving.trip.departure_s)), 0)

    def _trips_of(self, joint: Joint) -> tuple[FittedTrip, FittedTrip]:
        return self._fitted[joint.arriving.trip.name], self._fitted[joint.leaving.trip.name]

    def _crowded_platforms(self, platforms: PlatformUse) -> set[PlaceSide]:
        """The single platforms at which some trains have no room to wait.

        None should wait there, or it could keep another in the depot for the whole of its layover.
        """
        crowded = set()
        for joint in filter(self._can_stay_at_platform, self._kept):
            arriving, leaving = self._trips_of(joint)
            platform = platforms.last_of(arriving)
            if not platform.place.has_scissors and not platforms.has_room(arriving, leaving):
                crowded.add(platform)
        return crowded

    def link(self, platforms: PlatformUse) -> None:
        """Keeps each train at its platform if there is room, and else sends it by the depots."""
        by_depot, empty_runs = [], []
        crowded = self._crowded_platforms(platforms)
        # The shortest layovers are the first to get room.
        for joint in sorted(self._kept, key=lambda joint: joint.layover_s):
            arriving, leaving = self._trips_of(joint)
            spare_s = leaving.departure_s - arriving.arrival_s - self._depot_turn_s(joint)
            if self._can_stay_at_platform(joint):
                is_crowded = platforms.last_of(arriving) in crowded
                if spare_s < 0 or (not is_crowded and platforms.has_room(arriving, leaving)):
                    platforms.keep(arriving, leaving)
                    continue
            run_s = empty_run_m(arriving.pattern, leaving.pattern) / (EMPTY_KMH * KMH)
            arriving.pass_train_to(leaving, off_track_s=int(min(run_s, spare_s)))
            last, first = arriving.pattern.visits[-1].station, leaving.pattern.visits[0].station
            if last is first:
                by_depot.append(last.name)
            else:
                empty_runs.append(f"{last.name} to {first.name}")
        self._notes.adjusted("Trains wait for their next trip in the depot at", by_depot)
        self._notes.adjusted(
            "Trains run empty to their next trip, off the simulated track, from", empty_runs
        )
