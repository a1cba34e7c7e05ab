"""The trips of the day before that run past midnight, into the day that is imported."""

from collections.abc import Iterable, Sequence

from metrotakt.common.units import DAY_S

from .records import Repairs, StopTime, Trip

_JOINED = "Trips of the day before that start after midnight run among this day's first trains"
_LEFT_OUT = "Trips of the day before that run past midnight are counted with that day, not this"


def early_trips(
    of_day_before: Iterable[Trip], of_the_day: Sequence[Trip], repairs: Repairs
) -> list[Trip]:
    """The day before's trips that start after midnight and meet this day's, on this day's clock.

    A trip that runs on both days is not among them. This day has it once already, at its end.
    """
    first_s = min(_starts_s(trip)[0] for trip in of_the_day)
    already_there = {trip.id for trip in of_the_day}
    trips = []
    for trip in of_day_before:
        takes_s = (trip.times[-1].arrival_s or 0.0) - (trip.times[0].departure_s or 0.0)
        earliest_s = max(first_s - takes_s, 0.0) + DAY_S
        starts_s = tuple(start_s - DAY_S for start_s in _starts_s(trip) if start_s >= earliest_s)
        if not starts_s or trip.id in already_there:
            repairs[_LEFT_OUT].append(trip.id)
            continue
        repairs[_JOINED].append(trip.id)
        # The same block_id on another day need not be the same train.
        trip = trip._replace(block=trip.block and f"{trip.block} of the day before")
        if trip.starts_s:
            trips.append(trip._replace(starts_s=starts_s))
        else:
            trips.append(trip._replace(times=tuple(map(_a_day_earlier, trip.times))))
    return trips


def _starts_s(trip: Trip) -> tuple[float, ...]:
    return trip.starts_s or (trip.times[0].departure_s or 0.0,)


def _a_day_earlier(time: StopTime) -> StopTime:
    if time.arrival_s is None or time.departure_s is None:
        return time
    return time._replace(
        arrival_s=max(time.arrival_s - DAY_S, 0.0), departure_s=max(time.departure_s - DAY_S, 0.0)
    )
