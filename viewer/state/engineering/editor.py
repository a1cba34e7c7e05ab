"""The state of the editor page, which turns messages from the browser into changes to a draft."""

from collections.abc import Callable, Mapping
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import solara

from metrotakt.common.errors import InputError
from metrotakt.editing.building import Picked
from metrotakt.editing.editor import Editor
from metrotakt.editing.entries import apply
from metrotakt.editing.forms import form_of
from metrotakt.editing.layout import Declined, Layout
from metrotakt.editing.moving import move
from metrotakt.editing.removing import remove
from metrotakt.editing.trains import add_train, move_times, toggle_call
from metrotakt.formats.scenario.bundled import shipped_scenarios
from metrotakt.viewer.work.folder import free_name


class Override(NamedTuple):
    """A button that is shown beside a refusal, and does the refused thing all the same."""

    label: str
    action: Callable[[], None]


class EditorState:
    """The scenario that one browser tab is editing, with the chosen view and tool."""

    def __init__(self, on_source: Callable[[str | None], None]) -> None:
        self.source: str | None = None
        """Where the scenario was opened from or last saved, or None for a new one."""
        self._on_source = on_source
        self.editor: Editor | None = None
        """None until the page is first shown."""
        self.save_folder = solara.reactive("")
        self.tool = solara.reactive("select")
        self.view = solara.reactive("Track")
        self.route = solara.reactive(0)
        """Which of the railway's routes the sheet of trains shows."""
        self.error: str | None = None
        """Why the last action was refused, if it was."""
        self.override: Override | None = None
        self.revision = solara.reactive(0)
        """Rises after every action, so that the page redraws what has been changed in place."""
        self.times_opened = 0
        self._scratch: TemporaryDirectory[str] | None = None
        self._copy_numbers = count(1)

    def close(self) -> None:
        if self._scratch:
            self._scratch.cleanup()

    def attempt(self, action: Callable[[], object], override: Override | None = None) -> None:
        """Runs an action. If it is refused, the page shows why and offers `override`."""
        self.error = None
        self.override = None
        try:
            action()
        except (Declined, InputError) as error:
            self.error = str(error)
            self.override = override
        self.revision.set(self.revision.peek() + 1)

    def open(self, source: str | None, *, discards: bool = False) -> None:
        """Opens a scenario, or an empty one for None. Only `discards` drops unsaved changes."""
        would_lose_changes = bool(self.editor and self.editor.is_unsaved and not discards)

        def load() -> None:
            if would_lose_changes:
                raise Declined("There are changes that have not been saved.")
            editor = Editor(source)
            self.editor = editor
            self._set_source(source)
            self.times_opened += 1
            self.route.set(0)
            if source is None:
                self.view.set("Track")
            self.save_folder.set(source if editor.file and source else _new_folder_for(editor))

        discard = Override("Discard them", lambda: self.open(source, discards=True))
        self.attempt(load, discard if would_lose_changes else None)

    def _set_source(self, source: str | None) -> None:
        self.source = source
        self._on_source(source)

    def save(self, *, force: bool = False) -> None:
        """Saves the draft in `save_folder`. Only `force` saves over other work."""

        def write() -> None:
            folder = self.save_folder.value.strip()
            if not folder:
                raise Declined("Name a folder to save in.")
            try:
                if self.editor:
                    self.editor.save(folder, force=force)
                    self._set_source(folder)
            except InputError as error:
                raise Declined(str(error).replace(", or add --force", "")) from None

        overwrite = Override("Save over it", lambda: self.save(force=True))
        self.attempt(write, None if force else overwrite)

    def runnable_source(self) -> str:
        """Where the draft can be loaded from: its saved place, or else a temporary copy."""
        assert self.editor
        saved_source = self.editor.file or self.source
        if saved_source and not self.editor.is_unsaved:
            return str(saved_source)
        if self._scratch is None:
            self._scratch = TemporaryDirectory(prefix="metrotakt-")
        folder = Path(self._scratch.name, f"unsaved-{next(self._copy_numbers)}")
        self.editor.texts.standalone().save_in(folder)
        return str(folder)

    def apply_form(self, texts: Mapping[str, str]) -> dict[str, str]:
        """Applies the form's texts to what is picked, and returns their errors by label."""
        editor = self.editor
        errors: dict[str, str] = {}
        if editor is None:
            return errors

        def change(layout: Layout) -> None:
            errors.update(apply(form_of(layout, editor.picked), texts))

        self.attempt(lambda: editor.change(change))
        return errors

    def handle(self, message: dict[str, Any]) -> None:
        """Carries out a message from a sheet or a button. Its key `do` names the command."""
        editor = self.editor
        if editor:
            self.attempt(lambda: _carry_out(editor, message))


def _new_folder_for(editor: Editor) -> str:
    """A free name, which is never that of a bundled scenario."""
    name = editor.texts.content["name"]
    return str(free_name(f"{name}-edited" if name in shipped_scenarios() else name))


def _carry_out(editor: Editor, message: dict[str, Any]) -> None:
    """Any message may change what is picked. The command `pick` does nothing else."""
    if "picked" in message:
        editor.picked = tuple(message["picked"]) if message["picked"] else None
    picked: Picked = editor.picked or ("", "")
    kind, name = picked
    match message["do"]:
        case "stroke":
            editor.draw([(x, y) for x, y in message["points"]], message["tool"], message["scale"])
        case "undo":
            editor.undo()
        case "redo":
            editor.redo()
        case "move":
            by, handle, reach = message["by"], message["handle"], message["reach"]
            editor.change(lambda layout: move(layout, picked, by, handle, reach))
        case "delete":
            editor.change(lambda layout: remove(layout, picked))
            editor.picked = None
        case "train":
            editor.change(lambda layout: add_train(layout, *message["ends"]))
        case "stop":
            if kind != "train":
                raise Declined("Pick a train first.")
            editor.change(lambda layout: toggle_call(layout, name, *message["at"]))
        case "retime":
            dragged_time = tuple(message["handle"]) if message["handle"] else None
            editor.change(lambda layout: move_times(layout, name, message["by_s"], dragged_time))
