"""The live page: the schematic, the clock, the desk, and panels about the day."""

from functools import partial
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
            Inspector(session, drawer)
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
            attributes={"title": "Or press the space bar"},
        )
        for label, icon, step_s, key in (
            ("Back", "mdi-skip-previous", -_STEP_S, "left"),
            ("Step", "mdi-skip-next", _STEP_S, "right"),
        ):
            help = f"{_STEP_S} seconds. Or press the {key} arrow, with Shift for a minute"
            solara.Button(
                label, partial(player.step, step_s), icon, text=True, attributes={"title": help}
            )
        solara.Button("Restart", player.restart, "mdi-restart", text=True)
        Choice("Speed", player.speed.value, _SPEEDS, player.speed.set, 115)
        with Box("stretch"):
            _Timeline(player)


@solara.component
def _Timeline(player: Player) -> None:
    frame, status = player.frame.value, player.status.value

    def follow(message: dict[str, Any]) -> None:
        if "typed" in message:
            player.go_to_typed(message["typed"])
        elif "step_s" in message:
            player.step(message["step_s"])
        elif "toggle" in message:
            player.play(not player.is_playing.value)
        else:
            player.go_to(float(message["time_s"]))

    timeline = status.timeline if status else None
    ScriptWidget("timeline", timeline, frame["now_s"] if frame else None, follow)


@solara.component
def _Headways(player: Player) -> None:
    status = player.status.value
    with Panel(f"Headways at {status.platform}" if status else "Headways"):
        if status:
            Chart(status.headways, toolbar=False)
