"""The dispatcher's desk on the live page: the mode, and the list of commands that were given."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, Literal

import solara

from metrotakt.common.units import format_clock
from metrotakt.formats.command_text import COMMANDS_FILE
from metrotakt.railway.commands import Command
from metrotakt.viewer.state.outcomes import TO_COME
from metrotakt.viewer.state.player import Player
from metrotakt.viewer.state.session import Session
from metrotakt.viewer.state.wording import MODE_NAMES, command_in_words
from metrotakt.viewer.ui.controls import Action, Box, Note

from .command_form import CommandFormFields
from .day_lists import IncidentList, TrainList

DrawerName = Literal["given", "incidents", "trains", "railway", "selection"]
"""What lies open over the score and the headways: a list, or the form for a command."""


@solara.component
def DeskRow(player: Player, drawer: solara.Reactive[DrawerName | None]) -> None:
    """The buttons for the whole railway, and what came of the latest command."""
    desk, commands = player.desk.value, player.run.value.commands
    is_shut = desk is None or desk.is_over

    def toggle(name: DrawerName) -> None:
        drawer.value = None if drawer.value == name else name

    with Box("desk-row"):
        with Box("modes"):
            for mode, name in MODE_NAMES.items():
                if desk and desk.mode == mode:
                    Action(name, lambda: None, outlined=False, depressed=True, color="primary")
                else:
                    Action(name, partial(player.command, "mode", mode=mode), disabled=is_shut)
        Action("Other commands", partial(toggle, "railway"), disabled=is_shut)
        solara.Text(f"In force: {desk.strategy}" if desk else "", classes=["in-force"])
        with Box("latest"):
            given = [command for command in commands if desk and command.at_s < desk.now_s]
            if error := player.command_error.value:
                solara.Text(error, classes=["outcome", "refused"])
            elif given:
                _CommandAndOutcome(player, given[-1])
        Action("Incidents", partial(toggle, "incidents"))
        Action("Trains", partial(toggle, "trains"))
        Action(
            f"Commands given ({len(commands)})",
            partial(toggle, "given"),
            icon_name="mdi-format-list-bulleted",
        )


@solara.component
def _CommandAndOutcome(player: Player, command: Command) -> None:
    desk, loaded = player.desk.value, player.loaded.value
    words = command_in_words(loaded.scenario.railway, command) if loaded else command.do
    with Box("told"):
        solara.Text(f"{words} ")
        if desk:
            state, text = desk.outcomes.get(command, TO_COME)
            solara.Text(text, classes=["outcome", state])


@solara.component
def Drawer(session: Session, drawer: solara.Reactive[DrawerName | None]) -> None:
    """The panel that lies over the score and the headways, if one is open."""
    player, name = session.player, drawer.value
    selection = player.selection.value

    def close() -> None:
        drawer.value = None

    def close_form_of_other_selection() -> None:
        if drawer.value == "selection":
            close()

    solara.use_effect(close_form_of_other_selection, [selection])
    with Box("drawer-place"):
        if name == "given":
            with Box("panel drawer"):
                _GivenCommands(player, close)
        elif name == "incidents":
            with Box("panel drawer"):
                _Heading("Incidents of the whole day", close)
                IncidentList(player)
        elif name == "trains":
            with Box("panel drawer"):
                _Heading("Trains at work", close)
                TrainList(player)
        elif name == "railway":
            with Box("panel drawer"):
                _Heading("Command for the railway", close)
                CommandFormFields(session, None, close).key("railway")
        elif name and selection and (shown := player.inspection.value) and shown.controls:
            with Box("panel drawer"):
                _Heading(f"Command for {selection.kind} {selection.name}", close)
                CommandFormFields(session, shown.controls, close).key(selection.name)


def _Heading(title: str, close: Callable[[], None], *buttons: Any) -> None:
    shut = solara.Button(
        icon_name="mdi-close",
        on_click=close,
        icon=True,
        small=True,
        attributes={"aria-label": "Shut this panel"},
    )
    solara.Div([solara.v.Html(tag="h2", children=[title]), *buttons, shut], classes=["heading"])


def _GivenCommands(player: Player, close: Callable[[], None]) -> None:
    """The list, with the latest command first, and what it takes to play the day again."""
    run = player.run.value
    if not run.commands:
        _Heading("Commands given", close)
        Note("None yet. Choose a mode, or click a train or a piece of track.")
        return
    with solara.FileDownload(run.commands_text, COMMANDS_FILE) as save:
        solara.Button("Save", icon_name="mdi-download", small=True, outlined=True)
    take_back_all = _TakeBack("Take back all", player, run.commands)
    _Heading("Commands given", close, take_back_all, save)
    with Box("given-commands"):
        for command in reversed(run.commands):
            with Box("given-command"):
                solara.Text(format_clock(command.at_s))
                _CommandAndOutcome(player, command)
                _TakeBack("Take back", player, [command])
    Note(run.command, "command")


def _TakeBack(label: str, player: Player, commands: Sequence[Command]) -> Any:
    return solara.Button(label, lambda: player.take_back(*commands), small=True, text=True)
