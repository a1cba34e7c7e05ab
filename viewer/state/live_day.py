"""A day as it is being watched: the real model, and what can be seen of it at each moment."""

import threading
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import lru_cache
from math import ceil, inf
from typing import Any, NamedTuple

from metrotakt.agents.copies.sharing import copy_of
from metrotakt.agents.core.leg_run import LegRun
from metrotakt.agents.day import Day
from metrotakt.agents.model import MetroModel
from metrotakt.agents.run import RealDay, Run
from metrotakt.agents.signal_display import aspects
from metrotakt.agents.train.agent import Train
from metrotakt.charts.base.style import Figure
from metrotakt.charts.figures.headways import headways
from metrotakt.charts.figures.worst_hours import worst_hours
from metrotakt.common.errors import InputError
from metrotakt.formats.command_files import as_commands
from metrotakt.railway.commands import Command
from metrotakt.railway.everyday import Disturbances
from metrotakt.railway.log import Departure, TakenInterruption
from metrotakt.railway.scenario import Scenario
from metrotakt.railway.timetable.timetable import PlannedCall
from metrotakt.railway.track.circuits import circuit_of
from metrotakt.scoring.availability import Availability
from metrotakt.scoring.notable import incident_in_words
from metrotakt.scoring.running import Promises, RunningScore
from metrotakt.strategies.interface.base import StrategyError

from .displays import PredictionError
from .outcomes import Outcomes

PANEL_CHART_HEIGHT = 172
"""The height, in pixels, of the charts in the panels of the live page."""

_LATE_S = 60.0
_LONG_INTERRUPTION_S = 60.0
_HOLDS_AT_ANY_PLATFORM = ("late_starts", "platform_holds")
_reading_a_log = threading.Lock()
"""Two pages may want one real day at once, and it is then read only once."""


class DayStatus(NamedTuple):
    """How the day is going, as the panels and the timeline of the live page show it."""

    score: Availability
    is_final: bool
    """Whether the score is that of the whole day."""
    trains_at_work: int
    late_trains: int
    platform: str
    """The name of the platform whose headways are shown."""
    headways: Figure
    timeline: dict[str, Any]
    """The data that `timeline.js` draws."""


def model_of(scenario: Scenario, run: Run) -> MetroModel:
    """A new model, at the start of the day that `run` describes."""
    disturbances = None
    if run.real_day:
        with _reading_a_log:
            disturbances = _disturbances_on(scenario, run.real_day)
    return MetroModel(
        scenario,
        run.strategy,
        params=run.params,
        seed=run.seed,
        calm=run.calm or run.real_day is not None,
        disturbances=disturbances,
        delays=run.delays,
        league=run.league,
        interlocking=run.interlocking,
        close=run.closures,
        commands=run.commands,
    )


@lru_cache(maxsize=2)
def _disturbances_on(scenario: Scenario, day: RealDay) -> Disturbances:
    from metrotakt.observed.replay import disturbances_on

    return disturbances_on(scenario, day)


def play_until(model: MetroModel, time_s: float, outcomes: Outcomes | None = None) -> str | None:
    """Advances a model to `time_s`. If the day cannot go on, it returns the reason."""
    try:
        if outcomes:
            outcomes.follow_until(time_s)
        model.advance_to(time_s)
    except StrategyError as error:
        return str(error)
    return None if model.standstill is None else str(model.standstill)


