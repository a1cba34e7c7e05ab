"""One scenario being edited: its history, what is picked, and where it is saved."""

from collections.abc import Callable
from pathlib import Path

from pydantic import ValidationError

from metrotakt.common.errors import InputError
from metrotakt.formats.scenario.bundled import (
    SCENARIO_FILE,
    find_scenario,
    shipped_scenarios,
    takes_a_bundled_name,
)
from metrotakt.formats.scenario.editable import TABLES, Draft, Texts
from metrotakt.formats.scenario.loader import load_scenario
from metrotakt.formats.scenario.schema.tables import ScenarioFile
from metrotakt.railway.track.drawing import Point

from .building import BUILDERS, Picked
from .checking import check
from .layout import Declined, Layout
from .marks import with_changes_marked
from .placing import drawing_of, schematic_lines
from .strokes import Stroke, Tool

_UNDO_STEPS = 200


class Editor:
    """A scenario that is open for editing, with undo and redo. With no source it starts empty."""

    def __init__(self, source: str | None = None) -> None:
        self.file: Path | None = None
        """Where it is saved. A bundled scenario has no file until it is saved as a copy."""
        self._schematic_lines: dict[str, list[Point]] = {}
        if source is None:
            blank = Path(__file__).with_name("blank.toml").read_text("utf-8")
            self.texts = Texts(blank, {"circuits": f"{TABLES['circuits'].header}\n"})
        else:
            self.texts, path = Texts.read(source), find_scenario(source)
            _require_valid_keys(self.texts, source)
            self.file = None if path in shipped_scenarios().values() else path
            if "drawing" not in self.texts.tables:
                self._schematic_lines = schematic_lines(check(self.texts).scenario)
        self.saved = self._opened = self.texts
        self.picked: Picked | None = None
        self.drawing = drawing_of(self.texts, self._schematic_lines)
        self._redo_stack: list[Texts] = []
        self._undo_stack: list[Texts] = []

    @property
    def is_unsaved(self) -> bool:
        return self.texts != self.saved

    @property
    def may_undo(self) -> bool:
        return bool(self._undo_stack)

    @property
    def may_redo(self) -> bool:
        return bool(self._redo_stack)

    def layout(self) -> Layout:
        """A new draft of the scenario. Changes to it have no effect on the editor."""
        return Layout(Draft(self.texts), self.drawing)

    def change(self, make_change: Callable[[Layout], Picked | None]) -> None:
        """Makes a change as one step that can be undone. If it raises an error, nothing changes.

        Whatever `make_change` returns, other than None, is then picked.
        """
        layout = self.layout()
        picked = make_change(layout)
        texts = layout.texts()
        if texts != self.texts:
            self._undo_stack = [*self._undo_stack[-_UNDO_STEPS:], self.texts]
            self._redo_stack.clear()
            self._show(texts)
        self.picked = picked or self.picked

    def draw(self, points: list[Point], tool: Tool | None = None, scale: float = 1.0) -> None:
        """Adds what a stroke draws. With no tool, the stroke's shape decides what that is."""
        stroke = Stroke(points, self.drawing, scale)
        tool = tool or stroke.tool()
        if tool is None:
            raise Declined("That stroke is none of the shapes. Try again, or pick a tool.")
        build = BUILDERS[tool]
        self.change(lambda layout: build(layout, stroke))

    def undo(self) -> None:
        self._step(self._undo_stack, self._redo_stack)

    def redo(self) -> None:
        self._step(self._redo_stack, self._undo_stack)

    def _step(self, from_stack: list[Texts], to_stack: list[Texts]) -> None:
        if from_stack:
            to_stack.append(self.texts)
            self._show(from_stack.pop())
            self.picked = None

    def _show(self, texts: Texts) -> None:
        self.texts, self.drawing = texts, drawing_of(texts, self._schematic_lines)

    def save(self, target: str, *, force: bool = False) -> None:
        """Saves to a folder or a .toml file, even if there are errors, so that no work is lost."""
        path = Path(target)
        file = path if path.suffix.lower() == ".toml" else path / SCENARIO_FILE
        try:
            is_in_place = self.file is not None and file.resolve() == self.file.resolve()
        except (OSError, ValueError):
            raise InputError.at(repr(target), "this is not a file name") from None
        texts = with_changes_marked(self._opened, self.texts)
        if not is_in_place:
            texts = _under_its_own_name(texts, file)
        saved = texts.save(file, self.saved if is_in_place else None, force=force)
        if saved != self.texts:
            self._undo_stack.append(self.texts)
        self.texts = self.saved = saved
        self.file = file


def _under_its_own_name(texts: Texts, file: Path) -> Texts:
    """The texts for a new file. A copy of a bundled scenario is named after its folder or file."""
    if takes_a_bundled_name(file):
        name = file.absolute().parent.name
        raise Declined(
            f"A folder called {name} would take the place of the bundled scenario in every later "
            "command. Choose another name."
        )
    if texts.content["name"] not in shipped_scenarios():
        return texts
    draft = Draft(texts)
    draft.document["name"] = (
        file.absolute().parent.name if file.name == SCENARIO_FILE else file.stem
    )
    return draft.texts()


def _require_valid_keys(texts: Texts, source: str) -> None:
    """Refuses a scenario that does not fit the schema, unless it only has too few stations."""
    try:
        ScenarioFile.model_validate(texts.content)
    except ValidationError as invalid:
        for error in invalid.errors():
            has_too_few_stations = error["loc"] == ("stations",) and error["type"] == "too_short"
            if not has_too_few_stations:
                load_scenario(source)  # This raises the error, with its file and its line.
