"""The tournament page: starting one, following it, and opening or resuming a stored one."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import solara

from metrotakt.common.errors import InputError
from metrotakt.railway.practice import AS_RUN
from metrotakt.tournament.results.folder import MANIFEST
from metrotakt.tournament.stored.reader import read_tournament
from metrotakt.viewer.pages.day_picker import RailwayChoices
from metrotakt.viewer.state.session import Session
from metrotakt.viewer.state.tournament import TournamentForm, resuming, tournaments_here
from metrotakt.viewer.ui.background import use_background
from metrotakt.viewer.ui.controls import (
    Action,
    Box,
    ChoiceOrPath,
    ErrorMessage,
    Field,
    ListField,
    Note,
    OpenListField,
    Panel,
    Switch,
    options_of,
)
from metrotakt.viewer.work.jobs import CANCELLED
from metrotakt.viewer.work.messages import message_of

from .parts import Fold, MainButton, ProgressBar, setter
from .ranking import Results

Arguments = Callable[[], dict[str, Any]]
"""A function that gives the arguments of `run_tournament`, or raises an `InputError`."""
Start = Callable[[Arguments, TournamentForm | None], None]

_LEAGUES = {
    "regulation": "Regulation: dwell, level and junction order",
    "open": "Open: also spare trains, skips and turns",
}
_ADD_ONS = {
    "relief": "Relief, which sends spare trains",
    "contingency": "Contingency, which works round closures",
    "relief contingency": "Relief and contingency",
    "": "Only those that are named under Strategies",
}
_SAMPLINGS = {"stratified": "Stratified: from mild to severe", "plain": "Plain: consecutive seeds"}
_SCORES = {"sap": "SAP", "sap_any_phase": "SAP at any phase"}
_MOST_LISTED = 50


@solara.component
def TournamentPage(session: Session) -> None:
    refusal = solara.use_reactive("")
    shown = session.jobs.find(("tournament", session.choice("results")))
    first_form = shown.form if shown and shown.form else TournamentForm(session.strategies)
    filled_in = session.form(("tournament", ""), first_form)

    def start(arguments: Arguments, form: TournamentForm | None) -> None:
        try:
            given = arguments()
        except InputError as error:
            refusal.value = message_of(error)
            return
        refusal.value = ""
        session.jobs.start(("tournament", given["out"]), given, form)
        session.keep(results=given["out"])

    with Box("page"):
        with Box("sides forms"):
            _StartForm(session, filled_in, start)
            _Stored(session, start)
        ErrorMessage(refusal.value)
        if folder := session.choice("results"):
            _Tournament(session, folder).key(folder)
        else:
            Note(
                "In a tournament every strategy meets the same disturbed days, and they are ranked "
                "by the Service Availability Points that they lose. The verdict will appear here. "
                f"On a calibrated twin your own practice, {AS_RUN}, enters too as the baseline."
            )


@solara.component
def _StartForm(session: Session, filled_in: solara.Reactive[TournamentForm], start: Start) -> None:
    form: TournamentForm = filled_in.value
    run, on = session.player.run.value, partial(setter, filled_in)
    job = session.jobs.find(("tournament", session.choice("results")))
    with Panel("Hold a tournament", "step-form"):
        with Box("choices"):
            RailwayChoices(session)
        named = session.offered_strategies if form.league == "open" else session.strategies
        offered = list(dict.fromkeys([*named, *form.strategies]))
        ListField("Strategies", list(form.strategies), offered, on("strategies"), multiple=True)
        with Box("fields-across four"):
            with Box("double"):
                ListField("League", form.league, options_of(_LEAGUES), on("league"))
            Field("Days", form.days, on("days"))
            Field("Tuning trials", form.trials, on("trials"))
        if form.league == "open":
            ListField(
                "Add-ons for every strategy", form.add_ons, options_of(_ADD_ONS), on("add_ons")
            )
        _MoreOptions(session, filled_in)
        with Box("choices"):
            arguments = partial(form.arguments, run.scenario, run.signalling)
            MainButton(
                "Start", partial(start, arguments, form), disabled=bool(job and job.is_running)
            )
            Action("Choose no strategy", partial(on("strategies"), []))
            Action("Choose all", partial(on("strategies"), session.strategies))


@solara.component
def _MoreOptions(session: Session, filled_in: solara.Reactive[TournamentForm]) -> None:
    form, on = filled_in.value, partial(setter, filled_in)
    finished = [listed.folder for listed in tournaments_here() if listed.is_finished]
    with Fold("More options"), Box("fields-across"):
        help = "A day's score is then the mean over all the scenarios."
        more = list(form.more_scenarios)
        OpenListField(
            "More scenarios", more, session.scenarios, on("more_scenarios"), help, multiple=True
        )
        Field("Seed", form.seed, on("seed"), "It chooses the days.")
        help = "Stratified days give the same precision sooner."
        ListField("Sampling", form.sampling, options_of(_SAMPLINGS), on("sampling"), help)
        help = "No strategy can game the score at any phase."
        ListField("Rank by", form.rank_by, options_of(_SCORES), on("rank_by"), help)
        help = "They are never ranking days. If empty, there are as many."
        Field("Days in a trial", form.tuning_days, on("tuning_days"), help)
        help = "An earlier tournament's folder, or a params.json."
        OpenListField("Parameters from", form.params, finished, on("params"), help)
        Field("Days played at once", form.jobs, on("jobs"), "If empty, one for each core.")
        help = "For playing one day. If empty, it suits the railway."
        Field("Time limit, s", form.time_limit_s, on("time_limit_s"), help)
        help = "The address of a cluster that you trust, to play the days."
        Field("Dask scheduler", form.scheduler, on("scheduler"), help)
        help = "A journal file or a database URL. If empty, it is in the folder."
        Field("Storage for the studies", form.storage, on("storage"), help)
        help = "If empty, a new one in results/. With more days, an old one is extended."
        OpenListField("Folder", form.out, finished, on("out"), help)
        Switch("Replace other files there that have the names of results", form.force, on("force"))


@solara.component
def _Stored(session: Session, start: Start) -> None:
    shown, listed = session.choice("results"), tournaments_here()[:_MOST_LISTED]
    session.jobs.find(("tournament", shown))  # Its folder is listed as soon as it is there.
    with Panel("Stored tournaments", "stored"):
        folders = [each.folder for each in listed]
        ChoiceOrPath("Results folder", shown, folders, lambda folder: session.keep(results=folder))
        with Box("stored-list"):
            for folder, about, is_finished in listed:
                job = session.jobs.find(("tournament", folder))
                state = "finished" if is_finished else "unfinished"
                if job and job.is_running:
                    state = "running"
                with Box("stored-one").key(folder):
                    solara.Text(f"{Path(folder).name}: {state}")
                    if state == "unfinished":
                        arguments = partial(resuming, folder, session.trusted_strategies)
                        Action("Resume", partial(start, arguments, None), color="primary")
                    else:
                        Action(
                            "Open", partial(session.keep, results=folder), disabled=folder == shown
                        )
                    Note(about)
        if not listed:
            Note("There is none in the working folder yet. You may type the path of any.")


@solara.component
def _Tournament(session: Session, folder: str) -> None:
    """A tournament's progress while it runs, and then its results."""
    job = session.jobs.find(("tournament", folder))
    progress, _result, failure = job.status if job else (None, None, None)
    is_over = progress is None and failure is None
    path = Path(folder).expanduser()
    stored, error, is_reading = use_background(
        lambda: read_tournament(path) if is_over else None, [job, is_over]
    )
    with Box("side"):
        if job and progress:
            with Panel(f"The tournament in {folder} is running"):
                with Box("choices advance"):
                    ProgressBar(progress, job.cancel)
                Note("It goes on if you reload or leave this page, as long as the viewer runs.")
        elif failure == CANCELLED and (path / MANIFEST).is_file():
            ErrorMessage(f"{CANCELLED} Resume goes on from where it was.")
        elif failure or error:
            ErrorMessage(failure or error)
        elif stored and not is_reading:
            Results(session, stored)
