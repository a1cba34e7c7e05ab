"""The live page: the schematic, the clock, the desk, and panels about the day."""

from typing import Any

import solara

from metrotakt.viewer.state.player import Player, Selection
from metrotakt.viewer.state.session import Session
from metrotakt.viewer.ui.controls import (
    Box,
    Choice,
    ErrorMessage,
    Panel,
)
from metrotakt.viewer.ui.widgets import Chart, ScriptWidget

from .day_picker import DayChoices
from .desk import DeskRow, Drawer, DrawerName
from .inspector import Inspector
from .score import Score

_SPEEDS = [
    {"text": f"{speed} \N{MULTIPLICATION SIGN}", "value": speed}
    for speed in (1, 10, 30, 60, 300, 3600)
]
_STEP_S = 10


@solara.component
def LivePage(session: Session) -> None:
    player = session.player
    drawer: solara.Reactive[DrawerName | None] = solara.use_reactive(None)
    with Box("page live"):
        DayChoices(session)
        ErrorMessage(player.error.value)
        with Box("board"):
            _Schematic(player)
            _BusyBar(player)
        _PlayControls(player)
        DeskRow(player, drawer)
        with Box("panels"):
            Score(player)
            _Headways(player)
            Inspector(player, drawer)
            Drawer(session, drawer)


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
def _Headways(player: Player) -> None:
    status = player.status.value
    with Panel(f"Headways at {status.platform}" if status else "Headways"):
        if status:
            Chart(status.headways, toolbar=False)
