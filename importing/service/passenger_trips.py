"""Leaving out the trips, and the ends of trips, that take no passengers."""

from collections.abc import Sequence

from metrotakt.formats.gtfs.records import Trip
from metrotakt.importing.notes import Notes


def passenger_trips(trips: Sequence[Trip], notes: Notes) -> list[Trip]:
    """The trips that passengers can ride on, without any empty run before or after."""
    if not any(map(_takes_passengers, trips)):
        notes.warnings.append(
            f"{trips[0].source}: pickup_type and drop_off_type let nobody ride on any trip, so "
            "they are passed over"
        )
        return [_open_to_all(trip) for trip in trips]
    kept, empty, shortened = [], [], []
    for trip in trips:
        if not _takes_passengers(trip):
            empty.append(trip.id)
            continue
        kept.append(_without_empty_ends(trip))
        if len(kept[-1].times) < len(trip.times):
            shortened.append(trip.id)
    notes.adjusted("Trips that take no passengers promise nothing, and are left out", empty)
    notes.adjusted("Empty runs at the start or the end of a trip are left out", shortened)
    return kept


def _takes_passengers(trip: Trip) -> bool:
    """Whether someone can board, and alight at a later stop."""
    first = next((index for index, time in enumerate(trip.times) if time.can_board), None)
    return first is not None and any(time.can_alight for time in trip.times[first + 1 :])


def _open_to_all(trip: Trip) -> Trip:
    times = (time._replace(can_board=True, can_alight=True) for time in trip.times)
    return trip._replace(times=tuple(times))


def _without_empty_ends(trip: Trip) -> Trip:
    served = [index for index, time in enumerate(trip.times) if time.is_served]
    first, last = trip.times[served[0]], trip.times[served[-1]]
    if first.departure_s is None or last.arrival_s is None:
        return trip  # A trip has to begin and end with a time.
    later_s = first.departure_s - (trip.times[0].departure_s or 0.0)
    return trip._replace(
        times=trip.times[served[0] : served[-1] + 1],
        starts_s=tuple(start_s + later_s for start_s in trip.starts_s),
    )
