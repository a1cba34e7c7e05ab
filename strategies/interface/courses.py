"""The arrivals that a train has before it, as arrays, and the time that it can make up by each."""

from bisect import bisect_left
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

from metrotakt.railway.network.legs import Leg
from metrotakt.railway.timetable.timetable import PlannedCall, Stop

from .records import Progress, Records

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray


class Course(NamedTuple):
    """The promised arrivals that a train has yet to make, in order. `Traffic.course` returns it.

    Each field is an array with an item for each arrival.

    Example:
        >>> from metrotakt import Strategy, simulate
        >>> class Watch(Strategy):
        ...     def decide(self, call, traffic):
        ...         if call.trip == "VEA-KN.024" and call.station == "UNI":
        ...             course = traffic.course(call.train, 300)
        ...             print([traffic.stations[number] for number in course.stations])
        >>> day = simulate("copenhagen-2003-rush", Watch(), calm=True)
        ['ISB', 'KHC', 'KGN']
    """

    stations: "NDArray[np.int64]"
    """The station's position in `Traffic.stations`."""
    planned_s: "NDArray[np.float64]"
    """When the timetable has the train arrive, in seconds from midnight."""
    gain_s: "NDArray[np.float64]"
    """How many seconds it can make up between its next stop and this arrival, at the fastest level
    and with the usual dwells."""


class CourseTable(NamedTuple):
    """The course of a train from the first of its stops."""

    stops: tuple[Stop, ...]
    indexes: list[int]
    """Where in `stops` each arrival is."""
    course: Course
    gain_by_stop_s: list[float]


class Courses:
    """Keeps a table for each train, and makes it again whenever the train's stops are replaced."""

    def __init__(self, records: Records) -> None:
        self.station_numbers = {code: n for n, code in enumerate(records.railway.stations)}
        self._records = records
        self._tables: dict[str, CourseTable] = {}
        self._gains_s: dict[Leg, dict[PlannedCall, float]] = {}

    def of(self, progress: Progress, within_s: float) -> Course:
        table = self._tables.get(progress.train)
        if table is None or table.stops is not progress.stops:
            table = self._tables[progress.train] = self._table_of(progress.stops)
        stations, planned_s, gain_s = table.course
        first = end = bisect_left(table.indexes, progress.bound_for)
        passed_s = 0.0
        if first < len(planned_s):
            end += int(planned_s[first:].searchsorted(planned_s[first] + within_s, "right"))
            passed_s = table.gain_by_stop_s[progress.bound_for]
        return Course(stations[first:end], planned_s[first:end], gain_s[first:end] - passed_s)

    def _table_of(self, stops: tuple[Stop, ...]) -> CourseTable:
        import numpy as np  # The command line starts without it.

        gain_by_stop_s = [0.0]
        for stop, onward in pairwise(stops):
            gain_s = self._gain_s(stop, onward.leg) + onward.shift_s
            gain_by_stop_s.append(gain_by_stop_s[-1] + gain_s)
        indexes = [i for i, stop in enumerate(stops) if stop.arriving and stop.arriving.promise]
        course = Course(
            np.array([self.station_numbers[stops[i].place] for i in indexes], np.int64),
            np.array([stops[i].arrival_s for i in indexes], np.float64),
            np.array([gain_by_stop_s[i] for i in indexes], np.float64),
        )
        for array in course:
            array.flags.writeable = False
        return CourseTable(stops, indexes, course, gain_by_stop_s)

    def _gain_s(self, stop: Stop, leg: Leg) -> float:
        """The most that a train can make up from its arrival at a stop to that at the next."""
        dwell_s = stop.departure_s - stop.arrival_s
        if stop.departing is None:
            least_s = self._records.railway.defaults.terminal_dwell_s if stop.is_terminal else 0.0
            return max(dwell_s - least_s, 0.0)
        if stop.is_terminal:
            return self._gain_in_service_s(stop, stop.departing, leg)
        known_s = self._gains_s.setdefault(leg, {})
        if stop.departing not in known_s:
            known_s[stop.departing] = self._gain_in_service_s(stop, stop.departing, leg)
        return known_s[stop.departing]

    def _gain_in_service_s(self, stop: Stop, call: PlannedCall, leg: Leg) -> float:
        records = self._records
        limits = records.dispatcher.limits_at(stop)
        needed_s = 0.0 if stop.is_terminal else records.planned_boarding_s.get(call, 0.0)
        fastest_s = leg.shortest_run_s(limits.levels)
        if records.everyday:
            usual = records.everyday.usual_times(stop, leg)
            needed_s = needed_s if usual.dwell_s is None else usual.dwell_s
            fastest_s = max(fastest_s, usual.least_running_s)
        at_stop_s = stop.departure_s - stop.arrival_s - max(needed_s, limits.min_dwell_s)
        on_run_s = leg.free_run(stop.level).duration_s - fastest_s
        return max(at_stop_s, 0.0) + max(on_run_s, 0.0)
