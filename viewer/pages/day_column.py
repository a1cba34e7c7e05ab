"""One day's charts and measures on the analysis page."""

import io
import zipfile
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import solara

from metrotakt.agents.day import Day
from metrotakt.agents.run import Run
from metrotakt.charts.base.style import Figure
from metrotakt.charts.figures.power_demand import demand
from metrotakt.charts.figures.speed_distance import trip_speeds
from metrotakt.charts.figures.time_distance import time_distance
from metrotakt.charts.pages.day import write_day_page
from metrotakt.formats.command_text import COMMANDS_FILE
from metrotakt.scoring.incidents import INCIDENT_MEASURE_LABELS
from metrotakt.scoring.measures import MEASURE_LABELS
from metrotakt.viewer.state.comparison import PlayedDay
from metrotakt.viewer.ui.controls import Box, ErrorMessage, Facts, Note, Panel, signed
from metrotakt.viewer.ui.widgets import Chart, Period

LONGEST_DIAGRAM_S = 6 * 3600
"""The trains of a longer time would be too many lines to tell apart."""


class ChartSettings(NamedTuple):
    """The line, the hours and the trip that the charts of both compared days show."""

    line: str
    from_s: float
    until_s: float
    shows_occupation: bool = False
    trip: str = ""

    @property
    def shows_trains(self) -> bool:
        return self.until_s - self.from_s <= LONGEST_DIAGRAM_S


@solara.component
def DayColumn(
    played: PlayedDay,
    settings: ChartSettings,
    losses: Figure,
    on_zoom: Callable[[Period | None], None],
) -> None:
    title, run, day, error = played
    model, summary = day.model, day.summary
    scenario = model.metro
    diagram = solara.use_memo(
        lambda: _diagram(day, settings) if settings.shows_trains else None,
        [day, settings._replace(trip="")],
    )
    with Box("side"):
        score = f"{signed(summary['sap'])} SAP, {summary['availability']:.2%} availability"
        with Panel(f"{title}: {score} on the whole day"):
            ErrorMessage(error)
            if diagram:
                Note("Each line is a train, and where it is flat the train stands. Drag to zoom.")
                Chart(diagram, on_zoom=on_zoom)
            else:
                Note("To see the trains, choose a part of the day or drag across a chart.")
        with Panel(f"Points lost at the stations of line {settings.line}"):
            Chart(losses, on_zoom=on_zoom)
        if settings.trip:
            with Panel(f"Speed on trip {settings.trip}"):
                Chart(trip_speeds(scenario, model.log, settings.trip, model.now_s, height=260))
        if len(day.power):
            with Panel("Demand for power, by feeding section"):
                Chart(demand(day.power.itertuples(index=False), scenario.power.window_s))
        _WholeDay(run, day)


def _diagram(day: Day, settings: ChartSettings) -> Figure:
    model = day.model
    diagram = time_distance(
        model.metro,
        model.log,
        settings.line,
        settings.from_s,
        settings.until_s,
        model.now_s,
        occupation=settings.shows_occupation,
        height=420,
    )
    diagram["layout"]["yaxis"]["uirevision"] = settings.line  # A zoom in distance stays.
    return diagram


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
