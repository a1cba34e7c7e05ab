"""The time-distance diagram: the plan, what happened, and what got in the way."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

from metrotakt.charts.base.distance_axis import distance_axis
from metrotakt.charts.base.style import (
    GREEN,
    GREY,
    PINK,
    RED,
    Figure,
    clock_axis,
    escaped,
    figure,
    line_colours,
)
from metrotakt.railway.incidents import CLOSING_KINDS, STATION_KINDS, Incident
from metrotakt.railway.log import Log, Movement
from metrotakt.railway.network.chainage import Chainage
from metrotakt.railway.network.legs import Leg
from metrotakt.railway.network.special_legs import SpecialLeg
from metrotakt.railway.scenario import Scenario
from metrotakt.railway.track.circuits import circuit_of

from .strokes import Strokes

_MARGIN_S = 600.0
"""How much is drawn before and after the times shown, so that the reader can pan a little."""

_SCREEN_PX = 700
"""A taller diagram has its times at the top, where the reader begins."""

_LONG_INTERRUPTION_S = 60.0
_LEAST_BOX_SHARE = 0.012
"""An incident's box is at least this share of the line's length high, so that it can be seen."""


def time_distance(
    scenario: Scenario,
    log: Log,
    line: str,
    from_s: float,
    until_s: float,
    now_s: float,
    *,
    occupation: bool = False,
    height: int = 460,
) -> Figure:
    """The diagram of every train that uses a line's track, as far as the day has run at `now_s`.

    It shows the times from `from_s` to `until_s`. With `occupation`, it also shades each circuit
    while a train is on it.
    """
    diagram = _Diagram(scenario, log, line, from_s - _MARGIN_S, until_s + _MARGIN_S, now_s)
    traces = [diagram.occupation()] if occupation else []
    traces += [*diagram.incidents(), *diagram.other_track()]
    traces += [diagram.plan(), *diagram.runs(), *diagram.interruptions()]
    stations = scenario.railway.stations
    named = [(stations[code].name, place_m) for code, place_m in diagram.chainage.stations]
    y, height = distance_axis(named, height)
    x = clock_axis(from_s, until_s)
    if height <= _SCREEN_PX:
        return figure(traces, x, y, height)
    legend: dict[str, Any] = {
        "orientation": "h",
        "x": 0,
        "yref": "container",
        "y": 1,
        "yanchor": "top",
    }
    legend["font"] = {"size": 11}
    return figure(traces, x | {"side": "top"}, y, height, legend=legend)


def _corners(movement: Movement, until_s: float) -> Iterator[tuple[float, float]]:
    """The time and the position on its leg at which each phase of a movement begins or ends."""
    profile, began_s = movement.profile, movement.time_s
    phase_ends_s = [phase.end_s for phase in profile.phases if began_s + phase.end_s < until_s]
    for elapsed_s in (0.0, *phase_ends_s, until_s - began_s):
        position_m, _ = profile.state_at(elapsed_s)
        yield began_s + elapsed_s, position_m


class _Diagram:
    """Makes the traces of one line's diagram, for the times from `from_s` to `until_s`."""

    def __init__(
        self, scenario: Scenario, log: Log, line: str, from_s: float, until_s: float, now_s: float
    ) -> None:
        self.chainage = Chainage(scenario.railway, line)
        self._scenario, self._log = scenario, log
        self._from_s, self._until_s, self._now_s = from_s, until_s, now_s
        legs = dict.fromkeys(movement.leg for movement in log.movements if movement.leg)
        if log.incidents:  # Closed track may not have been run over yet.
            planned = scenario.timetable.legs_by_link.values()
            legs = dict.fromkeys(leg for of_link in planned for leg in of_link) | legs
        self._spans = {leg: span for leg in legs if (span := self.chainage.span_m(leg))}
        """Where each leg on the line starts and ends on the distance axis."""
        self._circuits_m: dict[int, tuple[float, float]] = {}
        """Where trains enter and leave each circuit of those legs, on the distance axis."""
        for leg in self._spans:
            joints_m = [self._place_m(leg, joint_m) for joint_m in leg.joints_m]
            for passage, ends_m in zip(leg.passages, pairwise(joints_m), strict=True):
                self._circuits_m.setdefault(circuit_of(passage), ends_m)

    def _place_m(self, leg: Leg, position_m: float) -> float:
        """Where a position along a leg lies on the distance axis."""
        from_m, to_m = self._spans[leg]
        return from_m + (to_m - from_m) * position_m / leg.length_m

    def _shows(self, start_s: float, end_s: float) -> bool:
        """Whether any of this period is in the diagram."""
        return end_s >= self._from_s and start_s <= self._until_s

    def plan(self) -> dict[str, Any]:
        """The timetable, as dotted lines."""
        strokes = Strokes()
        for working in self._scenario.timetable.workings:
            for before, stop in pairwise(working.stops):
                is_shown = self._shows(before.departure_s, stop.departure_s)
                span = self.chainage.span_m(stop.leg) if is_shown else None
                if span:
                    from_m, to_m = span
                    strokes.lift_unless_at(from_m)
                    strokes.line_to(before.departure_s, from_m)
                    strokes.line_to(stop.arrival_s, to_m)
                    strokes.line_to(stop.departure_s, to_m)
                else:
                    strokes.lift()
            strokes.lift()
        return strokes.trace("Plan", {"color": GREY, "width": 1, "dash": "dot"})

    def runs(self) -> Iterator[dict[str, Any]]:
        """What the trains did, in a trace for each line.

        An empty run joins the trip drawn last. But where trips may be dropped or cut short, the
        empty runs have a trace of their own, as they would otherwise hide the gaps in the service.
        """
        calls = {
            (departure.train, departure.time_s): departure.call
            for departure in self._log.departures
        }
        by_line: dict[str, Strokes] = defaultdict(Strokes)
        strokes = Strokes()  # These first strokes belong to no line, and are never shown.
        empty_runs = Strokes()
        drops_trips = self._scenario.everyday or self._log.incidents or self._log.orders
        train = text = ""
        for movement, until_s in self._log.spans(self._now_s):
            leg, began_s = movement.leg, movement.time_s
            call = calls.get((movement.train, began_s))
            previous = strokes
            if call:
                strokes, text = by_line[call.line], escaped(f"{movement.train}, {call.trip}")
            elif drops_trips and (movement.starts_leg or movement.train != train):
                strokes, text = empty_runs, escaped(f"{movement.train}, empty")
            if movement.train != train or strokes is not previous:
                previous.lift()
            train = movement.train
            if leg is None or leg not in self._spans or not self._shows(began_s, until_s):
                strokes.lift()
            else:
                if movement.starts_leg:
                    strokes.lift_unless_at(self._place_m(leg, 0.0))
                for time_s, position_m in _corners(movement, until_s):
                    strokes.line_to(time_s, self._place_m(leg, position_m), text)
        if empty_runs.x:
            yield empty_runs.trace("Dropped or empty", {"color": GREY, "width": 2.2})
        for line, colour in line_colours(self._scenario.railway).items():
            if by_line[line].x:
                yield by_line[line].trace(escaped(line), {"color": colour, "width": 1.6})

    def other_track(self) -> Iterator[dict[str, Any]]:
        """A broad band under each run that is mostly against the track's direction."""
        strokes = Strokes()
        for movement, until_s in self._log.spans(self._now_s) if self._log.orders else ():
            leg, began_s = movement.leg, movement.time_s
            is_wrong_way = isinstance(leg, SpecialLeg) and 2 * leg.special_m > leg.length_m
            if leg and is_wrong_way and leg in self._spans and self._shows(began_s, until_s):
                at_rest_s = min(until_s, began_s + movement.profile.duration_s)
                for time_s, position_m in _corners(movement, at_rest_s):
                    strokes.line_to(time_s, self._place_m(leg, position_m))
                strokes.lift()
        if strokes.x:
            yield strokes.trace("On the other track", {"color": GREEN, "width": 8}, opacity=0.4)

    def incidents(self) -> Iterator[dict[str, Any]]:
        """A box for each closure of the line's track, and for each incident at its stations."""
        closed, at_stations = Strokes(), Strokes()
        for incident in self._log.incidents:
            until_s = min(incident.until_s, self._now_s)
            if not self._shows(incident.from_s, until_s):
                continue
            strokes = closed if incident.kind in CLOSING_KINDS else at_stations
            text = escaped(f"{incident.kind.replace('_', ' ')}: {', '.join(incident.places)}")
            for span_m in self._spans_of(incident):
                strokes.box(incident.from_s, until_s, span_m, text)
        for strokes, name, colour in (
            (closed, "Closed track", RED),
            (at_stations, "Incident at a station", PINK),
        ):
            if strokes.x:
                fill = {"fill": "toself", "fillcolor": colour, "opacity": 0.35}
                yield strokes.trace(name, {"color": colour, "width": 1}, **fill)

    def _spans_of(self, incident: Incident) -> Iterator[tuple[float, float]]:
        """Where on the distance axis each of an incident's places lies."""
        spans_m: list[tuple[float, float]] = []
        if incident.kind in STATION_KINDS:
            spans_m = [(m, m) for code, m in self.chainage.stations if code in incident.places]
        elif incident.kind in CLOSING_KINDS:
            circuits = (self._scenario.railway.track.numbers[name] for name in incident.places)
            spans_m = [self._circuits_m[each] for each in circuits if each in self._circuits_m]
        _, length_m = self.chainage.stations[-1]
        for first_m, second_m in spans_m:
            half_m = max(abs(second_m - first_m), _LEAST_BOX_SHARE * length_m) / 2
            middle_m = (first_m + second_m) / 2
            yield middle_m - half_m, middle_m + half_m

    def interruptions(self) -> Iterator[dict[str, Any]]:
        """A bar for each interruption that held a train. The many short ones are drawn thinner."""
        short, long = Strokes(), Strokes()
        for (circuit, _, duration_s, source), train, time_s in self._log.taken:
            ends_m = self._circuits_m.get(self._scenario.railway.track.numbers[circuit])
            if ends_m and self._shows(time_s, time_s + duration_s):
                _, exit_m = ends_m
                text = escaped(
                    f"{source.replace('_', ' ')}: {train} in {circuit}, {duration_s:g} s"
                )
                strokes = long if duration_s >= _LONG_INTERRUPTION_S else short
                strokes.line_to(time_s, exit_m, text)
                strokes.line_to(min(time_s + duration_s, self._now_s), exit_m, text)
                strokes.lift()
        for strokes, name, width in ((long, "Interruption", 8), (short, "Brief interruption", 5)):
            if strokes.x:
                yield strokes.trace(name, {"color": RED, "width": width}, opacity=0.8)

    def occupation(self) -> dict[str, Any]:
        """A box for each time that a circuit was occupied.

        All of a circuit's boxes share one outline, because Plotly's drawing time grows with the
        square of the number of outlines.
        """
        occupied_periods: dict[int, list[tuple[float, float]]] = defaultdict(list)
        for circuit, _, enter_s, leave_s in self._log.occupancies(self._now_s):
            leave_s = min(leave_s, self._now_s)
            if circuit in self._circuits_m and self._shows(enter_s, leave_s):
                occupied_periods[circuit].append((enter_s, leave_s))
        strokes = Strokes()
        for circuit, periods in occupied_periods.items():
            entry_m, exit_m = self._circuits_m[circuit]
            for enter_s, leave_s in periods:
                strokes.line_to(enter_s, entry_m)
                strokes.line_to(enter_s, exit_m)
                strokes.line_to(leave_s, exit_m)
                strokes.line_to(leave_s, entry_m)
            strokes.lift()
        fill = {"fill": "toself", "fillcolor": "rgba(128,140,155,0.35)"}
        return strokes.trace("Occupied circuit", {"width": 0, "simplify": False}, **fill)
