"""The relay page: a relay circuit's diagram and text, beside the panel that works it."""

from functools import partial
from typing import Any

import solara

from metrotakt.charts.diagrams.relay_ladder import ladder
from metrotakt.charts.diagrams.relay_panel import panel
from metrotakt.railway.track.circuits import entry_of, side_of
from metrotakt.relays.bench import Bench
from metrotakt.relays.circuit.parts import POSITIONS, Fault
from metrotakt.relays.diagram import diagram_of
from metrotakt.viewer.state.engineering.relays import RelayState, ladder_state, panel_state
from metrotakt.viewer.state.session import Session
from metrotakt.viewer.ui.controls import (
    Action,
    Box,
    ChoiceOrPath,
    ErrorMessage,
    Note,
    Panel,
    Switch,
    TextEntry,
)
from metrotakt.viewer.ui.widgets import ScriptWidget

_STEPS_SHOWN = 40
_DIAGRAM_TAB, _TEXT_TAB = 0, 1
_BENCH_COMMANDS = {
    "Step": "step",
    "Settle": "settle",
    "Normal state": "normal",
    "Power off": "reset",
}
_TRAIN_COMMANDS = {
    "Move front": "front",
    "Move rear": "rear",
    "Reverse": "reverse",
    "Remove": "remove",
}


@solara.component
def RelayPage(session: Session) -> None:
    state, loaded = session.relay_state, session.player.loaded.value
    scenario = loaded.scenario if loaded else None
    sources = solara.use_memo(lambda: state.list_sources(scenario), [scenario])

    def open_on_first_visit() -> None:
        if not state.source:
            state.open(sources[0])

    solara.use_effect(open_on_first_visit, [])
    # The state changes in place, so components are given the revision to make Solara redraw them.
    revision = state.revision.value

    with Box("page relays"):
        with Box("choices"):
            ChoiceOrPath("Circuit, or a path to one", state.source, sources, state.open, 260)
            for label, command in _BENCH_COMMANDS.items():
                Action(label, partial(state.do, command))
            if state.parsed and state.parsed.script:
                Action("Play its script", state.play_script)
            Switch("Settle by itself", state.settles.value, state.settles.set)
            Switch("Buttons stay down", state.holds_buttons.value, state.holds_buttons.set)
        with Box("slot"):
            ErrorMessage(state.message)
        with Box("halves"):
            with Box("side"):
                if state.bench:
                    _OperatorsPanel(state, revision)
                    _FindingsAndSteps(state.bench)
            _DiagramAndText(state, revision).key("sheets")


@solara.component
def _OperatorsPanel(state: RelayState, revision: int) -> None:
    """The track with its signals, the buttons, and the controls for trains and points."""
    bench = state.bench
    assert bench is not None
    circuit = bench.circuit
    drawing = solara.use_memo(lambda: panel(circuit), [circuit])
    with Panel("Operator's panel"):
        if circuit.track.circuits:
            ScriptWidget(
                "relay_panel",
                drawing,
                panel_state(bench, state.selected.value),
                lambda clicked: state.selected.set(tuple(clicked)),
            )
        _Buttons(state, bench)
        _TrackActions(state, bench)
        _TrainActions(state, bench)
        _LockedRoutes(bench)


def _Buttons(state: RelayState, bench: Bench) -> None:
    """The relay circuit's buttons. A route's button also says where the route leads."""
    circuit = bench.circuit
    labels = {row["route"]: f"{row['route']} to {row['over'][-1]}" for row in circuit.route_table}
    with Box("choices keys"):
        for name in circuit.buttons:
            is_down = bool(bench.site.state & circuit.bits[name])
            press = partial(state.press, name)
            Action(labels.get(name, name), press, outlined=not is_down, color="primary")


def _TrackActions(state: RelayState, bench: Bench) -> None:
    """What can be done with the selected section or points."""
    kind, name = state.selected.value
    points_numbers = {points.name: number for number, points in enumerate(bench.circuit.points)}
    with Box("choices"):
        if kind == "section" and name in bench.site.track.numbers:
            _SectionActions(state, bench, name)
        elif kind == "points" and name in points_numbers:
            _PointsActions(state, bench, name, points_numbers[name])
        elif bench.circuit.track.circuits:
            Note("Click a section to put a train on it, or points to throw them.")


def _SectionActions(state: RelayState, bench: Bench, name: str) -> None:
    site = bench.site
    section = site.track.numbers[name]
    solara.Text(f"Section {name}")
    for passage in site.track.passages(section):
        heading = "right" if passage == site.columns[section].rightwards else "left"
        entry = f"{name}:{side_of(entry_of(passage))}"
        Action(f"Train heading {heading}", partial(state.do, "train", entry))
    command = "free" if site.state & site.obstructed[section] else "occupy"
    Action(command.capitalize(), partial(state.do, command, name))


