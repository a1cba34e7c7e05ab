"""The live page's panel about the train or the circuit that is clicked."""

import solara

from metrotakt.railway.interruptions import LONGEST_INTERRUPTION_S
from metrotakt.viewer.state.displays import Display
from metrotakt.viewer.state.inspection import CircuitControls, TrainControls
from metrotakt.viewer.state.player import Player
from metrotakt.viewer.state.session import Session
from metrotakt.viewer.ui.controls import Action, Box, Facts, Note, Panel, Row, WholeNumber
from metrotakt.viewer.ui.widgets import Chart

from .desk import DrawerName

_USUAL_DELAY_S = 300


@solara.component
def Inspector(session: Session, drawer: solara.Reactive[DrawerName | None]) -> None:
    """The panel about the selected train or circuit, or an introduction if there is none."""
    player = session.player
    inspection, desk = player.inspection.value, player.desk.value
    if inspection is None:
        with Panel("What am I looking at?", "inspector"):
            _Introduction(session)
        return
    controls = inspection.controls
    with solara.v.Html(tag="section", class_="panel inspector"):
        with Box("heading"):
            solara.v.Html(tag="h2", children=[inspection.title])
            if controls and desk and not desk.is_over:
                _Buttons(player, controls)
                Action("More", lambda: drawer.set("selection"), icon_name="mdi-dots-horizontal")
        with Box("beside"):
            with solara.Div():
                Facts(inspection.facts)
                if isinstance(controls, CircuitControls):
                    _DelayForm(player, controls.circuit)
            if inspection.figure:
                Chart(inspection.figure, toolbar=False)
            elif inspection.display:
                _NextTrains(inspection.display)


def _Buttons(player: Player, controls: TrainControls | CircuitControls) -> None:
    """The commands that take one click."""

    def Button(label: str, do: str, **keys: str) -> None:
        Action(label, lambda: player.command(do, **keys))

    if isinstance(controls, TrainControls):
        if controls.can_be_released:
            Button("Release", "release", train=controls.train)
        else:
            Button("Hold", "hold", train=controls.train)
        Button("Turn back", "turn-back", train=controls.train)
        Button("Other track", "other-track", train=controls.train)
    elif controls.can_be_opened:
        Button("Open track", "open", circuit=controls.circuit)
    else:
        Button("Close track", "close", circuit=controls.circuit)


def _Introduction(session: Session) -> None:
    player = session.player
    if loaded := player.loaded.value:
        Note(loaded.scenario.description or loaded.scenario.name, "")
    if player.run.value.real_day:
        cause = (
            "What goes wrong is what the log shows. This score also counts what it does not cover."
        )
    else:
        cause = "The seed decides what goes wrong, and every strategy meets the same."
    if loaded and loaded.scenario.everyday:
        cause += " A dropped trip's train runs empty."
    Note(f"At every stop, the strategy chooses a train's dwell and how hard it runs. {cause}", "")
    Note(
        "Press Play or the space bar, and step with the arrow keys. Click a train, a piece of "
        "track or a platform to see it and act on it. Drag the map to pan, and scroll to zoom.",
        "",
    )
    with Box("choices"):
        Action("Rank the strategies on this railway", lambda: session.page.set("Tournament"))
        Action("Start from your own timetable", lambda: session.page.set("Import"))


@solara.component
def _DelayForm(player: Player, circuit: str) -> None:
    duration_s = solara.use_reactive(_USUAL_DELAY_S)
    with Box("choices delay-form"):
        WholeNumber("Seconds", duration_s.value, duration_s.set, 1, int(LONGEST_INTERRUPTION_S))
        Action("Place delay", lambda: player.place_delay(circuit, duration_s.value))
        Note("for the next train")


def _NextTrains(display: Display) -> None:
    with solara.Div():
        with solara.v.Html(tag="table", class_="next-trains"):
            Row("th", ["Line", "Next trains to", "Leaves"])
            for line in display.lines:
                Row("td", list(line))
        Note(display.note)
