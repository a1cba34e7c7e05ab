"""The forms of a TOS route and its trains, beside the headway that they give."""

from functools import partial
from typing import Any

import solara

from metrotakt.charts.figures.blocking_times import blocking_times
from metrotakt.charts.pages.study import headway_facts
from metrotakt.editing.tos import accelerations
from metrotakt.editing.tos.draft import ACCELERATIONS, LISTINGS, TosDraft
from metrotakt.editing.tos.files import files_of
from metrotakt.formats.tos import BLOCK_TYPES, study_of
from metrotakt.planning.tos_headway import tos_headway
from metrotakt.viewer.state.engineering.tos import TosState
from metrotakt.viewer.ui.background import use_background
from metrotakt.viewer.ui.controls import (
    Action,
    Box,
    ChoiceOrPath,
    ErrorMessage,
    Facts,
    Field,
    ListField,
    Note,
    Panel,
    TextEntry,
    options_of,
)
from metrotakt.viewer.ui.widgets import Chart, ScriptWidget
from metrotakt.viewer.work.folder import tos_studies_here

_LISTS = {
    "blocks": "Blocks",
    "halts": "Halts",
    "trains": "Trains",
    "types": "Train types",
    "sight": "Sight distances",
}
_HINTS = {
    "blocks": "In running order. The speed at yellow is stored, but changes nothing.",
    "halts": "A position counts from the start of the route.",
    "trains": "The first is the leader, and the second follows it.",
    "types": "Each train is of one of these types.",
    "sight": "How far off a driver sees a signal, from each speed up.",
}
_WHO_STOPS = {"": "Both trains", "1": "The leader only", "2": "The follower only"}
_RESOLUTIONS = {"1": "1 s", "0,1": "0.1 s", "0,01": "0.01 s", "0,001": "0.001 s"}


@solara.component
def TosStudyEditor(state: TosState) -> None:
    draft = state.draft.value
    message, override = state.refusal.value
    with Box("side"):
        with Box("choices"):
            source = ChoiceOrPath(
                "Open a folder of TOS files",
                state.source.value,
                tos_studies_here(),
                state.open,
                240,
            )
            # A new key puts the open folder's name back in the field after a refusal.
            source.key(f"open {message}")
            Action("New", partial(state.open, ""))
            TextEntry("Save in", state.save_folder, 220)
            Action("Save", state.save)
            Action("Undo", state.undo, disabled=not state.may_undo)
            Note("Unsaved changes" if state.is_unsaved else "No unsaved changes", "note saving")
        with Box("choices refusal"):
            ErrorMessage(message)
            if override:
                Action(override.label, override.action)
        with Box("tos"):
            with Box("side"):
                _Route(state, draft)
                _List(state, draft, state.kind.value, state.index.value)
            _Result(draft)


def _Route(state: TosState, draft: TosDraft) -> None:
    def on(field: str) -> Any:
        return partial(state.type_in_route, field)

    with Panel("The route"), Box("fields-across three"):
        Field("Title", draft.route.get("Title", ""), on("Title"))
        Field("Remark", draft.route.get("Remark", ""), on("Remark"))
        ListField("Resolution", draft.route["Resolutie"], options_of(_RESOLUTIONS), on("Resolutie"))


@solara.component
def _List(state: TosState, draft: TosDraft, kind: str, index: int) -> None:
    """One of the study's lists, and the form of its picked row."""
    rows = draft.rows[kind]
    is_picked, is_open_list = index < len(rows), kind != "trains"
    with solara.v.Html(tag="section", class_="panel"):
        with Box("choices tools"):
            for key, title in _LISTS.items():
                counted = f"{title} ({len(draft.rows[key])})"
                Action(counted, partial(state.show, key), color="primary", outlined=key != kind)
        Note(_HINTS[kind])
        shown = {"picked": index, "is_unsaved": state.is_unsaved}
        ScriptWidget("row_list", _table(draft, kind), shown, state.handle)
        with Box("choices tools"):
            Action("Add", state.add, disabled=not is_open_list)
            Action(
                "Copy", partial(state.add, copies=True), disabled=not (is_open_list and is_picked)
            )
            Action("Delete", state.delete, disabled=not (is_open_list and is_picked))
            Action("Up", partial(state.move, -1), disabled=index == 0)
            Action("Down", partial(state.move, 1), disabled=index >= len(rows) - 1)
            Note("Alt+↑ and Alt+↓ move it too.")
        if is_picked:
            _Form(state, draft, kind, index).key(f"{kind} {index}")


def _table(draft: TosDraft, kind: str) -> dict[str, Any]:
    listing = LISTINGS[kind]
    words = {field: _choices(draft, kind, field) for field in listing.labels}
    rows = []
    for number, row in enumerate(draft.rows[kind], listing.first_number):
        texts = {field: row.get(field, "") for field in listing.labels}
        cells = [words[field].get(text, text) for field, text in texts.items()]
        rows.append([f"{listing.name} {number}", *cells])
    return {"headings": ["", *listing.labels.values()], "rows": rows}


@solara.component
def _Form(state: TosState, draft: TosDraft, kind: str, index: int) -> None:
    listing, row = LISTINGS[kind], draft.rows[kind][index]
    with Box("fields-across three"):
        name = f"{listing.name} {listing.first_number + index}"
        solara.v.Html(tag="h3", class_="whole-row", children=[name])
        for field, label in listing.labels.items():
            text, on_text = row.get(field, ""), partial(state.type_in, kind, index, field)
            if choices := _choices(draft, kind, field):
                ListField(label, text, options_of(choices), on_text)
            elif field == ACCELERATIONS:
                with Box("whole-row"):
                    Field(label, text, on_text, accelerations.HELP)
            else:
                Field(label, text, on_text)


def _choices(draft: TosDraft, kind: str, field: str) -> dict[str, str]:
    """The words for each value of a field that is chosen from a list. Other fields have none."""
    if (kind, field) == ("trains", "Type"):
        return {row.get("Title", ""): row.get("Title", "") for row in draft.rows["types"]}
    return {("blocks", "Type"): BLOCK_TYPES, ("halts", "Trein"): _WHO_STOPS}.get((kind, field), {})


@solara.component
def _Result(draft: TosDraft) -> None:
    study, error, _ = use_background(lambda: tos_headway(study_of(files_of(draft), "")), [draft])
    with Box("side"), Panel("Headway", "tos-result"):
        if error:
            ErrorMessage(error)
        elif study:
            Facts(headway_facts(study.summary))
            Note("The follower sees only green. Each bar is a signal, from when it turns red.")
            Chart(blocking_times(study, height=400))
