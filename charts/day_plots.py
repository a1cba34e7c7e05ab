"""The charts of a day, as `Day.plot` gives them."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Protocol

from metrotakt.charts.base.plotly_figures import as_plotly
from metrotakt.charts.figures.headways import headways_of_day
from metrotakt.charts.figures.points_lost import losses_of_days
from metrotakt.charts.figures.points_over_time import points_over_time
from metrotakt.charts.figures.power_demand import demand
from metrotakt.charts.figures.speed_distance import trip_speeds
from metrotakt.charts.figures.supply import substation_load, voltage_along_line
from metrotakt.charts.figures.time_distance import time_distance
from metrotakt.charts.figures.worst_hours import worst_hours
from metrotakt.common.errors import InputError, unknown
from metrotakt.common.units import TimeOfDay, as_seconds
from metrotakt.railway.log import Log
from metrotakt.railway.network.chainage import lines_of
from metrotakt.railway.scenario import Scenario
from metrotakt.scoring.availability import Availability
from metrotakt.scoring.calls import availability_of_day
from metrotakt.scoring.energy import Accounts
from metrotakt.scoring.notable import notable_in
from metrotakt.scoring.supply.needs import require_masses, supply_of

if TYPE_CHECKING:
    import plotly.graph_objects as go

    from metrotakt.scoring.supply.study import SupplyStudy

_USUAL_LENGTH_S = 5400.0


class _HasPlots(Protocol):
    """A `Day`, which this layer cannot import."""

    @property
    def plot(self) -> "DayPlots": ...


class DayPlots:
    """The charts of a day, from `Day.plot`. Each method returns a Plotly figure.

    A time is in seconds from midnight, or a text such as `"07:00"`.

    Example:
        >>> from metrotakt import simulate
        >>> day = simulate("copenhagen-2003-rush", seed=3)
        >>> figure = day.plot.time_distance("M1", "07:00", "08:00")
        >>> figure.layout.yaxis.ticktext[0]
        'Nørreport'
        >>> figure.write_html("diagram.html")
    """

    def __init__(
        self,
        scenario: Scenario,
        log: Log,
        now_s: float,
        strategy: str,
        supply: "Callable[[], SupplyStudy]",
    ) -> None:
        self._scenario = scenario
        self._log = log
        self._now_s = now_s
        self._strategy = strategy
        self._supply = supply

    def __repr__(self) -> str:
        return f"<DayPlots: {', '.join(name for name in dir(self) if name[0] != '_')}>"

    def time_distance(
        self,
        line: str | None = None,
        start: TimeOfDay | None = None,
        end: TimeOfDay | None = None,
        *,
        occupation: bool = False,
    ) -> "go.Figure":
        """The plan, the trains and what held them up, with time across and distance down.

        Args:
            line: The line whose track is shown. The default is the one furthest from its plan.
            start: The first time shown. With neither time, the day's worst hours are shown.
            end: The last time shown. With only one time, an hour and a half is shown.
            occupation: Whether to shade each circuit while a train is on it.
        """
        worst = worst_hours(self._scenario, self._log, _USUAL_LENGTH_S)
        if start is None and end is None:
            start, end = worst.from_s, worst.until_s
        elif start is None and end is not None:
            start = as_seconds(end) - _USUAL_LENGTH_S
        elif end is None and start is not None:
            end = as_seconds(start) + _USUAL_LENGTH_S
        line = self._checked_line(line) or worst.line
        from_s, until_s = self._period(start, end)
        return as_plotly(
            time_distance(
                self._scenario, self._log, line, from_s, until_s, self._now_s, occupation=occupation
            )
        )

    def points_over_time(self, other: _HasPlots | None = None) -> "go.Figure":
        """The points lost so far through the day, with a mark for each long incident.

        Args:
            other: A `Day` of the same scenario to show beside this one, with the difference.
        """
        days = [self] if other is None else [self, other.plot]
        if days[-1]._scenario.timetable.end_s != self._scenario.timetable.end_s:
            raise InputError.at("", "the two days have different timetables")
        scores = [(day._strategy, day._score()) for day in days]
        incidents = notable_in(self._scenario.railway, self._log, self._now_s)
        return as_plotly(points_over_time(self._scenario, scores, incidents))

    def points_lost(
        self, line: str | None = None, start: TimeOfDay | None = None, end: TimeOfDay | None = None
    ) -> "go.Figure":
        """A heat map of the points lost, by station and time.

        Args:
            line: The line whose stations are shown. The default is all stations.
            start: The first time shown, by default the start of the day.
            end: The last time shown, by default the end of the day.
        """
        line, period = self._checked_line(line), self._period(start, end)
        (figure,) = losses_of_days(self._scenario, [self._score()], line, *period)
        return as_plotly(figure)

    def headways(self, station: str) -> "go.Figure":
        """Each gap between departures from a station through the day, beside the planned gap.

        Args:
            station: The station's code or name. Each of its sides gets a colour.
        """
        stations = self._scenario.railway.stations
        codes = {each.name: code for code, each in stations.items()}
        codes |= {code: code for code in stations}
        if station not in codes:
            raise InputError.at("", unknown("station", station, codes))
        departures = [each for each in self._log.departures if each.call.station == codes[station]]
        return as_plotly(headways_of_day(departures, self._scenario.timetable))

    def speed(self, trip: str) -> "go.Figure":
        """The speed along a trip as it was driven, with the plan and the speed limits.

        Args:
            trip: The trip's name, as in the column `trip` of `Day.calls`.
        """
        trips = {departure.call.trip for departure in self._log.departures}
        if trip not in trips and trip in self._scenario.timetable.trips:
            raise InputError.at("", f"trip {trip} has not run on this day")
        if trip not in trips:
            raise InputError.at("", unknown("trip", trip, trips))
        return as_plotly(trip_speeds(self._scenario, self._log, trip, self._now_s))

    def power(self) -> "go.Figure":
        """The mean demand for power of each feeding section, through the day."""
        require_masses(self._scenario)
        rows = list(Accounts(self._scenario, self._log, self._now_s).demand())
        if not rows:
            raise InputError.at("", "no train has run yet")
        return as_plotly(demand(rows, self._scenario.power.window_s))

    def voltage(self, line: str | None = None) -> "go.Figure":
        """The lowest, mean and highest voltage that trains met along a line. It solves the supply.

        Args:
            line: The line whose track is shown. The default is the first.
        """
        line = self._checked_line(line) or lines_of(self._scenario.railway)[0]
        return as_plotly(voltage_along_line(self._scenario, self._supply(), line))

    def substation(self, name: str) -> "go.Figure":
        """A substation's load through the day. It solves the supply.

        Args:
            name: The substation's name in `[supply.substations]`.
        """
        names = [substation.name for substation in supply_of(self._scenario).substations]
        if name not in names:
            raise InputError.at("", unknown("substation", name, names))
        return as_plotly(substation_load(self._scenario, self._supply(), name))

    def _score(self) -> Availability:
        return availability_of_day(self._scenario.timetable, self._log, self._scenario.score)

    def _checked_line(self, line: str | None) -> str | None:
        lines = lines_of(self._scenario.railway)
        if line is not None and line not in lines:
            raise InputError.at("", unknown("line", line, lines))
        return line

    def _period(self, start: TimeOfDay | None, end: TimeOfDay | None) -> tuple[float, float]:
        timetable = self._scenario.timetable
        from_s = timetable.start_s if start is None else as_seconds(start)
        until_s = timetable.end_s if end is None else as_seconds(end)
        if not from_s < until_s:
            raise InputError.at(
                "", "the end must be after the start; write 01:00 at night as 25:00"
            )
        return from_s, until_s
