"""A train or a circuit in words: what it is doing, and why."""

from collections.abc import Iterator
from math import inf
from typing import NamedTuple

from metrotakt.agents.core.leg_run import LegRun
from metrotakt.agents.train.agent import Train
from metrotakt.agents.train.states import TrainState
from metrotakt.charts.base.style import Figure
from metrotakt.charts.figures.speed_distance import under_braking_curve
from metrotakt.common.units import KMH, format_clock
from metrotakt.railway.incidents import CLOSING_KINDS, Incident
from metrotakt.railway.network.place_names import place_name
from metrotakt.railway.signalling.systems import ControlLine
from metrotakt.railway.track.circuits import CircuitNumber
from metrotakt.viewer.ui.controls import signed

from .activity import activity_of, interruption_in_words
from .displays import Display, display_at
from .live_day import PANEL_CHART_HEIGHT, LiveDay, current_call, held_until_s, runs_a_dropped_trip
from .wording import listed

_MOST_STOPS_AHEAD = 60


class StopAhead(NamedTuple):
    """A stop at which a train can still be given an order."""

    station: str
    side: str
    trip: str


class TrainControls(NamedTuple):
    """What the desk needs to know to offer orders for a train."""

    train: str
    can_be_released: bool
    """Whether it is held, or has an order to hold that it has yet to get."""
    stops_ahead: tuple[StopAhead, ...]


class CircuitControls(NamedTuple):
    """What the desk needs to know to offer commands for a circuit."""

    circuit: str
    station: str | None
    can_be_opened: bool
    """Whether the dispatcher has closed it. No other closure can be ended by a command."""


class Inspection(NamedTuple):
    """What the live page's inspector panel shows about a train or a circuit."""

    title: str
    facts: list[tuple[str, str]]
    figure: Figure | None = None
    """For a train, the chart of its speed under its braking curve."""
    controls: TrainControls | CircuitControls | None = None
    """None for a train that has no work."""
    display: Display | None = None
    """For a platform, its next trains."""


def inspect_circuit(day: LiveDay, name: str) -> Inspection:
    track = day.model.wayside.track
    number = track.numbers[name]
    circuit = track.circuits[number]
    facts = [("Track", f"{circuit.length_m:g} m, {circuit.speed_limit / KMH:.0f} km/h")]
    facts.append(("State", _circuit_state(day, number)))
    closures = _closures_of(day, name)
    if number in day.model.wayside.holders.closed:
        facts.append(("Closed", "; ".join(map(_closure_in_words, closures)) or "For works"))
    if interruptions := "; ".join(_interruptions_on(day, number)):
        facts.append(("Interrupted", interruptions))
    can_be_opened = any(closure.source == "dispatcher" for closure in closures)
    controls = CircuitControls(name, circuit.station, can_be_opened)
    if circuit.station is None:
        return Inspection(f"Circuit {name}", facts, controls=controls)
    facts += _station_facts(day, circuit.station)
    display = display_at(day.model, number, day.prediction_error)
    title = f"Circuit {name}, platform of {place_name(day.model.metro.railway, circuit.station)}"
    return Inspection(title, facts, controls=controls, display=display)


def _closures_of(day: LiveDay, circuit: str) -> list[Incident]:
    return [
        incident
        for incident in day.model.log.incidents
        if incident.kind in CLOSING_KINDS
        and circuit in incident.places
        and incident.until_s > day.now_s
    ]


def _closure_in_words(closure: Incident) -> str:
    """A control room knows the end only of works and of its own closures."""
    if closure.kind == "works":
        return f"For works, until {format_clock(closure.until_s)}"
    if closure.source != "dispatcher":
        return f"By an incident, since {format_clock(closure.from_s)}"
    if closure.until_s == inf:
        return f"By the dispatcher, since {format_clock(closure.from_s)}"
    return f"By the dispatcher, until {format_clock(closure.until_s)}"


def _station_facts(day: LiveDay, station: str) -> Iterator[tuple[str, str]]:
    ats = day.model.ats
    rules = ats.records.dispatcher
    if limits := rules.limits.get(station):
        dwell = f"Dwell {limits.min_dwell_s:g} to {limits.max_dwell_s:g} s"
        yield "Limits", f"{dwell}, levels {listed(limits.levels)}"
    troubles = {
        "In manual mode": rules.is_manual(station, "", day.now_s),
        "No contact with ATS": station in ats.reports.silent,
        "Trains run through": station in ats.reports.skipped,
    }
    if any(troubles.values()):
        yield "Station", ". ".join(text for text, is_so in troubles.items() if is_so)


def _circuit_state(day: LiveDay, number: CircuitNumber) -> str:
    wayside = day.model.wayside
    if occupant := wayside.occupant(number):
        return f"Occupied by {occupant.name}"
    holder = wayside.holders.holder(number, day.now_s)
    if holder and number in day.frame()["locked"]:
        return f"Locked for {holder.train.name}"
    return "Unoccupied" if number in wayside.holders.closed else "Free"


def _interruptions_on(day: LiveDay, number: CircuitNumber) -> Iterator[str]:
    """A phrase for each interruption on a circuit that awaits a train or is holding one."""
    wayside = day.model.wayside
    waiting = (*wayside.platform_delays.get(number, ()), *wayside.line_delays.get(number, ()))
    for interruption in waiting:
        yield f"{interruption_in_words(interruption)} awaits the next train"
    for taken in day.active_interruptions:
        if day.circuit_of_hold(taken) == number:
            until = format_clock(held_until_s(taken))
            yield f"{interruption_in_words(taken.interruption)} holds {taken.train} until {until}"


