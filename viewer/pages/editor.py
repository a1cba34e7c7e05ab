"""The editor's page: a sheet to draw track on, a chart to draw trains on, and a form."""

from functools import partial
from typing import Any

import solara

from metrotakt.agents.run import Run
from metrotakt.editing.checking import Checked, check, first_step_of
from metrotakt.editing.editor import Editor
from metrotakt.editing.forms import form_of
from metrotakt.editing.routes import Route, routes_of
from metrotakt.viewer.state.engineering.editor import EditorState
from metrotakt.viewer.state.engineering.editor_pictures import track_picture, trains_picture
from metrotakt.viewer.state.session import Session
from metrotakt.viewer.ui.background import use_background
from metrotakt.viewer.ui.controls import (
    COMPACT,
    Action,
    Box,
    Choice,
    ChoiceOrPath,
    ErrorMessage,
    Note,
    Panel,
    TextEntry,
    options_of,
)
from metrotakt.viewer.ui.widgets import ScriptWidget

_WIDE_LABELS = ("Name", "Line speed, km/h")
_MOST_ERRORS_SHOWN = 30
_SELECT_HINT = "Click to pick, drag to move or pan, scroll to zoom. Delete removes what is picked."
_TOOL_HINTS = {
    "Track": {
        "select": f"{_SELECT_HINT} Hold Shift to sketch.",
        "sketch": "Outline: station. Line: block, or loop in a station. Tick across: signal. "
        "Track to track: link. Crossing a track twice: speed restriction; three times: gradient.",
        "station": "Drag from corner to corner.",
        "block": "Drag from its start to its end. Ends that touch are joined.",
        "loop": "Drag along a platform track, inside a station.",
        "link": "Drag from one track to another. It fouls those that it crosses.",
        "signal": "Click or stroke across a block to split it there.",
        "restriction": "Drag along the part of a track that has a lower speed.",
        "gradient": "Drag along the part that slopes. It acts on trains that have mass and effort.",
    },
    "Trains": {
        "select": f"{_SELECT_HINT} Dashed is what a train asks for, "
        "and solid the path that it gets.",
        "train": "Click where and when it starts, and then where it ends.",
        "stop": "Click a station's line to give the picked train a stop there, or take it away.",
    },
}


@solara.component
def EditorPage(session: Session) -> None:
    state = session.editor_state

    def open_on_first_visit() -> None:
        if not state.times_opened:
            state.open(session.first_edited)

    solara.use_effect(open_on_first_visit, [])
    revision, editor = state.revision.value, state.editor
    texts = editor.texts if editor else None
    checked, error, is_checking = use_background(lambda: check(texts) if texts else None, [texts])
    can_run = bool(checked and checked.scenario and checked.texts == texts)

    with Box("page editing"):
        _FileActions(session, can_run)
        with Box("slot"):
            ErrorMessage(state.error or error)
            if state.override:
                Action(state.override.label, state.override.action)
        if editor:
            _Sheet(state, editor, checked, is_checking, revision).key(f"sheet {state.times_opened}")


def _FileActions(session: Session, can_run: bool) -> None:
    """The row that opens, saves and runs the scenario."""
    state = session.editor_state
    is_unsaved = state.editor and state.editor.is_unsaved

    def run() -> None:
        session.player.open(Run(state.runnable_source(), "timetable", calm=True), 0.0)
        session.page.set("Live")
        session.player.play(True)

    with Box("choices"):
        source = ChoiceOrPath(
            "Open a scenario, or a path", state.source or "", session.scenarios, state.open, 240
        )
        # A new key puts the open scenario's name back in the field after a refusal.
        source.key(f"open {state.times_opened} {state.override is None}")
        Action("New", lambda: state.open(None))
        TextEntry("Save in", state.save_folder, 220)
        Action("Save", state.save, disabled=not state.editor)
        Action(
            "Run", lambda: state.attempt(run), color="primary", outlined=False, disabled=not can_run
        )
        Note("Unsaved changes" if is_unsaved else "No unsaved changes", "note saving")


