"""A twin beside real days: testing it on days that it has not seen, and replaying one."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import solara

from metrotakt.agents.run import RealDay, Run
from metrotakt.charts.pages.validation import VALIDATION_PAGE
from metrotakt.observed.comparison.wording import RULE, cells
from metrotakt.observed.validate import subject_of
from metrotakt.railway.practice import AS_RUN
from metrotakt.viewer.state.logs import reading_arguments
from metrotakt.viewer.state.session import Session
from metrotakt.viewer.state.tournament import league_for
from metrotakt.viewer.ui.controls import (
    Box,
    Choice,
    ListField,
    Note,
    OpenListField,
    Panel,
    Switch,
    Table,
    WholeNumber,
    options_of,
    signed,
)
from metrotakt.viewer.ui.uploader import Uploader
from metrotakt.viewer.ui.widgets import Chart
from metrotakt.viewer.work import uploads
from metrotakt.viewer.work.folder import RESULTS, free_name, inside, logs_here, short_name

from .parts import Bullets, Fold, JobButton, NextSteps, setter

_COLUMNS = {
    "label": "Figure",
    "observed": "Real",
    "noise": "Middle 80% of real days",
    "simulated": "Simulated",
    "finding": "Within the noise",
}
_MOST_DAYS = 1000


class _TestForm(NamedTuple):
    days: int = 20
    uses_fitted_days: bool = False


class _ReplayForm(NamedTuple):
    date: str = ""
    strategy: str = "takt"


def _test_log(session: Session) -> str:
    return session.choice("test_log") or session.choice("log")


@solara.component
def ValidationPanel(session: Session) -> None:
    source, log = session.source, _test_log(session)
    filled_in = session.form(("validate", source), _TestForm())
    form: _TestForm = filled_in.value
    job = session.jobs.find(("validate", source))

    def arguments() -> dict[str, Any]:
        return {
            "scenario": source,
            "logs": Path(log).expanduser(),
            "days": form.days,
            "skip_fitted": not form.uses_fitted_days,
            "out": str(inside(free_name(f"{short_name(source)}-test", RESULTS))),
            **reading_arguments(session),
        }

    def choose_log(path: str) -> None:
        session.keep(test_log=path)

    with Panel(f"Test {source} on days that it was not fitted to", "validation"):
        with Fold("Other logs, and the number of days"), Box("fields-down"):
            Uploader("Upload logs to test on", uploads.LOG, choose_log)
            help = "If empty, they are the logs that it was calibrated with."
            OpenListField(
                "Logs to test on", session.choice("test_log"), logs_here(), choose_log, help
            )
            with Box("choices"):
                WholeNumber("Simulated days", form.days, setter(filled_in, "days"), 1, _MOST_DAYS)
                label = "Use the fitted days too, which flatters the twin"
                Switch(label, form.uses_fitted_days, setter(filled_in, "uses_fitted_days"))
        if not log:
            Note("Choose its logs first.").key("no log")
        JobButton(session, "Test the twin", ("validate", source), arguments, disabled=not log)
        if job and job.status.result:
            _Validation(session, *job.status.result, Path(job.arguments["out"]))


@solara.component
def _Validation(
    session: Session, summary: Mapping[str, Any], charts: Mapping[str, Any], folder: Path
) -> None:
    shown = solara.use_reactive(0)
    figures = [
        *((f"Headway variation, {name}", figure) for name, figure in charts["variation"]),
        *charts["distributions"],
        *((f"A real and a simulated day, {name}", figure) for name, figure in charts["diagrams"]),
    ]
    with Box("side"):
        solara.Text(summary["verdict"], classes=["verdict"])
        NextSteps(
            session, {"Tournament": "Next: rank the strategies", "Change": "Change the railway"}
        )
        Note(" ".join([f"{subject_of(summary)}.", RULE, *summary["notes"]]))
        rows = [[row[key] for key in _COLUMNS] for row in map(cells, summary["figures"])]
        Table("figures-table", list(_COLUMNS.values()), rows)
        Bullets(summary["warnings"], "warnings")
        if figures:
            number = min(shown.value, len(figures) - 1)
            titles = options_of(dict(enumerate(title for title, _ in figures)))
            with Box("choices"):
                Choice("Chart", number, titles, shown.set, 640)
            Chart(figures[number][1]).key(f"chart {number}")
        page = folder / VALIDATION_PAGE
        with Box("choices"):
            with solara.FileDownload(page.read_bytes, filename=page.name):
                solara.Button("Download all the charts", icon_name="mdi-download", outlined=True)
            Note(f"Saved in {folder}.")


@solara.component
def ReplayPanel(session: Session) -> None:
    source, scenario = session.source, session.scenario
    filled_in = session.form(("replay", source), _ReplayForm())
    form: _ReplayForm = filled_in.value
    test, job = session.jobs.find(("validate", source)), session.jobs.find(("replay", source))
    logs_by_day = dict.fromkeys(scenario.fitted_days if scenario else (), session.choice("log"))
    if test and test.status.result:
        summary, _charts = test.status.result
        logs_by_day = dict.fromkeys(summary["days"], str(test.arguments["logs"])) | logs_by_day
    date = form.date or next(iter(logs_by_day), "")
    log = logs_by_day.get(date) or _test_log(session)

    def arguments() -> dict[str, Any]:
        return {
            "scenario": source,
            "log": str(Path(log).expanduser()),
            "date": date,
            "strategy": form.strategy,
            "league": league_for(form.strategy),
            **reading_arguments(session),
        }

    with Panel("Replay a real day", "replay"):
        Note("The day's late starts, holds and dropped trips are played again under any strategy.")
        with Box("fields-across"):
            OpenListField("Day", date, list(logs_by_day), setter(filled_in, "date"))
            on_strategy = setter(filled_in, "strategy")
            ListField("Replay it under", form.strategy, session.offered_strategies, on_strategy)
        JobButton(session, "Replay the day", ("replay", source), arguments, disabled=not log)
        if job and job.status.result:
            _Replay(session, job.status.result, job.arguments)


@solara.component
def _Replay(session: Session, summary: Mapping[str, Any], arguments: Mapping[str, Any]) -> None:
    strategy = summary["strategy"]
    scores = {
        "As it happened": summary["observed_sap"],
        f"Replayed under {AS_RUN}": summary["as_run_sap"],
        f"Replayed under {strategy}": summary["sap"],
    }

    def open_on(page: str) -> None:
        columns = tuple(arguments["columns"].items())
        day = RealDay(arguments["log"], arguments["date"], columns, arguments["timezone"])
        run = Run(session.source, strategy, league=summary["league"], real_day=day)
        session.player.open(run)
        session.keep(compare=AS_RUN if strategy != AS_RUN else "")
        session.page.set(page)

    with Box("side"):
        heading = f"{summary['date']}, of {summary['promised']} {summary['counted']}"
        rows = [
            [name, signed(sap), f"{1 + sap / summary['promised']:.2%}"]
            for name, sap in scores.items()
        ]
        Table("replayed", [heading, "SAP", "Availability"], rows)
        Note(
            f"This is the {summary['league']} league. A replay is not exact, so compare with the "
            f"one under {AS_RUN}. It is only one day."
        )
        Bullets(filter(None, [summary["failure"], *summary["warnings"]]), "warnings")
        with Box("choices"):
            solara.Button("Watch this day", lambda: open_on("Live"), "mdi-play", outlined=True)
            solara.Button("Analyse it", lambda: open_on("Analysis"), outlined=True)
