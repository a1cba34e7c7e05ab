"""The live page: the schematic, the clock, and panels for the score and whatever is clicked."""

from typing import Any

import solara

from metrotakt.railway.interruptions import LONGEST_INTERRUPTION_S
from metrotakt.viewer.state.inspection import Inspection
from metrotakt.viewer.state.player import Player, Selection
from metrotakt.viewer.state.session import Session
from metrotakt.viewer.ui.controls import (
    Box,
    Choice,
    ErrorMessage,
    Facts,
    Note,
    Panel,
    WholeNumber,
    signed,
)
from metrotakt.viewer.ui.widgets import Chart, ScriptWidget

from .day_picker import DayChoices

_SPEEDS = [
    {"text": f"{speed} \N{MULTIPLICATION SIGN}", "value": speed}
    for speed in (1, 10, 30, 60, 300, 3600)
]
_STEP_S = 10
_USUAL_DELAY_S = 300


@solara.component
def LivePage(session: Session) -> None:
    player = session.player
    with Box("page live"):
        DayChoices(session)
        ErrorMessage(player.error.value)
        with Box("board"):
            _Schematic(player)
            _BusyBar(player)
        _PlayControls(player)
        with Box("panels"):
            _Score(player)
            _Headways(player)
            _Inspector(player)


@solara.component
def _BusyBar(player: Player) -> None:
    """A progress bar. As a component of its own, it can change without redrawing the page."""
    solara.v.ProgressLinear(indeterminate=True, absolute=True, active=player.is_busy.value)


@solara.component
def _Schematic(player: Player) -> None:
    def pick(picked: dict[str, Any]) -> None:
        player.select(Selection(picked["kind"], picked["name"]) if picked["kind"] else None)

    loaded = player.loaded.value
    ScriptWidget("schematic", loaded.drawing if loaded else None, player.frame.value, pick)


@solara.component
def _PlayControls(player: Player) -> None:
    is_playing = player.is_playing.value
    with Box("transport"):
        solara.Button(
            "Pause" if is_playing else "Play",
            icon_name="mdi-pause" if is_playing else "mdi-play",
            on_click=lambda: player.play(not is_playing),
            color="primary",
            classes=["play"],
            depressed=True,
        )
        solara.Button("Step", lambda: player.step(_STEP_S), "mdi-skip-next", text=True)
        solara.Button("Restart", player.restart, "mdi-restart", text=True)
        Choice("Speed", player.speed.value, _SPEEDS, player.speed.set, 115)
        with Box("stretch"):
            _Timeline(player)


@solara.component
def _Timeline(player: Player) -> None:
    frame, status = player.frame.value, player.status.value
    ScriptWidget(
        "timeline",
        status.timeline if status else None,
        frame["now_s"] if frame else None,
        lambda message: player.go_to(float(message["time_s"])),
    )


@solara.component
def _Score(player: Player) -> None:
    status = player.status.value
    with Panel("The day's score" if status and status.is_final else "Score so far"):
        if status:
            with Box("figures"):
                _KeyFigure("sap", signed(status.score.sap), "points (SAP)")
                _KeyFigure("availability", f"{status.score.share:.2%}", "availability")
                _KeyFigure("trains", str(status.trains_at_work), "trains at work")
                _KeyFigure("late", str(status.late_trains), "over a minute late")
            Note(
                "A promised arrival that misses its interval costs a Service Availability Point, "
                "unless the next makes it up."
            )


@solara.component
def _Headways(player: Player) -> None:
    status = player.status.value
    with Panel(f"Headways at {status.platform}" if status else "Headways"):
        if status:
            Chart(status.headways, toolbar=False)


def _KeyFigure(name: str, value: str, meaning: str) -> None:
    """A large number with its meaning. `name` is its CSS class."""
    with Box("figure"):
        solara.Text(value, classes=["value", name])
        solara.Text(meaning)


@solara.component
def _Inspector(player: Player) -> None:
    """The panel about the selected train or circuit, or an introduction if there is none."""
    inspection = player.inspection.value
    with Panel(inspection.title if inspection else "What am I looking at?", "inspector"):
        if inspection is None:
            _Introduction(player)
        else:
            with Box("beside"):
                Facts(inspection.facts)
                _ChartOrDelayForm(player, inspection)


def _Introduction(player: Player) -> None:
    if loaded := player.loaded.value:
        Note(loaded.scenario.description or loaded.scenario.name, "")
    Note(
        "At every stop, the strategy chooses a train's dwell and how hard it runs to the next. "
        "The seed decides what goes wrong, and every strategy meets the same interruptions.",
        "",
    )
    if loaded and loaded.scenario.everyday:
        Note("A dropped trip's train runs empty, and costs points under every strategy.", "")
    Note(
        "Press Play. Click a train to see what it is doing and why, or a piece of track to place "
        "a delay there. Drag the map to pan, and scroll to zoom.",
        "",
    )


@solara.component
def _ChartOrDelayForm(player: Player, inspection: Inspection) -> None:
    """A train's braking chart, or the form that places a delay on a circuit."""
    duration_s = solara.use_reactive(_USUAL_DELAY_S)
    circuit = inspection.circuit
    if inspection.figure:
        Chart(inspection.figure, toolbar=False)
    elif circuit:
        with solara.Div():
            Note("The next train here will stand for this long.")
            with Box("choices"):
                WholeNumber(
                    "Seconds", duration_s.value, duration_s.set, 1, int(LONGEST_INTERRUPTION_S)
                )
                solara.Button(
                    "Place delay",
                    on_click=lambda: player.place_delay(circuit, duration_s.value),
                    color="primary",
                    depressed=True,
                )
