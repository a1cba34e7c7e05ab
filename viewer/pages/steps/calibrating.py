"""The calibration page: fitting a scenario to logs, which makes it a twin."""

from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import solara

from metrotakt.formats.logs.headings import ROLES
from metrotakt.formats.logs.preview import likely_headings
from metrotakt.observed.calibrate import REPORT_FILE
from metrotakt.viewer.pages.day_picker import ScenarioChoice
from metrotakt.viewer.state.logs import choose_column, columns_of, reading_arguments
from metrotakt.viewer.state.session import Session
from metrotakt.viewer.ui.background import use_background
from metrotakt.viewer.ui.controls import (
    Box,
    ErrorMessage,
    Field,
    ListField,
    Note,
    OpenListField,
    Panel,
    options_of,
)
from metrotakt.viewer.ui.uploader import Uploader
from metrotakt.viewer.work import uploads
from metrotakt.viewer.work.folder import free_name, logs_here, new_scenario_folder, short_name
from metrotakt.viewer.work.reports import report_beside

from .parts import Fold, JobButton, MadeScenario, NextSteps, Topics, setter
from .real_days import ReplayPanel, ValidationPanel

_HELD_BACK = {1 / 3: "All but the last third, which is kept for the test", 0.0: "All of them"}


class _Form(NamedTuple):
    hold_back: float = 1 / 3
    out: str = ""


@solara.component
def CalibratePage(session: Session) -> None:
    scenario = session.scenario
    with Box("page"):
        with Box("choices"):
            ScenarioChoice(session)
        ErrorMessage(None if scenario else session.player.error.value)
        with Box("step"):
            _LogForm(session)
            with Box("side step-result"):
                if scenario and scenario.practice:
                    ValidationPanel(session)
                    ReplayPanel(session)
                    _Calibration(session)
                elif scenario:
                    _Guide(session)


@solara.component
def _LogForm(session: Session) -> None:
    log, source, scenario = session.choice("log"), session.source, session.scenario
    filled_in = session.form(("calibrate", source), _Form())
    form: _Form = filled_in.value
    usual_name = str(free_name(f"{short_name(source).removesuffix('-twin')}-twin"))

    def arguments() -> dict[str, Any]:
        out = str(new_scenario_folder(form.out or usual_name))
        return {
            "scenario": source,
            "logs": Path(log).expanduser(),
            "out": out,
            "hold_back": form.hold_back,
            **reading_arguments(session),
        }

    with Panel("Calibrate with logs of real days", "step-form"):
        Note(
            "A log has a row for each stop of each train, with the time at which it really came or "
            "left. CSV, Parquet and Excel files will do, also in a zip archive."
        )
        Uploader("Upload logs, or drop them here", uploads.LOG, lambda it: session.keep(log=it))
        help = "Or choose a file or a folder in the working folder, or type its path."
        OpenListField("Logs", log, logs_here(), lambda it: session.keep(log=it), help)
        _Columns(session, log)
        on_days = setter(filled_in, "hold_back")
        ListField("Days to fit", form.hold_back, options_of(_HELD_BACK), on_days)
        Field("Save the twin as", form.out, setter(filled_in, "out"), f"If empty, {usual_name}.")
        label = "Calibrate again" if scenario and scenario.practice else "Calibrate"
        JobButton(session, label, ("calibrate", source), arguments, disabled=not log)
        MadeScenario(session, ("calibrate", source))


@solara.component
def _Columns(session: Session, log: str) -> None:
    headings, _error, _ = use_background(
        lambda: likely_headings(Path(log).expanduser()) if log else [], [log]
    )
    columns = columns_of(session)
    with Fold("Columns and time zone", len(columns) + bool(session.choice("timezone"))):
        Note("Columns are found by their headings. Name one only if that fails, or goes wrong.")
        with Box("fields-across"):
            for role in ROLES:
                label = role.replace("_", " ").capitalize()
                on_heading = partial(choose_column, session, role)
                OpenListField(label, columns.get(role, ""), headings or [], on_heading)
        help = "Such as Europe/Copenhagen. If empty, it is the scenario's."
        Field("Time zone", session.choice("timezone"), lambda it: session.keep(timezone=it), help)


@solara.component
def _Calibration(session: Session) -> None:
    if report := report_beside(session.source, REPORT_FILE):
        with Panel(report.opening[0]).key(str(report.path)):
            Topics(report, "Warnings")


@solara.component
def _Guide(session: Session) -> None:
    with Panel(f"{session.source} is not calibrated"):
        Note(
            "Its dwells, running times and disturbances are assumed. Calibration fits them to your "
            "logs, and finds how you regulate today. The result is a twin of your railway, on "
            "which a tournament tells you what each strategy would gain over your own practice.",
            "",
        )
        Note("Give it three weeks of weekdays if you can. The test needs at least five days.", "")
        NextSteps(session, {"Tournament": "Go on without logs", "Change": "Change the railway"})
