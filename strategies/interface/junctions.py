"""The trains that are coming to a junction, and which of them are in each other's way."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from metrotakt.railway.network.blocking_times import RouteBlockingTime, route_blocking_times

from .forecast import Forecast
from .records import Records

APPROACH_STOPS = 2
"""A junction order can name the trains that are at most this many stops from the junction."""


@dataclass(frozen=True, slots=True)
class Approach:
    """The forecast of one train's run through a junction, if no other train is in its way.

    `Traffic.approaching` returns these. A strategy compares them to choose a
    `Decision.junction_order`. Times of day are in seconds from midnight.

    Example:
        >>> from metrotakt import Strategy, simulate
        >>> coming = []
        >>> class Watch(Strategy):
        ...     def decide(self, call, traffic):
        ...         if call.trip == "KN-VEA.015" and call.junction == "VEA":
        ...             coming.extend(traffic.approaching(call.junction))
        >>> day = simulate("copenhagen-2003-rush", Watch(), calm=True)
        >>> first, second = coming
        >>> first.train, second.train
        ('T12', 'T14')
        >>> first.conflicts_with(second), first.clears_s < second.needs_s
        (True, True)
    """

    train: str
    """The train's name."""
    needs_s: float
    """When its route through the junction must be granted if it is not to slow down or wait."""
    clears_s: float
    """When it will have cleared that route."""
    lateness_s: float
    """How many seconds late it will reach the first stop after the junction."""
    is_committed: bool
    """Whether it has already asked for its route, which may then be locked for it."""
    _blocking: RouteBlockingTime = field(repr=False)

    def conflicts_with(self, other: "Approach") -> bool:
        """Whether the two trains' routes share track or points, so that only one can go at a time.

        This looks only at the routes. Compare `needs_s` and `clears_s` to see if the times clash.

        Args:
            other: Another train's approach to the same junction.
        """
        return not self._blocking.resources.isdisjoint(other._blocking.resources)

    def must_follow(self, other: "Approach") -> bool:
        """Whether this train cannot pass the junction until the other has.

        That is so if the other is ahead of it on the same track, or comes from track that this
        train's route leads onto.

        Args:
            other: Another train's approach to the same junction.
        """
        if self._blocking.entered_from == other._blocking.entered_from:
            # The names break a tie, so that two trains never have to follow each other.
            return (other.needs_s, other.train) < (self.needs_s, self.train)
        return other._blocking.entered_from in self._blocking.resources


def approaches(records: Records, forecast: Forecast, junction: str) -> Iterator[Approach]:
    """The next run through a junction of each train that is within `APPROACH_STOPS` of it."""
    now_s = records.now_s
    for progress in records.heard_trains():
        # This is `progress.bound_for`, written out because the loop is a busy one.
        next_index = progress.index + 1 if progress.is_standing else progress.index
        coming_stops = progress.stops[next_index : next_index + APPROACH_STOPS]
        for index, stop in enumerate(coming_stops, start=next_index):
            is_next_leg = index == next_index
            leg = progress.choices[0] if is_next_leg and progress.choices else stop.leg
            if junction not in leg.junctions:
                continue
            level = progress.level if is_next_leg else progress.stops[index - 1].level
            is_on_the_leg = index == progress.index
            if is_on_the_leg:
                departure_s = progress.departure_s
            else:
                _, departure_s = forecast.times_s(progress, index - 1)
            blocking = route_blocking_times(leg, level)[junction]
            clears_s = departure_s + blocking.clears_s
            if clears_s > now_s:
                needs_s = departure_s + blocking.needs_s
                lateness_s = departure_s + leg.free_run(level).duration_s - stop.arrival_s
                is_committed = is_on_the_leg and departure_s + blocking.asks_s <= now_s
                yield Approach(
                    progress.train, needs_s, clears_s, lateness_s, is_committed, blocking
                )
                break
