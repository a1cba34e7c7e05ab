"""From a feed's rows to the service of its day: stopping patterns, and joints between trips."""

from itertools import accumulate
from typing import NamedTuple

from metrotakt.formats.gtfs.records import Feed
from metrotakt.importing.notes import Notes

from .distances import Distances
from .joints import Joint, runs_of, stated_joints
from .passenger_trips import passenger_trips
from .patterns import Pattern, patterns_of
from .portions import without_coupled_parts
from .positions import with_sound_positions
from .skips import add_passed_stations
from .stations import stations_of
from .successions import successions_of


class Service(NamedTuple):
    """What the trains of one day do, before they have any track."""

    patterns: list[Pattern]
    joints: list[Joint]
    """Those that the feed states."""

    def most_trips_at_once(self) -> int:
        """By the feed's times. A trip that ends is over before one that starts in that second."""
        trips = [run.trip for run in runs_of(self.patterns)]
        changes = [(trip.departure_s, 1) for trip in trips]
        changes += [(max(trip.arrival_s, trip.departure_s + 1), -1) for trip in trips]
        return max(accumulate(change for _, change in sorted(changes)))


def service_of(feed: Feed, notes: Notes) -> Service:
    for repair, where in feed.repairs.items():
        notes.adjusted(repair, where)
    trips = passenger_trips(feed.trips, notes)
    trips = with_sound_positions(trips, notes)
    trips = without_coupled_parts(trips, notes)
    successions = successions_of(trips, feed.transfers, notes)
    stations = stations_of(trips, successions, notes)
    patterns = patterns_of(trips, stations, Distances(feed.shapes), notes)
    add_passed_stations(patterns, notes)
    return Service(patterns, stated_joints(patterns, successions))