def _PointsActions(state: RelayState, bench: Bench, name: str, number: int) -> None:
    site = bench.site
    solara.Text(f"Points {name}")
    for position in POSITIONS[: len(site.lies[number])]:
        Action(f"Throw to {position}", partial(state.do, "throw", name, position))
    if site.state & site.throwing[number]:
        Action("Finish the move", partial(state.do, "finish", name))


def _TrainActions(state: RelayState, bench: Bench) -> None:
    """A row of buttons for each train. A command names a train by a section that it is on."""
    for train in bench.site.trains():
        sections = [bench.site.name(passage) for passage in train]
        with Box("choices"):
            solara.Text(f"Train on {', '.join(sections)}")
            for label, command in _TRAIN_COMMANDS.items():
                Action(label, partial(state.do, command, sections[0]))


def _LockedRoutes(bench: Bench) -> None:
    site = bench.site
    # A route is locked while its last locking relay is dropped.
    locked = [record.route.name for record in site.records if not site.state & record.locks[-1]]
    if locked:
        Note(f"Locked: route {', '.join(locked)}", "locks")
    elif site.records:
        Note("No route is locked.", "locks")


def _FindingsAndSteps(bench: Bench) -> None:
    """What the bench has found wrong, and the latest steps of the functional diagram."""
    ErrorMessage("\n".join(f"Step {step}, {finding}" for finding, step in bench.findings.items()))
    with Panel(f"Functional diagram, to step {len(bench.rows) - 1}", "steps"):
        diagram = diagram_of(bench, last=_STEPS_SHOWN)
        first_step = max(len(bench.rows) - _STEPS_SHOWN, 0)
        ScriptWidget("relay_steps", diagram._asdict(), {"first": first_step})


@solara.component
def _DiagramAndText(state: RelayState, revision: int) -> None:
    """Two tabs: the relay circuit as a ladder diagram, and as text to edit."""
    tab = solara.use_reactive(_DIAGRAM_TAB)
    rung_filter = solara.use_reactive("")
    circuit = state.bench.circuit if state.bench else None
    drawing = solara.use_memo(
        lambda: ladder(circuit, rung_filter.value) if circuit else None,
        [circuit, rung_filter.value],
    )
    is_unsaved = state.text != state.saved_text
    shown_tab = tab.value if circuit else _TEXT_TAB
    with Box("panel sheets"):
        with solara.v.Tabs(v_model=shown_tab, on_v_model=tab.set, height=32, class_="flex-grow-0"):
            solara.v.Tab(children=["Diagram"])
            solara.v.Tab(children=["Text, unsaved" if is_unsaved else "Text"])
        if shown_tab == _DIAGRAM_TAB and state.bench:
            with Box("choices"):
                TextEntry("Only rungs with", rung_filter, 150)
                _FaultActions(state, state.bench)
            ScriptWidget(
                "relay_ladder",
                drawing,
                ladder_state(state.bench, state.selected.value),
                lambda name: state.selected.set(("part", name)),
            )
        else:
            _TextTab(state, is_unsaved)


def _TextTab(state: RelayState, is_unsaved: bool) -> None:
    problems = state.problems
    tally = f"Mistakes: {len(problems)}"
    if problems and problems[0].place:
        tally += f", from {problems[0].place}"
    with Box("choices"):
        TextEntry("File", state.path, 260)
        Action("Save", state.save)
        Note(tally, "note mistakes")
    marks = [(problem.place.removeprefix("line "), problem.cause) for problem in problems]
    editor = _TextEditor(state, {"problems": marks, "is_unsaved": is_unsaved})
    editor.key(f"editor {state.times_opened}")


@solara.component
def _TextEditor(state: RelayState, widget_state: dict[str, Any]) -> None:
    """The text editor. It is sent the text only once, so that it never overwrites typing."""
    first_text = solara.use_memo(lambda: state.text, [])
    ScriptWidget("text_editor", first_text, widget_state, state.edit)


def _FaultActions(state: RelayState, bench: Bench) -> None:
    """A button for each fault that the selected part can have, to cause it or to repair it."""
    kind, part = state.selected.value
    if kind != "part" or part not in bench.circuit.possible_faults:
        Note("Green carries current. Click a part to break it.")
        return
    solara.Text(part)
    for fault_kind in bench.circuit.possible_faults[part]:
        if Fault(part, fault_kind) in bench.faults:
            repair = partial(state.do, "repair", part, fault_kind)
            Action(f"Repair {fault_kind}", repair, outlined=False)
        else:
            Action(fault_kind, partial(state.do, "fault", part, fault_kind))
