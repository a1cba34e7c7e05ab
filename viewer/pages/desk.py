"""The dispatcher's desk on the live page: the mode, and the list of commands that were given."""

from collections.abc import Callable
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

DrawerName = Literal["given", "railway", "selection"]
"""What lies open over the schematic: the commands that were given, or a form for a new one."""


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
        Action(
            f"Commands given ({len(commands)})",
            partial(toggle, "given"),
            icon_name="mdi-format-list-bulleted",
        )


def _CommandAndOutcome(player: Player, command: Command) -> None:
    desk, loaded = player.desk.value, player.loaded.value
    solara.Text(command_in_words(loaded.scenario.railway, command) if loaded else command.do)
    if desk:
        state, text = desk.outcomes.get(command, TO_COME)
        solara.Text(text, classes=["outcome", state])


@solara.component
def Drawer(session: Session, drawer: solara.Reactive[DrawerName | None]) -> None:
    """The panel that lies over the schematic, if one is open."""
    player, name = session.player, drawer.value
    selection = player.selection.value

    def close() -> None:
        drawer.value = None

    def close_form_of_other_selection() -> None:
        if drawer.value == "selection":
            close()

    solara.use_effect(close_form_of_other_selection, [selection])
    with solara.Div():
        if name == "given":
            with _DrawerPanel("Commands given", close):
                _GivenCommands(player)
        elif name == "railway":
            with _DrawerPanel("Command for the railway", close):
                CommandFormFields(session, None, close).key("railway")
        elif name and selection and (shown := player.inspection.value) and shown.controls:
            with _DrawerPanel(shown.title, close):
                CommandFormFields(session, shown.controls, close).key(selection.name)


def _DrawerPanel(title: str, close: Callable[[], None]) -> Any:
    shut = solara.Button(
        icon_name="mdi-close",
        on_click=close,
        icon=True,
        small=True,
        attributes={"aria-label": "Shut this panel"},
    )
    heading = solara.Div([solara.v.Html(tag="h2", children=[title]), shut], classes=["heading"])
    return solara.v.Html(tag="section", class_="panel drawer", children=[heading])


@solara.component
def _GivenCommands(player: Player) -> None:
    """The list, with the latest command first, and what it takes to play the day again."""
    run = player.run.value
    if not run.commands:
        Note("None yet. Choose a mode, or click a train or a piece of track.")
        return
    with Box("command-list"):
        with Box("given-commands"):
            for command in reversed(run.commands):
                with Box("given-command"):
                    solara.Text(format_clock(command.at_s))
                    with solara.Div():
                        _CommandAndOutcome(player, command)
                    Action(
                        "Take back", partial(player.take_back, command), outlined=False, text=True
                    )
        Note(run.command, "command")
        with Box("choices"):
            with solara.FileDownload(run.commands_text, COMMANDS_FILE):
                Action("Save", lambda: None, icon_name="mdi-download")
            Note(f"as {COMMANDS_FILE}, for that command")
            Action("Take back all", partial(player.take_back, *run.commands))
