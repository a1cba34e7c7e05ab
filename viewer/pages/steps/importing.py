"""The import page: from a GTFS feed to a scenario, and what was assumed on the way."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import solara

from metrotakt.common.errors import InputError
from metrotakt.editing.entries import typed_number
from metrotakt.formats.gtfs.contents import FeedContents, contents_of
from metrotakt.importing.gtfs import REPORT_FILE
from metrotakt.viewer.state.session import Session
from metrotakt.viewer.ui.background import use_background
from metrotakt.viewer.ui.controls import (
    COMPACT,
    Box,
    ErrorMessage,
    Field,
    ListField,
    Note,
    OpenListField,
    Panel,
    Table,
    options_of,
)
from metrotakt.viewer.ui.uploader import Uploader
from metrotakt.viewer.work import uploads
from metrotakt.viewer.work.folder import feeds_here, free_name, new_scenario_folder, short_name
from metrotakt.viewer.work.reports import report_beside

from .parts import JobButton, MadeScenario, NextSteps, Topics, setter

_DISTURBANCES = {
    "driven": "Those of a busy line with drivers",
    "driverless": "Those of an automatic metro",
}


class _Form(NamedTuple):
    routes: Sequence[str] = ()
    """Each is the title of an offered route, or a name that was typed."""
    day: str = ""
    disturbances: str = "driven"
    train_length_m: str = ""
    out: str = ""


@solara.component
def ImportPage(session: Session) -> None:
    feed = session.choice("feed")
    with Box("page"), Box("step"):
        with Panel("Import a timetable", "step-form"):
            Note(
                "Most operators publish their timetable as a GTFS feed, which is a zip archive. "
                "One day of it becomes a scenario."
            )
            Uploader(
                "Upload a feed, or drop it here", uploads.FEED, lambda it: session.keep(feed=it)
            )
            help = "Or choose one in the working folder, or type its path."
            OpenListField("Feed", feed, feeds_here(), lambda it: session.keep(feed=it), help)
            if feed:
                _FeedForm(session, feed).key(feed)
        _Result(session, feed)


@solara.component
def _FeedForm(session: Session, feed: str) -> None:
    path = Path(feed).expanduser()
    contents, error, is_reading = use_background(lambda: contents_of(path), [])
    filled_in = session.form(("import_feed", feed), _Form())
    form: _Form = filled_in.value
    route_ids = _route_ids(contents) if contents else {}
    operator = contents.operator.lower() if contents else ""
    usual_name = str(free_name(operator or short_name(feed)))

    def arguments() -> dict[str, Any]:
        out = new_scenario_folder(form.out or usual_name)
        return {
            "feed": path,
            "out": str(out),
            "name": out.name,
            "date": form.day or None,
            "routes": [route_ids.get(title, title) for title in form.routes],
            "train_length_m": _length_m(form.train_length_m),
            "disturbances": form.disturbances,
        }

    with Box("fields-down"):
        if is_reading:
            Note("Reading the feed's routes and days.")
            return
        ErrorMessage(error)
        help = f"With none, all its {len(route_ids)} rail routes are imported." if contents else ""
        on_routes = setter(filled_in, "routes")
        OpenListField("Routes", list(form.routes), list(route_ids), on_routes, help, multiple=True)
        solara.v.Autocomplete(
            label="Day",
            v_model=form.day,
            items=options_of(_days(contents)),
            on_v_model=setter(filled_in, "day"),
            **COMPACT,
        )
        on_kind = setter(filled_in, "disturbances")
        help = "They are assumed, until you calibrate it with your own logs."
        ListField("Disturbances", form.disturbances, options_of(_DISTURBANCES), on_kind, help)
        with Box("fields-across"):
            on_length = setter(filled_in, "train_length_m")
            Field(
                "Train length, m", form.train_length_m, on_length, "If empty, it suits the route."
            )
            Field("Save as", form.out, setter(filled_in, "out"), f"If empty, {usual_name}.")
        JobButton(session, "Import", ("import_feed", feed), arguments)
        MadeScenario(session, ("import_feed", feed))


def _route_ids(contents: FeedContents) -> dict[str, str]:
    """The ID of each route, by its title. Routes that share a title have their IDs in it."""
    titles = [route.title for route in contents.routes]
    return {
        f"{route.title} ({route.id})" if titles.count(route.title) > 1 else route.title: route.id
        for route in contents.routes
    }


def _days(contents: FeedContents | None) -> dict[str, str]:
    days = {"": "A typical weekday"}
    for day, trips in contents.trips_by_day.items() if contents else ():
        days[day.isoformat()] = f"{day.isoformat()}, {day:%A}: {trips} trips listed"
    return days


def _length_m(text: str) -> float | None:
    try:
        return typed_number(text.strip()) if text.strip() else None
    except ValueError as error:
        raise InputError.at("", str(error), "Train length") from None


@solara.component
def _Result(session: Session, feed: str) -> None:
    report = report_beside(session.source, REPORT_FILE)
    job = session.jobs.find(("import_feed", feed))
    if report is None:
        with Panel("From a feed to a verdict", "step-result").key("guide"):
            _Guide(session)
        return
    title, *sizes = report.opening
    with Panel(title, "step-result").key(str(report.path)):
        Note(" ".join(sizes), "")
        NextSteps(
            session,
            {
                "Calibrate": "Next: calibrate it with logs",
                "Tournament": "Rank strategies without logs",
                "Live": "Watch it",
            },
        )
        if job and job.status.result and job.arguments["out"] == session.source:
            shares = ("availability", "on_time", "slack")
            Table(
                "lines",
                [
                    "Line, on a calm day",
                    "Trips",
                    "Availability",
                    "Within 60 s of the feed",
                    "Slack",
                ],
                [
                    [line["line"], str(line["trips"]), *(f"{line[key]:.1%}" for key in shares)]
                    for line in job.status.result["lines"]
                ],
            )
        Topics(report, "Warnings")


def _Guide(session: Session) -> None:
    steps = {
        "Import": "makes a railway of your timetable, and lists what it had to assume.",
        "Calibrate": "fits it to logs of real days, and tests it on others. You may skip this, but "
        "the disturbances and your own practice are then only assumed.",
        "Change": "tries other frequencies, dwells or fleets, if you want to.",
        "Tournament": "plays the strategies on the same disturbed days, and gives the verdict.",
    }
    items = [solara.v.Html(tag="li", children=[f"{name} {text}"]) for name, text in steps.items()]
    solara.v.Html(tag="ol", children=items)
    Note(f"Everything is saved in the working folder, {Path.cwd()}.")
    Note(f"With no feed at hand, go on with {session.source}.", "")
    NextSteps(
        session, {"Tournament": "Hold a tournament", "Change": "Change it", "Live": "Watch it"}
    )