@solara.component
def _Sheet(
    state: EditorState, editor: Editor, checked: Checked | None, is_checking: bool, revision: int
) -> None:
    """The tools, the sheet to draw on, the form and the draft's errors."""
    view = state.view.value
    tool = state.tool.value if state.tool.value in _TOOL_HINTS[view] else "select"
    routes = solara.use_memo(
        lambda: routes_of(editor.texts, editor.drawing) if view == "Trains" else [],
        [editor.texts, view],
    )
    route_number = state.route.value if state.route.value < len(routes) else 0
    picture = solara.use_memo(
        lambda: (
            trains_picture(editor, checked, routes[route_number])
            if routes
            else track_picture(editor)
        ),
        [editor.texts, view, route_number, id(checked) if view == "Trains" else 0],
    )
    first_step = first_step_of(editor.texts)
    errors = checked.errors if checked and not first_step else []
    sheet_state = {
        "tool": tool,
        "picked": editor.picked,
        "errors": [
            {"kind": kind, "name": name, "reason": error.reason}
            for error in errors
            for kind, name in error.culprits
        ],
        "is_unsaved": editor.is_unsaved,
        "revision": revision,
    }
    with Box("desk"):
        with Box("choices"):
            _Tools(state, editor, tool)
            if len(routes) > 1:
                titles = {number: _title_of(route, editor) for number, route in enumerate(routes)}
                Choice("Route", route_number, options_of(titles), state.route.set, 440)
        Note(_TOOL_HINTS[view][tool], "note hint")
        with Box("workspace"):
            with Box("board"):
                script = "track_sheet" if view == "Track" else "train_sheet"
                ScriptWidget(script, picture, sheet_state, state.handle).key(script)
                solara.v.ProgressLinear(indeterminate=True, absolute=True, active=is_checking)
            with Box("side"):
                _Form(state, editor, revision)
                if first_step:
                    with Panel("How to begin", "first-step"):
                        for paragraph in first_step:
                            Note(paragraph, "")
                    return
                with Panel("Errors", "draft-errors").key("errors"):
                    for error in errors[:_MOST_ERRORS_SHOWN]:
                        Note(error.reason, "draft-error")
                    if checked and not errors:
                        Note("None. It is ready to run.")


def _title_of(route: Route, editor: Editor) -> str:
    names = [editor.texts.content["stations"][code]["name"] for code in route.stations]
    if route.is_ring:
        return f"The ring by {names[0]} and {names[len(names) // 2]}"
    return f"{names[0]} to {names[-1]}"


def _Tools(state: EditorState, editor: Editor, tool: str) -> None:
    """The buttons for the two views, for the chosen view's tools, and for undo, redo and delete."""
    view = state.view.value
    is_possible = {"undo": editor.may_undo, "redo": editor.may_redo, "delete": editor.picked}
    with Box("choices tools"):
        for name in _TOOL_HINTS:
            Action(name, partial(state.view.set, name), color="primary", outlined=name != view)
        solara.v.Divider(vertical=True)
        for name in _TOOL_HINTS[view]:
            highlight = {"color": "primary", "outlined": False} if name == tool else {}
            Action(name.capitalize(), partial(state.tool.set, name), **highlight)
        solara.v.Divider(vertical=True)
        for command in is_possible:
            action = partial(state.handle, {"do": command})
            Action(command.capitalize(), action, disabled=not is_possible[command])


@solara.component
def _Form(state: EditorState, editor: Editor, revision: int) -> None:
    """The fields of what is picked. `revision` is only there to make Solara draw them again."""
    subject = [editor.texts, editor.picked]
    form = solara.use_memo(lambda: form_of(editor.layout(), editor.picked), subject)
    texts = solara.use_memo(
        lambda: solara.reactive({entry.label: entry.value for entry in form}), subject
    )
    errors = solara.use_memo(lambda: solara.reactive({}), subject)

    def enter(label: str, text: str | None) -> None:
        texts.set({**texts.value, label: text or ""})

    kind, name = editor.picked or ("scenario", "")
    shown_name = "" if kind == "stretch" else name  # A stretch's name is only its index.
    with Panel(f"{kind.capitalize()} {shown_name}", "form"):
        with Box("entries"):
            for entry in form:
                label = entry.label
                options: dict[str, Any] = {
                    **COMPACT,
                    "label": label,
                    "class_": "double" if label in _WIDE_LABELS else "",
                    "v_model": texts.value[label],
                    "on_v_model": partial(enter, label),
                    "hide_details": "auto",
                    "error_messages": [errors.value[label]] if label in errors.value else [],
                }
                if entry.choices:
                    solara.v.Select(
                        items=list(entry.choices), clearable=entry.may_be_empty, **options
                    ).key(label)
                else:
                    solara.v.TextField(**options).key(label)
        Action("Apply", lambda: errors.set(state.apply_form(texts.value)))