def inspect_train(day: LiveDay, name: str) -> Inspection:
    train = day.model.trains[name]
    leg_run, line, progress = train.leg_run, train.control_line, train.progress
    if leg_run is None or not train.is_on_track or not progress.stops:
        where = f" in {progress.siding}" if progress.siding else ""
        doing = "Has failed, and is being repaired" if progress.has_failed else "Out of service"
        return Inspection(f"Train {name}", [("Doing", doing + where)])
    capacity = leg_run.leg.driving.train_type.capacity
    timing = _timing(round(day.lateness_s(train)))
    facts = [
        ("Doing", activity_of(day, train, leg_run)),
        *_special_facts(day, train, leg_run),
        ("Speed", f"{train.speed_kmh:.0f} km/h at level {leg_run.level}, {timing}"),
        ("Control line", _control_line(line)) if line else ("Authority", _authority(day, leg_run)),
        ("Load", f"{train.load:.0f} of {capacity:.0f} passengers"),
        ("Last decision", _last_decision(day, train)),
    ]
    authority_m = _end_of_authority_m(day, train, leg_run)
    figure = under_braking_curve(day.model.log, name, day.now_s, authority_m, PANEL_CHART_HEIGHT)
    return Inspection(f"Train {name}, {_work(train)}", facts, figure, _controls(day, train))


def _special_facts(day: LiveDay, train: Train, leg_run: LegRun) -> Iterator[tuple[str, str]]:
    """The facts that are shown only while they are out of the ordinary."""
    if train.progress.has_failed:
        yield "Failed", "It runs slowly until it is repaired"
    if day.is_wrong_way(leg_run):
        yield "Direction", "Against that of the track"
    if day.model.ats.records.dispatcher.is_manual("", train.name, day.now_s):
        yield "Mode", "Manual"


def _controls(day: LiveDay, train: Train) -> TrainControls:
    progress, desk = train.progress, day.model.dispatcher
    waiting = desk.waiting.get(train.name, ()) if desk else ()
    first = progress.index
    if progress.is_standing and not train.is_waiting_at_a_stop:  # It has been let go from here.
        first += 1
    stops_ahead = tuple(
        StopAhead(stop.place, stop.leg.side, stop.departing.trip)
        for stop in progress.stops[first : first + _MOST_STOPS_AHEAD]
        if stop.departing
    )
    is_to_hold = any(command.do == "hold" for command in waiting)
    return TrainControls(train.name, progress.is_held or is_to_hold, stops_ahead)


def _work(train: Train) -> str:
    if call := current_call(train):
        return f"line {call.line}, trip {call.trip}"
    return "empty, as its trip was dropped" if runs_a_dropped_trip(train) else "empty"


def _timing(late_s: int) -> str:
    if late_s > 0:
        return f"{late_s} s late"
    if late_s < 0:
        return f"{-late_s} s early"
    return "on time"


def _end_of_authority_m(day: LiveDay, train: Train, leg_run: LegRun) -> float:
    """The place on its leg at which the chart shows that a train must stop, or infinity."""
    if train.state is TrainState.STARTING:
        return inf  # The chart is made from the log, which still has the train on its last leg.
    line = train.control_line
    if line and not line.target_speed_kmh:
        circuit_start_m = leg_run.leg.joints_m[leg_run.front_index(day.now_s)]
        return min(circuit_start_m + line.distance_to_go_m, leg_run.limit_m)
    return leg_run.limit_m


def _control_line(line: ControlLine) -> str:
    if line.target_speed_kmh:
        return f"{line.line_speed_kmh:.0f} km/h, clear"
    return f"{line.line_speed_kmh:.0f} km/h, stop in {line.distance_to_go_m:.0f} m"


def _authority(day: LiveDay, leg_run: LegRun) -> str:
    if leg_run.limit_m == inf:
        return "Nothing to brake for"
    position_m, _ = leg_run.state_at(day.now_s)
    return f"Stop in {leg_run.limit_m - position_m:.0f} m"


def _last_decision(day: LiveDay, train: Train) -> str:
    if train.last_decision is None:
        return "None yet"
    call, decision = train.last_decision
    orders = ", ".join(_orders(decision._asdict() if decision else {})) or "keep to the plan"
    station = place_name(day.model.metro.railway, call.station)
    return f"At {station}, {signed(call.lateness_s, '+z.0f')} s: {orders}"


def _orders(decision: dict[str, object]) -> Iterator[str]:
    """A phrase for each order that is given among a decision's fields."""
    for order, value in decision.items():
        words = order.replace("_", " ")
        if order == "dwell_s" and isinstance(value, int | float):
            yield f"dwell {signed(value, '.0f')}\N{NO-BREAK SPACE}s"
        elif order == "put_in" and isinstance(value, tuple) and value:
            siding, *_ = value
            yield f"a spare from {siding}"
        elif isinstance(value, list | tuple):
            if value:
                yield f"{words} {' '.join(map(str, value))}"
        elif value is True:
            yield words
        elif value is not None and value is not False:
            yield f"{words} {value}"
