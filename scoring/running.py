"""The score of a day that is still going on."""

from collections import Counter

from metrotakt.railway.log import Log
from metrotakt.railway.scenario import Scenario
from metrotakt.railway.timetable.timetable import PlannedCall

from .availability import Availability, Counts, per_interval, points_lost
from .calls import scored_place


class Promises:
    """The arrivals that a timetable promises. They never change, so copies of a day share them."""

    def __init__(self, scenario: Scenario) -> None:
        settings = scenario.score
        promised = (
            (scored_place(call.station, call.platform, settings), call.arrival_s)
            for call in scenario.timetable.calls()
            if call.arrival_s is not None
        )
        self.counts = per_interval(promised, settings.interval_s)
        self.places: dict[int, list[str]] = {}
        """For each interval, the places where it promises arrivals."""
        for place, interval in self.counts:
            self.places.setdefault(interval, []).append(place)


class RunningScore:
    """The Service Availability Points of a day so far.

    An interval is scored once the next one is over too, since that one can still make it up.
    Each reading looks only at what is new in the log. Arrivals count at their planned platforms.
    """

    def __init__(self, scenario: Scenario, log: Log) -> None:
        self._log = log
        self._settings = scenario.score
        self._promises = Promises(scenario)
        self._happened: Counts = Counter()
        """The arrivals in the intervals that are not scored yet."""
        self._arrivals_read = 0
        self._intervals_scored = 0
        self._score = Availability(0, {})

    def at(self, now_s: float) -> Availability:
        """Returns the score of the intervals that can no longer change at this time."""
        settled = int(now_s // self._settings.interval_s) - 1
        if settled > self._intervals_scored:
            self._count_new_arrivals()
            wanted = self._promises.counts
            due = [
                (place, interval)
                for interval in range(self._intervals_scored, settled)
                for place in self._promises.places.get(interval, ())
            ]
            self._intervals_scored = settled
            self._score = Availability(
                self._score.promised + sum(wanted[key] for key in due),
                {**self._score.lost, **points_lost(due, wanted, self._happened)},
            )
            self._happened = Counter(
                {key: count for key, count in self._happened.items() if key[1] >= settled}
            )
        return self._score

    def _count_new_arrivals(self) -> None:
        new_arrivals = self._log.arrivals[self._arrivals_read :]
        self._arrivals_read += len(new_arrivals)
        made = ((self._place(row.call.promise or row.call), row.time_s) for row in new_arrivals)
        self._happened.update(per_interval(made, self._settings.interval_s))

    def _place(self, call: PlannedCall) -> str:
        return scored_place(call.station, call.platform, self._settings)