class LiveDay:
    """A day that is being watched: the model, and running totals of what its log holds so far."""

    def __init__(self, scenario: Scenario, run: Run) -> None:
        self.run = run
        self.model = model_of(scenario, run)
        # Nothing here reads Mesa's cells, and they would be half the cost of each copy.
        for train in self.model.trains.values():
            train.cell = None
        self.model.grid = None
        self.error: str | None = None
        """Why the day cannot go on, if it cannot."""
        self.active_interruptions: list[TakenInterruption] = []
        """The interruptions that are holding a train at present."""
        self.outcomes = Outcomes(self.model)
        self.prediction_error = PredictionError(self.model)
        self._score = RunningScore(scenario, self.model.log)
        self._departures_by_side: dict[str, list[Departure]] = defaultdict(list)
        self._departures_read = 0
        self._interruptions_read = 0
        self._long_interruptions: list[tuple[float, float]] = []
        stops = scenario.timetable.departing_stops
        self._side_of_platform = {stop.leg.platform: stop.leg.side for stop in stops}
        departures_by_platform = Counter(stop.leg.platform for stop in stops)
        busiest_platform, _ = departures_by_platform.most_common(1)[0]
        self._watched_platform = busiest_platform

    @property
    def now_s(self) -> float:
        return self.model.now_s

    @property
    def is_over(self) -> bool:
        return self.error is not None or not self.model.running

    def copy(self) -> "LiveDay":
        """A day to play on without changing this one. It may raise `CannotCopy`."""
        self._score.at(self.now_s)  # Or else each copy would count the whole day's arrivals.
        return copy_of(self, also_shared=(Promises, Availability))

    def advance_to(self, time_s: float) -> None:
        if self.is_over:
            return
        self.error = play_until(self.model, time_s, self.outcomes)
        self._read_new_departures()
        self._read_new_interruptions()

    def next_command(self, do: str, keys: Mapping[str, Any]) -> Command:
        """Plays on to the next whole second that has no command, and makes one for that second.

        Raises `InputError` if the command is not understood, or the day is over.
        """
        scenario = self.model.metro
        taken_s = {command.at_s for command in (*scenario.commands, *self.run.commands)}
        at_s = max(ceil(self.now_s), 0)
        while at_s in taken_s:
            at_s += 1
        (command,) = as_commands([{"at": at_s, "do": do, **keys}], scenario)
        self.advance_to(at_s)
        if self.is_over:
            raise InputError.at("", "the day is over, so go back in time first")
        return command

    def give(self, command: Command) -> Run:
        """Gives the model the command from `next_command`, and returns the run that has it."""
        self.model.command(command.do, at=command.at_s, **command.keys)
        commands = sorted((*self.run.commands, command), key=lambda each: each.at_s)
        self.run = replace(self.run, commands=tuple(commands))
        return self.run

    def _read_new_departures(self) -> None:
        departures = self.model.log.departures
        for departure in departures[self._departures_read :]:
            self._departures_by_side[departure.side].append(departure)
        self._departures_read = len(departures)

    def _read_new_interruptions(self) -> None:
        newly_taken = self.model.log.taken[self._interruptions_read :]
        self._interruptions_read += len(newly_taken)
        for taken in newly_taken:
            if taken.interruption.duration_s >= _LONG_INTERRUPTION_S:
                self._long_interruptions.append((taken.time_s, held_until_s(taken)))
        candidates = self.active_interruptions + newly_taken
        self.active_interruptions = [
            taken for taken in candidates if held_until_s(taken) > self.now_s
        ]

    def start_of_worst_hours_s(self) -> float:
        """Plays the day to its end, and returns the time at which its worst hours began."""
        self.advance_to(inf)
        return worst_hours(self.model.metro, self.model.log).from_s

    def frame(self) -> dict[str, Any]:
        """The present moment, as `schematic.js` draws it. Circuits are given by number."""
        wayside = self.model.wayside
        markers = []
        occupied: list[int] = []
        locked: list[int] = []
        for train in self.model.trains.values():
            if train.is_on_track and train.leg_run:
                markers.append(self._marker(train, train.leg_run))
                occupied += train.leg_run.under(self.now_s)
                locked += self._locked_circuits(train.leg_run)
        holding_a_train = [self.circuit_of_hold(taken) for taken in self.active_interruptions]
        return {
            "now_s": round(self.now_s, 2),
            "trains": markers,
            "occupied": occupied,
            "locked": locked,
            "interrupted": [*holding_a_train, *wayside.platform_delays, *wayside.line_delays],
            "closed": list(wayside.holders.closed),
            "aspects": aspects(self.model),
            "points": list(wayside.interlocking.positions.values()),
        }

    def circuit_of_hold(self, taken: TakenInterruption) -> int:
        """The circuit in which an interruption is holding its train.

        An everyday hold names the planned platform, but the train may have been sent to another.
        """
        leg_run = self.model.trains[taken.train].leg_run
        if leg_run and taken.interruption.source in _HOLDS_AT_ANY_PLATFORM:
            return circuit_of(leg_run.leg.passages[leg_run.front_index(self.now_s)])
        return self.model.wayside.track.numbers[taken.interruption.circuit]

    def lateness_s(self, train: Train) -> float:
        """How late a train is at present, as a strategy would be told."""
        # The records keep the time of the last event, and a frame may fall between two events.
        self.model.ats.records.now_s = self.now_s
        return self.model.ats.traffic.lateness_s(train.name)

    def _marker(self, train: Train, leg_run: LegRun) -> dict[str, Any]:
        """A train on the schematic. `share` is how far its front has come along its passage."""
        index = leg_run.front_index(self.now_s)
        position_m, _ = leg_run.state_at(self.now_s)
        start_m, end_m = leg_run.leg.joints_m[index : index + 2]
        call = current_call(train)
        return {
            "name": train.name,
            "passage": leg_run.leg.passages[index],
            "is_held": train.progress.is_held,
            "has_failed": train.progress.has_failed,
            "is_wrong_way": self.is_wrong_way(leg_run),
            "share": round((position_m - start_m) / (end_m - start_m), 3),
            "line": call.line if call else None,
            "late_s": round(self.lateness_s(train)) if call else None,
        }

    def is_wrong_way(self, leg_run: LegRun) -> bool:
        """Whether a train faces against the usual direction of the track that its front is on."""
        passage = leg_run.leg.passages[leg_run.front_index(self.now_s)]
        return not self.model.wayside.track.allows(passage)

    def _locked_circuits(self, leg_run: LegRun) -> Iterator[int]:
        """The circuits of the routes that are locked for a train, and not yet released."""
        leg = leg_run.leg
        sections_held = leg_run.section
        if leg_run.route_ready_s < inf:  # The route ahead is locked, and is still being set.
            sections_held += 1
        for section in leg.sections[:sections_held]:
            if not section.route:
                continue
            for resource in section.resources:
                if resource in leg.circuits and leg_run.releases_s(resource) > self.now_s:
                    yield resource

    def status(self, circuit: str | None) -> DayStatus:
        """How the day is going. If `circuit` is a platform, its headways are shown from now on."""
        if circuit and circuit in self._side_of_platform:
            self._watched_platform = circuit
        side = self._side_of_platform[self._watched_platform]
        is_final = not self.model.running
        score = Day(self.model).availability if is_final else self._score.at(self.now_s)
        at_work = [train for train in self.model.trains.values() if train.progress.stops]
        late = [train for train in at_work if self.lateness_s(train) > _LATE_S]
        timetable = self.model.metro.timetable
        return DayStatus(
            score=score,
            is_final=is_final,
            trains_at_work=len(at_work),
            late_trains=len(late),
            platform=self._platform_title(self._watched_platform),
            headways=headways(self._departures_by_side[side], timetable, PANEL_CHART_HEIGHT),
            timeline=self._timeline(score),
        )

    def _platform_title(self, platform: str) -> str:
        railway = self.model.metro.railway
        circuit = railway.track.circuits[railway.track.numbers[platform]]
        station = railway.stations[str(circuit.station)]
        side = self._side_of_platform[platform]
        return station.name if side == station.code else f"{station.name}, {side}"

    def _timeline(self, score: Availability) -> dict[str, Any]:
        scenario = self.model.metro
        lost_by_interval: Counter[int] = Counter()
        for (_, interval), points in score.lost.items():
            lost_by_interval[interval] += points
        return {
            "from_s": scenario.timetable.start_s,
            "until_s": scenario.timetable.end_s,
            "interval_s": scenario.score.interval_s,
            "lost": sorted(lost_by_interval.items()),
            "interruptions": list(self._long_interruptions),
            "incidents": list(self._lasting_incidents()),
            "commands": [command.at_s for command in self.run.commands],
        }

    def _lasting_incidents(self) -> Iterator[tuple[float, float, str]]:
        """When each began and ended, and what it is. One that goes on is marked up to now."""
        railway = self.model.metro.railway
        for incident in self.model.log.incidents:
            if incident.kind != "door_obstruction":
                until_s = min(incident.until_s, self.now_s)
                yield incident.from_s, until_s, incident_in_words(railway, incident)


def current_call(train: Train) -> PlannedCall | None:
    """The call that a train is to leave or is running to. A train out of service has none."""
    progress = train.progress
    if not progress.stops:
        return None
    stop = progress.stops[progress.index]
    return stop.departing if progress.is_standing else stop.arriving


def runs_a_dropped_trip(train: Train) -> bool:
    """Whether a train is to leave empty in the path of a dropped trip, or has just done so."""
    progress = train.progress
    left_from = progress.index if progress.is_standing else progress.index - 1
    return 0 <= left_from < len(progress.stops) and progress.stops[left_from].is_dropped


def held_until_s(taken: TakenInterruption) -> float:
    """The time at which an interruption lets its train go."""
    return taken.time_s + taken.interruption.duration_s
