"""The change page: forms for how the railway is run, and a comparison with the original."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import solara

from metrotakt.common.errors import InputError
from metrotakt.common.units import hours_and_minutes, parse_clock
from metrotakt.editing.changes.frequencies import Frequency
from metrotakt.editing.changes.saving import REPORT_FILE, original_in
from metrotakt.editing.changes.settings import Settings
from metrotakt.editing.entries import Entry, typed_number
from metrotakt.formats.scenario.editable import Draft, Texts
from metrotakt.railway.network.chainage import lines_of
from metrotakt.railway.scenario import Scenario
from metrotakt.viewer.pages.day_picker import ScenarioChoice
from metrotakt.viewer.state.session import Session
from metrotakt.viewer.ui.background import use_background
from metrotakt.viewer.ui.controls import (
    Action,
    Box,
    ErrorMessage,
    Field,
    ListField,
    Note,
    Panel,
    options_of,
)
from metrotakt.viewer.work.folder import free_name, new_scenario_folder, short_name
from metrotakt.viewer.work.reports import report_beside

from .comparing import ComparisonPanel
from .parts import Fold, JobButton, MadeScenario, NextSteps, Topics, setter


class _Row(NamedTuple):
    """A frequency as it is typed. A row with no headway changes nothing."""

    line: str = ""
    every_min: str = ""
    from_: str = ""
    until: str = ""


class _Form(NamedTuple):
    typed: Mapping[str, str]
    rows: Sequence[_Row] = (_Row(),)
    out: str = ""


@solara.component
def ChangePage(session: Session) -> None:
    scenario = session.scenario
    with Box("page"):
        with Box("choices"):
            ScenarioChoice(session)
        ErrorMessage(None if scenario else session.player.error.value)
        if scenario:
            with Box("step wide-form"):
                _ChangeForm(session, scenario).key(str(id(scenario)))
                _Result(session)


@solara.component
def _ChangeForm(session: Session, scenario: Scenario) -> None:
    source = scenario.source
    forms, error, _ = use_background(
        lambda: Settings(scenario, Draft(Texts.read(source))).forms(), []
    )
    filled_in = session.form(("change", source), _Form({}))
    form: _Form = filled_in.value
    usual_name = str(free_name(f"{short_name(source).removesuffix('-changed')}-changed"))

    def arguments() -> dict[str, Any]:
        return {
            "source": source,
            "out": str(new_scenario_folder(form.out or usual_name)),
            "typed": dict(form.typed),
            "frequencies": [_frequency(row, scenario) for row in form.rows if any(row[1:])],
        }

    def enter(label: str, text: str) -> None:
        setter(filled_in, "typed")({**filled_in.peek().typed, label: text})

    with Panel(f"Change {source}", "step-form"):
        Note("The changed railway is saved as a new scenario, and this one stays as it is.")
        ErrorMessage(error)
        _Frequencies(scenario, filled_in)
        for title, entries in (forms or {}).items():
            changed = sum(form.typed.get(each.label, each.value) != each.value for each in entries)
            with Fold(title, changed), Box("fields-across"):
                for entry in entries:
                    _EntryField(entry, form.typed.get(entry.label, entry.value), enter)
        Field("Save as", form.out, setter(filled_in, "out"), f"If empty, {usual_name}.")
        JobButton(session, "Save the changed railway", ("change", source), arguments)
        MadeScenario(session, ("change", source))


def _EntryField(entry: Entry, text: str, enter: Callable[[str, str], None]) -> None:
    on_text = partial(enter, entry.label)
    if entry.choices:
        ListField(entry.label, text, entry.choices, on_text, entry.help)
        return
    help, error = entry.help, None
    if text != entry.value:
        help = f"It was {entry.value or 'empty'}. {help}"
        try:
            entry.parsed(text)
        except ValueError as refusal:
            error = str(refusal)
    Field(entry.label, text, on_text, help, error)


@solara.component
def _Frequencies(scenario: Scenario, filled_in: solara.Reactive[_Form]) -> None:
    rows, lines = filled_in.value.rows, lines_of(scenario.railway)
    set_rows = setter(filled_in, "rows")

    def enter(number: int, field: str, text: str) -> None:
        changed = list(filled_in.peek().rows)
        changed[number] = changed[number]._replace(**{field: text})
        set_rows(changed)

    with Box("fields-down"):
        solara.v.Html(tag="h3", children=["Frequencies"])
        for number, row in enumerate(rows):
            line = row.line or lines[0]
            with Box("frequency"):
                choices = options_of({each: each for each in lines})
                ListField("Line", line, choices, partial(enter, number, "line"))
                Field("Every, minutes", row.every_min, partial(enter, number, "every_min"))
                Field("From", row.from_, partial(enter, number, "from_"))
                Field("Until", row.until, partial(enter, number, "until"))
            first_s, last_s = _hours_of(scenario, line)
            Note(
                f"Line {line} now runs from {hours_and_minutes(first_s)} until "
                f"{hours_and_minutes(last_s)}, which is what an empty time stands for."
            )
        with Box("choices"):
            Action("Add a frequency", lambda: set_rows([*rows, _Row()]))


def _hours_of(scenario: Scenario, line: str) -> tuple[float, float]:
    """The whole minutes around the first and the last start of a line's trips."""
    trips = (trip for trip in scenario.timetable.trips.values() if trip.line == line)
    starts_s = [trip.calls[0].departure_s or 0.0 for trip in trips] or [0.0]
    return min(starts_s) // 60 * 60, (max(starts_s) // 60 + 1) * 60


def _frequency(row: _Row, scenario: Scenario) -> Frequency:
    line = row.line or lines_of(scenario.railway)[0]
    first_s, last_s = _hours_of(scenario, line)
    try:
        if not row.every_min.strip():
            raise ValueError("say how often it is to run, in minutes")
        from_s = parse_clock(row.from_) if row.from_.strip() else first_s
        until_s = parse_clock(row.until) if row.until.strip() else last_s
        return Frequency(line, from_s, until_s, round(60 * typed_number(row.every_min.strip()), 3))
    except ValueError as error:
        raise InputError.at("", str(error), f"The frequency of {line}") from None


@solara.component
def _Result(session: Session) -> None:
    report = report_beside(session.source, REPORT_FILE)
    with Box("side step-result"):
        if report is None:
            with Panel("What would happen if?").key("guide"):
                Note(
                    "Run a line every 4 minutes from 07:00, add a fifth to the passengers, or "
                    "halve the faults. Once it is saved, the changed railway is compared here with "
                    "the original on the same days.",
                    "",
                )
                NextSteps(session, {"Tournament": "Go on with no change"})
            return
        ComparisonPanel(session, original_in(report.opening[0]))
        with Panel(report.opening[0]).key(str(report.path)):
            Topics(report)
