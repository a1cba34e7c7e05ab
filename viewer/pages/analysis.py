"""The analysis page: the chosen day played to its end, alone or beside another strategy."""

import io
import zipfile
from collections.abc import Callable
from dataclasses import replace
from itertools import chain
from math import ceil, inf
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import solara

from metrotakt.agents.day import Day
from metrotakt.agents.run import Run
from metrotakt.charts.base.style import Figure
from metrotakt.charts.figures.points_lost import losses
from metrotakt.charts.figures.power_demand import demand
from metrotakt.charts.figures.speed_distance import trip_speeds
from metrotakt.charts.figures.time_distance import time_distance
from metrotakt.charts.figures.worst_hours import Window, worst_hours
from metrotakt.charts.pages.day import write_day_page
from metrotakt.common.units import hours_and_minutes
from metrotakt.formats.command_text import COMMANDS_FILE
from metrotakt.railway.network.chainage import lines_of
from metrotakt.railway.scenario import Scenario
from metrotakt.scoring.incidents import INCIDENT_MEASURE_LABELS
from metrotakt.scoring.measures import MEASURE_LABELS
from metrotakt.viewer.state.comparison import title_of, under_the_strategy_alone
from metrotakt.viewer.state.live_day import model_of, play_until
from metrotakt.viewer.state.session import Session
from metrotakt.viewer.ui.background import use_background
from metrotakt.viewer.ui.controls import (
    Box,
    Choice,
    ErrorMessage,
    Facts,
    Note,
    Panel,
    Switch,
    signed,
)
from metrotakt.viewer.ui.widgets import Chart

from .day_picker import DayChoices

_LENGTHS = [
    {"text": f"{minutes} min", "value": 60 * minutes} for minutes in (15, 30, 60, 90, 180, 360)
]
_FIRST_LENGTH_S = 3600
_START_STEP_S = 900


class PlayedDay(NamedTuple):
    """A day that has been played to its end, or until it could not go on."""

    run: Run
    day: Day
    error: str | None


class ChartSettings(NamedTuple):
    """The line, the hours and the trip that the charts of both compared days show."""

    line: str
    from_s: float
    length_s: float
    shows_occupation: bool
    trip: str

    @property
    def until_s(self) -> float:
        return self.from_s + self.length_s


@solara.component
def AnalysisPage(session: Session) -> None:
    player = session.player
    run, loaded = player.run.value, player.loaded.value
    scenario = loaded.scenario if loaded and loaded.scenario.source == run.scenario else None
    runs = [run]
    if compared := _compared_strategy(session):
        runs.append(replace(under_the_strategy_alone(run), strategy=compared, params={}))

    def play_days() -> list[PlayedDay]:
        return [_play(scenario, run) for run in runs] if scenario else []

    days, error, is_pending = use_background(play_days, [scenario, runs])
    with Box("page"):
        DayChoices(session)
        solara.v.ProgressLinear(indeterminate=True, active=is_pending or player.is_busy.value)
        if scenario is None or error:
            ErrorMessage(error or player.error.value)
        elif days and days[0].day.model.metro is scenario:
            # Another scenario or seed gives another key, which resets the chart settings.
            _Comparison(session, days).key(f"{id(scenario)} {days[0].run.seed}")


def _compared_strategy(session: Session) -> str:
    """The strategy to show beside the chosen one, or "" if there is none that can play here."""
    name: str = session.compared_strategy.value
    return name if name in session.offered_strategies else ""


def _play(scenario: Scenario, run: Run) -> PlayedDay:
    model = model_of(scenario, run)
    day = Day(model)
    error = play_until(model, inf)
    return PlayedDay(run, day, error)


@solara.component
def _Comparison(session: Session, days: list[PlayedDay]) -> None:
    """The chart settings, and a column of charts for each day. It opens on the worst hours."""
    scenario, log = days[0].day.model.metro, days[0].day.model.log
    worst: Window = solara.use_memo(lambda: worst_hours(scenario, log), [])
    settings, set_settings = solara.use_state(
        ChartSettings(worst.line, _round_down(worst.from_s), _FIRST_LENGTH_S, False, "")
    )
    trips = _trip_labels(scenario, settings)
    if settings.trip not in trips:
        settings = settings._replace(trip=next(iter(trips), ""))

    def setter(field: str) -> Callable[[Any], None]:
        return lambda value: set_settings(settings._replace(**{field: value}))

    compared = _compared_strategy(session)
    strategies = [{"text": "nothing", "value": ""}, *session.offered_strategies]
    lines = [{"text": line, "value": line} for line in lines_of(scenario.railway)]
    trip_items = [{"text": label, "value": name} for name, label in trips.items()]
    most_lost = max(max(played.day.availability.lost.values(), default=1) for played in days)
    with Box("side"):
        with Box("choices"):
            Choice("Compare with", compared, strategies, session.compared_strategy.set, 250)
            Choice("Line", settings.line, lines, setter("line"), 150)
            Choice("From", settings.from_s, _start_times(scenario), setter("from_s"), 110)
            Choice("For", settings.length_s, _LENGTHS, setter("length_s"), 125)
            Choice("Train and trip", settings.trip, trip_items, setter("trip"), 260)
            Switch("Show occupied circuits", settings.shows_occupation, setter("shows_occupation"))
        with Box("sides"):
            for played in days:
                _DayColumn(played, settings, most_lost)


