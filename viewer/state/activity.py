"""What a train is doing, and why it stands, in a sentence."""

from math import inf
from operator import itemgetter

from metrotakt.agents.core.leg_run import LegRun
from metrotakt.agents.train.agent import Train
from metrotakt.agents.train.states import TrainState
from metrotakt.common.units import format_clock
from metrotakt.railway.interruptions import Interruption
from metrotakt.railway.network.place_names import place_name
from metrotakt.railway.track.circuits import circuit_of

from .live_day import LiveDay, held_until_s

_MOVES = {"turn_back": "turn back", "other_track": "change to the other track"}


def interruption_in_words(interruption: Interruption) -> str:
    """An interruption in words, such as "A train fault of 120 s"."""
    kind = interruption.source.replace("scripted", "delay").replace("_", " ").removesuffix("s")
    return f"A {kind.replace('failed train', 'failure')} of {interruption.duration_s:.0f} s"


def activity_of(day: LiveDay, train: Train, leg_run: LegRun) -> str:
    progress = train.progress
    place = place_name(day.model.metro.railway, progress.stops[progress.index].place)
    for taken in day.active_interruptions:
        if taken.train == train.name:
            until = format_clock(held_until_s(taken))
            if taken.interruption.source == "failed_train":
                return f"Has failed, and cannot move until {until}"
            return f"{interruption_in_words(taken.interruption)} holds it until {until}"
    if train.state is TrainState.DWELLING:
        return _activity_at_a_stop(day, train, place)
    if train.state is TrainState.RUNNING and leg_run.limit_m == inf:
        return f"Runs to {place}"
    verb = "Brakes" if train.speed_kmh else "Waits"
    return f"{verb} {_reason_for_waiting(day, train, leg_run)}"


def _activity_at_a_stop(day: LiveDay, train: Train, place: str) -> str:
    progress, ats = train.progress, day.model.ats
    if move := ats.moves.waiting.get(train.name):
        if day.now_s < move.due_s:
            return f"Stands at {place} until {format_clock(move.due_s)}, to {_MOVES[move.order]}"
        return f"Waits at {place} for the track that it needs to {_MOVES[move.order]}"
    if progress.is_held:
        holder = "dispatcher" if train.name in ats.incident_orders.held_by_hand else "strategy"
        return f"Held at {place} by the {holder}, until it is released"
    if day.now_s < progress.departure_s:
        return f"Dwells at {place} until {format_clock(progress.departure_s)}"
    return f"Passengers are still boarding at {place}"


def _reason_for_waiting(day: LiveDay, train: Train, leg_run: LegRun) -> str:
    """Why a train cannot run on, as the words that follow "Waits" or "Brakes"."""
    wayside, route = day.model.wayside, leg_run.route_ahead
    closed = _closed_circuit_ahead(day, leg_run)
    if closed and wayside.closed_ahead_m(leg_run) <= _limit_m(train, leg_run):
        return f"for closed track ahead, at {closed}"
    if obstacles := wayside.obstacles(leg_run):
        resource, holder = min(obstacles, key=itemgetter(0))
        return f"for {holder.train.name}, which has {wayside.resource_names[resource]}"
    if closed:
        return f"for closed track ahead, at {closed}"
    if route and (first := wayside.interlocking.yields_to(leg_run, route, day.now_s)):
        return f"at {route.junction}, where {first} is to go first"
    if route or train.state is TrainState.STARTING:
        return "for its route to be set"
    if leg_run.leg.sightings and leg_run.known < leg_run.section:
        return "for the aspect that it last saw"
    return "for an interrupted circuit"


def _limit_m(train: Train, leg_run: LegRun) -> float:
    """Where on its leg a train that cannot run on has to stand."""
    return 0.0 if train.state is TrainState.STARTING else leg_run.limit_m


def _closed_circuit_ahead(day: LiveDay, leg_run: LegRun) -> str | None:
    """The name of the first closed circuit between a train and its next stop."""
    wayside = day.model.wayside
    for passage in leg_run.leg.passages[leg_run.front_index(day.now_s) + 1 :]:
        if circuit_of(passage) in wayside.holders.closed:
            return wayside.track.circuit(passage).name
    return None
