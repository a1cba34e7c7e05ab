"""A train or a circuit in words: what it is doing, and why."""

from collections.abc import Iterator
from math import inf
from operator import itemgetter
from typing import NamedTuple

from metrotakt.agents.core.leg_run import LegRun
from metrotakt.agents.train.agent import Train
from metrotakt.agents.train.states import TrainState
from metrotakt.charts.base.style import Figure
from metrotakt.charts.figures.speed_distance import under_braking_curve
from metrotakt.common.units import KMH, format_clock
from metrotakt.railway.interruptions import Interruption
from metrotakt.railway.signalling.systems import ControlLine
from metrotakt.railway.track.circuits import CircuitNumber
from metrotakt.viewer.ui.controls import signed

from .live_day import PANEL_CHART_HEIGHT, LiveDay, current_call, held_until_s, runs_a_dropped_trip


class Inspection(NamedTuple):
    """What the live page's inspector panel shows about a train or a circuit."""

    title: str
    facts: list[tuple[str, str]]
    figure: Figure | None = None
    """For a train, the chart of its speed under its braking curve."""
    circuit: str | None = None
    """For a circuit, its name, so that the user can place a delay on it."""


def inspect_circuit(day: LiveDay, name: str) -> Inspection:
    track, stations = day.model.wayside.track, day.model.metro.railway.stations
    number = track.numbers[name]
    circuit = track.circuits[number]
    facts = [("Track", f"{circuit.length_m:g} m, {circuit.speed_limit / KMH:.0f} km/h")]
    if circuit.station:
        facts.append(("Platform of", stations[circuit.station].name))
    facts.append(("State", _circuit_state(day, number)))
    if interruptions := "; ".join(_interruptions_on(day, number)):
        facts.append(("Interrupted", interruptions))
    return Inspection(f"Circuit {name}", facts, circuit=name)


def _circuit_state(day: LiveDay, number: CircuitNumber) -> str:
    wayside = day.model.wayside
    if occupant := wayside.occupant(number):
        return f"Occupied by {occupant.name}"
    holder = wayside.holders.holder(number, day.now_s)
    if holder and number in day.frame()["locked"]:
        return f"Locked for {holder.train.name}"
    return "Free"


def _interruptions_on(day: LiveDay, number: CircuitNumber) -> Iterator[str]:
    """A phrase for each interruption on a circuit that awaits a train or is holding one."""
    wayside = day.model.wayside
    waiting = (*wayside.platform_delays.get(number, ()), *wayside.line_delays.get(number, ()))
    for interruption in waiting:
        yield f"{_describe(interruption)} awaits the next train"
    for taken in day.active_interruptions:
        if day.circuit_of_hold(taken) == number:
            until = format_clock(held_until_s(taken))
            yield f"{_describe(taken.interruption)} holds {taken.train} until {until}"


def inspect_train(day: LiveDay, name: str) -> Inspection:
    train = day.model.trains[name]
    leg_run, line, progress = train.leg_run, train.control_line, train.progress
    if leg_run is None or not train.is_on_track or not progress.stops:
        where = f" in {progress.siding}" if progress.siding else ""
        return Inspection(f"Train {name}", [("Doing", f"Out of service{where}")])
    capacity = leg_run.leg.driving.train_type.capacity
    timing = _timing(round(day.lateness_s(train)))
    facts = [
        ("Doing", _doing(day, train, leg_run)),
        ("Speed", f"{train.speed_kmh:.0f} km/h at level {leg_run.level}, {timing}"),
        ("Control line", _control_line(line)) if line else ("Authority", _authority(day, leg_run)),
        ("Load", f"{train.load:.0f} of {capacity:.0f} passengers"),
        ("Last decision", _last_decision(day, train)),
    ]
    authority_m = _end_of_authority_m(day, train, leg_run)
    figure = under_braking_curve(day.model.log, name, day.now_s, authority_m, PANEL_CHART_HEIGHT)
    return Inspection(f"Train {name}, {_work(train)}", facts, figure)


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


def _describe(interruption: Interruption) -> str:
    """An interruption in words, such as "A train fault of 120 s"."""
    kind = interruption.source.replace("scripted", "delay").replace("_", " ").removesuffix("s")
    return f"A {kind} of {interruption.duration_s:.0f} s"


def _place_name(day: LiveDay, place: str) -> str:
    station = day.model.metro.railway.stations.get(place)
    return station.name if station else place


def _doing(day: LiveDay, train: Train, leg_run: LegRun) -> str:
    """What a train is doing, in a sentence."""
    progress = train.progress
    place = _place_name(day, progress.stops[progress.index].place)
    for taken in day.active_interruptions:
        if taken.train == train.name:
            until = format_clock(held_until_s(taken))
            return f"{_describe(taken.interruption)} holds it until {until}"
    if train.state is TrainState.DWELLING:
        if day.now_s < progress.departure_s:
            return f"Dwells at {place} until {format_clock(progress.departure_s)}"
        return f"Passengers are still boarding at {place}"
    if train.state is TrainState.RUNNING and leg_run.limit_m == inf:
        return f"Runs to {place}"
    verb = "Brakes" if train.speed_kmh else "Waits"
    return f"{verb} {_reason_for_waiting(day, train, leg_run)}"


def _reason_for_waiting(day: LiveDay, train: Train, leg_run: LegRun) -> str:
    """Why a train cannot run on, as the words that follow "Waits" or "Brakes"."""
    wayside, route = day.model.wayside, leg_run.route_ahead
    if obstacles := wayside.obstacles(leg_run):
        resource, holder = min(obstacles, key=itemgetter(0))
        return f"for {holder.train.name}, which has {wayside.resource_names[resource]}"
    if route and (first := wayside.interlocking.yields_to(leg_run, route, day.now_s)):
        return f"at {route.junction}, where {first} is to go first"
    if route or train.state is TrainState.STARTING:
        return "for its route to be set"
    if leg_run.leg.sightings and leg_run.known < leg_run.section:
        return "for the aspect that it last saw"
    return "for an interrupted circuit"


def _last_decision(day: LiveDay, train: Train) -> str:
    if train.last_decision is None:
        return "None yet"
    call, decision = train.last_decision
    orders = ", ".join(_orders(decision._asdict() if decision else {})) or "keep to the plan"
    return f"At {_place_name(day, call.station)}, {signed(call.lateness_s, '+z.0f')} s: {orders}"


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
