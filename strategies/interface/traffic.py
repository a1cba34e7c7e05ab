"""The read-only view of the railway that a strategy is given.

It shows what automatic train supervision knows: the plan, the arrivals and departures so far, and
the incidents that have been reported. It shows neither the passengers nor the interruptions.
"""

from collections.abc import Iterator
from math import inf
from operator import index as whole_number
from random import Random
from typing import NamedTuple

from metrotakt.railway.network.railway import Did

from .call import Call
from .decision import Decision
from .forecast import Expected
from .junctions import Approach, approaches
from .league import League
from .neighbours import call_whose_place_is_taken, train_behind
from .prospect import LONGEST_HORIZON_S, Prospect
from .records import Records
from .view_parts.demand import DemandView
from .view_parts.spares import SidingStatus as SidingStatus


class Passing(NamedTuple):
    """A train's departure from a platform, as it happened or as it is expected.

    `Traffic.last_departure` and `Traffic.ahead_at_next_stop` return one for the train ahead.

    Example:
        >>> from metrotakt import Strategy, simulate
        >>> class Watch(Strategy):
        ...     def decide(self, call, traffic):
        ...         if call.trip == "VEA-KN.024" and call.station == "UNI":
        ...             ahead = traffic.last_departure(call)
        ...             print(f"{ahead.train} left {traffic.now_s - ahead.time_s:.0f} s ago")
        >>> day = simulate("copenhagen-2003-rush", Watch(), calm=True)
        T04 left 110 s ago
    """

    train: str
    """The train's name."""
    time_s: float
    """When it left or is expected to leave, in seconds from midnight."""
    planned_s: float
    """When the timetable has it leave, in seconds from midnight."""

    @property
    def lateness_s(self) -> float:
        """How many seconds late the departure is. It is negative if it is early."""
        return self.time_s - self.planned_s


class Headways(NamedTuple):
    """The times in seconds between a train's departure and those of the trains ahead and behind.

    `Traffic.headways` returns them. They assume that this train and the one behind both stand for
    their planned dwell. If no train ahead or behind is to be found, the headway is the planned one.
    Two trains that have changed places get each other's planned headways.

    Example:
        >>> from metrotakt import Strategy, simulate
        >>> class Watch(Strategy):
        ...     def decide(self, call, traffic):
        ...         if call.trip == "VEA-KN.024" and call.station == "UNI":
        ...             headways = traffic.headways(call)
        ...             print(round(headways.ahead_s), round(headways.planned_ahead_s))
        >>> day = simulate("copenhagen-2003-rush", Watch(), calm=True)
        140 140
    """

    ahead_s: float
    """The time from the departure of the train ahead to this train's."""
    behind_s: float
    """The time from this train's departure to the expected departure of the train behind."""
    planned_ahead_s: float
    """The headway ahead in the timetable, or 0 if it has no train ahead. `ahead_s` is then 0."""
    planned_behind_s: float
    """The headway behind in the timetable, or 0 if it has no train behind. `behind_s` is then 0."""