def _round_down(time_s: float) -> float:
    """The latest time, up to `time_s`, at which the charts can be set to start."""
    return time_s // _START_STEP_S * _START_STEP_S


def _start_times(scenario: Scenario) -> list[dict[str, Any]]:
    timetable = scenario.timetable
    starts_s = range(int(_round_down(timetable.start_s)), int(timetable.end_s), _START_STEP_S)
    return [{"text": hours_and_minutes(start_s), "value": start_s} for start_s in starts_s]


def _trip_labels(scenario: Scenario, settings: ChartSettings) -> dict[str, str]:
    """A label, by the trip's name, for each trip that starts on the line in the hours shown."""
    labels = {}
    for name, trip in scenario.timetable.trips.items():
        leaves_s = trip.calls[0].departure_s or 0.0
        if trip.line == settings.line and settings.from_s <= leaves_s < settings.until_s:
            labels[name] = f"{trip.train}, {hours_and_minutes(leaves_s)}, {name}"
    return labels


@solara.component
def _DayColumn(played: PlayedDay, settings: ChartSettings, most_lost: int) -> None:
    """One day's charts and measures. `most_lost` gives both columns the same colour scale."""
    run, day, error = played
    model, summary = day.model, day.summary
    scenario = model.metro
    diagram = solara.use_memo(
        lambda: time_distance(
            scenario,
            model.log,
            settings.line,
            settings.from_s,
            settings.until_s,
            model.now_s,
            occupation=settings.shows_occupation,
            height=420,
        ),
        [day, settings.line, settings.from_s, settings.length_s, settings.shows_occupation],
    )
    with Box("side"):
        score = f"{signed(summary['sap'])} SAP, {summary['availability']:.2%} availability"
        with Panel(f"{title_of(run)}: {score}"):
            ErrorMessage(error)
            Note("Each line is a train, and where it is flat the train stands. Drag to zoom.")
            Chart(diagram)
        with Panel("Points lost by station and interval"):
            Chart(_points_lost_figure(day, settings, most_lost))
        if settings.trip:
            with Panel(f"Speed on trip {settings.trip}"):
                Chart(trip_speeds(scenario, model.log, settings.trip, model.now_s, height=260))
        if len(day.power):
            with Panel("Demand for power, by feeding section"):
                Chart(demand(day.power.itertuples(index=False), scenario.power.window_s))
        _WholeDay(run, day)


def _WholeDay(run: Run, day: Day) -> None:
    """The day's measures, the command that gives the same day, and its logs."""
    summary = day.summary
    with Panel("The whole day"):
        Facts(
            (label, signed(summary[key], pattern))
            for key, (label, pattern) in (MEASURE_LABELS | INCIDENT_MEASURE_LABELS).items()
            if summary[key] is not None
        )
        Note(run.command, "command")
        if run.commands:
            Note(f"This day's {COMMANDS_FILE} is among its logs.")
        with solara.FileDownload(lambda: _zipped_logs(day), filename=f"metrotakt-{run.seed}.zip"):
            solara.Button("Download the logs", icon_name="mdi-download", outlined=True)


def _points_lost_figure(day: Day, settings: ChartSettings, most_lost: int) -> Figure:
    scenario = day.model.metro
    interval_s = scenario.score.interval_s
    intervals = range(int(settings.from_s // interval_s), ceil(settings.until_s / interval_s))
    places = _stations_of(scenario, settings.line)
    lost = {
        (place, interval): points
        for (place, interval), points in day.availability.lost.items()
        if interval in intervals and (place in places or scenario.score.per == "platform")
    }
    stations = scenario.railway.stations
    return losses(lost, places, intervals, interval_s, "Points", stations, most_lost)


def _stations_of(scenario: Scenario, line: str) -> list[str]:
    """The codes of a line's stations: those of its longest DID in order, and then the others."""
    station_lists = [did.stations for did in scenario.railway.dids.values() if did.line == line]
    station_lists.sort(key=len, reverse=True)
    return list(dict.fromkeys(chain.from_iterable(station_lists)))


def _zipped_logs(day: Day) -> bytes:
    """A zip archive of the files that `metrotakt run --out` writes."""
    buffer = io.BytesIO()
    with (
        TemporaryDirectory() as folder,
        zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive,
    ):
        day.save(folder)
        write_day_page(Path(folder), day.model.metro, day.model.log, day.summary)
        for path in sorted(Path(folder).iterdir()):
            archive.write(path, path.name)
    return buffer.getvalue()