class Traffic(DemandView):
    """A strategy's read-only view of the whole railway.

    Each method of `Strategy` is given one; a strategy never makes one. It shows what automatic
    train supervision (ATS) knows: the plan, the arrivals and departures so far, and the incidents
    that have been reported. It shows neither passengers nor interruptions.

    Its forecasts let each train keep its present lateness, except that spare time at a terminal
    reduces it. Times of day are in seconds from midnight, and durations are in seconds.

    Example:
        This strategy keeps to the timetable, but waits a little if the train behind is far off.

        >>> from metrotakt import Decision, Strategy, simulate
        >>> class MindTheGap(Strategy):
        ...     def decide(self, call, traffic):
        ...         headways = traffic.headways(call)
        ...         gap_s = max(headways.behind_s - headways.planned_behind_s, 0)
        ...         return Decision(call.planned_departure_s - call.arrival_s + 0.2 * gap_s)
        >>> day = simulate("copenhagen-2003-rush", MindTheGap(), seed=1)
        >>> day.summary["trips_completed"] == day.summary["trips"]
        True
    """

    __slots__ = ("_random",)

    def __init__(self, records: Records) -> None:
        super().__init__(records)
        self._random = Random("strategy")

    @property
    def random(self) -> Random:
        """A `random.Random` for the strategy's own use.

        It starts every day with the same draws. So a strategy that draws only from it plays a day
        the same way each time, and learns nothing of the seed that decides the day's interruptions.
        """
        return self._random

    @property
    def league(self) -> League:
        """The league that the day is played in, `"regulation"` or `"open"`.

        In the regulation league ATS allows only dwell, level, coasting and junction order.
        """
        return self._records.league

    @property
    def now_s(self) -> float:
        """The present time of day."""
        return self._records.now_s

    @property
    def dids(self) -> tuple[Did, ...]:
        """The railway's destination IDs (DIDs).

        Each has a `name`, a `line`, its `stations` in order, and those of them to `skip`.
        `Decision.did` and `PutIn.did` take the name.
        """
        return tuple(self._records.railway.dids.values())

    @property
    def trains(self) -> tuple[str, ...]:
        """The names of the trains that have work now, which leaves out those that are laid up."""
        return tuple([name for name, progress in self._records.trains.items() if progress.stops])

    def lateness_s(self, train: str) -> float:
        """How late a train's next arrival or departure is expected to be.

        Args:
            train: The train's name.

        Returns:
            The lateness, which keeps growing while the train is overdue. It is negative for an
            early train, and 0 for a train with no work.
        """
        progress = self._records.heard(train)
        return self._forecast.lateness_s(progress) if progress.stops else 0.0

    def overdue_s(self, train: str) -> float:
        """How long ago a train should have left or arrived, given the orders that it has.

        A late train that runs as ordered is not overdue. An overdue one is being held up.

        Args:
            train: The train's name.

        Returns:
            The time since it was due, or 0 if it is not yet due or has no work.
        """
        progress = self._records.heard(train)
        if not progress.stops:
            return 0.0
        return max(self.now_s - self._forecast.next_event_s(progress), 0.0)

    def outlook(self, train: str, stops: int) -> list[Expected]:
        """The forecast of a train's next calls.

        Args:
            train: The train's name.
            stops: How many stops to look at, counting the one that it stands at or is running to.

        Returns:
            In order, a forecast for each of those stops that the train leaves in service. The list
            is shorter than `stops` if the train goes to a siding or ends its work.
        """
        progress = self._records.heard(train)
        end = min(progress.index + stops, len(progress.stops))
        return [
            self._forecast.expected(progress, index)
            for index in range(progress.index, end)
            if progress.stops[index].departing
        ]

    def trains_due_at(self, side: str, stops: int) -> list[str]:
        """The trains that leave a platform or terminal in service at one of their next stops.

        Args:
            side: The place, as `Call.side` names it.
            stops: How many stops to look at, counted as in `outlook`.

        Returns:
            Their names, in no particular order.
        """
        coming = self._forecast.next_departures_from(side)
        return [progress.train for progress, index in coming if index < progress.index + stops]

    def next_trip(self, train: str) -> Expected | None:
        """The forecast of the first call of a train's next trip.

        The next trip is the first one at whose starting platform the train has not yet arrived.
        The very first stop of a train's working is left out.

        Args:
            train: The train's name.

        Returns:
            The forecast, or None if the train has no further trip.
        """
        progress = self._records.heard(train)
        index = self._forecast.next_trip_start(progress)
        return None if index is None else self._forecast.expected(progress, index)

    def last_departure(self, at: Call | Expected) -> Passing | None:
        """The latest departure from a platform or terminal, by a train of any line.

        Args:
            at: A call, or the forecast of one, whose `side` is the place to look at.

        Returns:
            The departure, or None if no train has left from there yet.
        """
        return self._last_departure(at.side)

    def ahead_at_next_stop(self, call: Call) -> Passing | None:
        """The departure of the train ahead from this train's next stop.

        Before a fork, that is the train ahead on the branch that this train takes.

        Args:
            call: The call that the strategy is deciding on.

        Returns:
            The expected departure of the last train that stands at the next stop or is running to
            it. If there is no such train, the latest departure from there, or else None.
        """
        side = call._stops[call._index + 1].leg.side
        expected = []
        for progress in self._forecast.trains_using(side):
            if not progress.stops:
                continue
            stop = progress.stops[progress.index]
            if stop.leg.side == side and stop.departing:
                _, departure_s = self._forecast.times_s(progress, progress.index)
                expected.append(Passing(progress.train, departure_s, stop.departure_s))
        if not expected:
            return self._last_departure(side)
        return max(expected, key=lambda passing: passing.time_s)

    def headways(self, call: Call) -> Headways:
        """The headways to the trains ahead and behind at this platform, whatever their lines.

        Args:
            call: The call that the strategy is deciding on.

        Returns:
            The expected and the planned headways. All four are 0 for a call that the timetable
            does not have, such as one of an extra trip.
        """
        spacings = self._records.timetable.spacing
        own = call._departing.stands_for or call._departing
        if own not in spacings:
            return Headways(0.0, 0.0, 0.0, 0.0)
        last = self._records.heard_departure(call.side)
        last_call = last.call.promise if last else None
        behind = train_behind(self._forecast, call, self.now_s)
        place = call_whose_place_is_taken(spacings, own, last_call, behind.call)
        spacing = spacings[place]
        departure_s = call.arrival_s + call.planned_dwell_s
        planned_ahead_s = spacing.ahead_s or 0.0
        planned_behind_s = spacing.behind_s or 0.0

        ahead = self._last_departure(call.side) if planned_ahead_s else None
        ahead_s = planned_ahead_s if ahead is None else departure_s - ahead.time_s

        next_departure_s = behind.departure_s if planned_behind_s else inf
        if spacing.behind_put_in_s >= self.now_s:
            # The train that is planned behind is not yet in service, so it is taken to be on time.
            next_departure_s = min(next_departure_s, (place.departure_s or 0.0) + planned_behind_s)
        behind_s = next_departure_s - departure_s if next_departure_s < inf else planned_behind_s
        return Headways(ahead_s, behind_s, planned_ahead_s, planned_behind_s)

    def approaching(self, junction: str) -> list[Approach]:
        """The trains that will pass a junction before one of their next two stops.

        Args:
            junction: The junction's name, as `Call.junction` gives it.

        Returns:
            An approach for each train, in the order in which they need their routes.
        """
        coming = approaches(self._records, self._forecast, junction)
        return sorted(coming, key=lambda approach: approach.needs_s)

    def orders_so_far(self, call: Call) -> Decision:
        """The dwell, level and coasting that a train keeps unless a decision changes them.

        Args:
            call: The call that the strategy is deciding on.

        Returns:
            The plan's when the train has just arrived, and later those that were ordered.
        """
        progress = self._records.trains[call.train]
        dwell_s = progress.departure_s - progress.arrival_s
        return Decision(dwell_s, progress.level, coast_from=progress.coast_from)

    def later_departures_s(self, call: Call) -> Iterator[float]:
        """The planned departures from here of the later trips with the same destination ID (DID).

        Args:
            call: The call that the strategy is deciding on.

        Yields:
            Each time of day, starting with the next trip's. There are none for an extra trip.
        """
        next_of_did = self._records.timetable.next_of_did
        promised = call._departing.promise
        if promised is None:
            return
        later = next_of_did.get(promised)
        while later is not None:
            if later.departure_s is not None:
                yield later.departure_s
            later = next_of_did.get(later)

    def dropped_departures_s(self, call: Call) -> tuple[float, ...]:
        """The planned departures from here, for the same next stop, of trips that do not run.

        A scenario with everyday disturbances drops a trip half an hour before it is due to start.

        Args:
            call: The call that the strategy is deciding on.

        Returns:
            Each time of day, past or still to come, in the order in which the trips were dropped.
        """
        return tuple(self._records.dropped_departures_s.get((call.station, call.next_station), ()))

    def what_if(
        self, decision: Decision | None, horizon_s: float, seed: int | None = None
    ) -> Prospect | None:
        """Plays out a decision for the present call, in a copy of the day that has no secrets.

        The copy has every train where it is, and nothing that ATS has not been told of. A train
        that is overdue at a stop or has halted on the line stands as long again as it has, and so
        it is with a known closure. A copy of this strategy makes all the later decisions.

        Args:
            decision: The answer to try, to the question that the strategy is being asked.
            horizon_s: How many seconds to play, at most a day's.
            seed: With None nothing more goes wrong. A whole number from 0 up draws disturbances at
                the scenario's rates. They are the same for each decision, and never the real ones.

        Returns:
            What would come of it. It is None within a what-if, outside a question, and while ATS
            has lost contact with a station. So a strategy needs a rule to fall back on.

        Raises:
            ValueError: The horizon or the seed is out of range.
        """
        if not 0 < horizon_s <= LONGEST_HORIZON_S:
            raise ValueError(f"horizon_s is above 0 and at most a day, not {horizon_s}")
        if seed is not None and whole_number(seed) < 0:
            raise ValueError(f"the seed is {seed}, but must not be negative")
        if self._records.play_out is None:
            return None
        return self._records.play_out(decision, horizon_s, None if seed is None else int(seed))

    def _last_departure(self, side: str) -> Passing | None:
        departure = self._records.heard_departure(side)
        if departure is None or departure.call.departure_s is None:
            return None
        return Passing(departure.train, departure.time_s, departure.call.departure_s)
