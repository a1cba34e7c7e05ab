"""The tournament page: start or open a tournament, and replay any strategy's worst day."""

from collections.abc import Callable
from typing import Any

import solara

from metrotakt.charts.figures import rankings
from metrotakt.railway.practice import AS_RUN
from metrotakt.scoring.measures import MEASURE_LABELS
from metrotakt.strategies.loading.add_on_names import bare_name
from metrotakt.strategies.loading.files import StrategyFile
from metrotakt.tournament.play.settings import MAX_TRIALS
from metrotakt.tournament.report.page import BESIDE_THE_SCORE, all_have, chart_behind_the_best
from metrotakt.tournament.results.gains import gain_over_baseline
from metrotakt.tournament.results.ties import beaten_by, shown_rank
from metrotakt.tournament.sampling.candidates import MAX_SEED, MAX_STRATIFIED_DAYS
from metrotakt.tournament.stored.reader import StoredTournament
from metrotakt.tournament.verdict.contest import Contest
from metrotakt.tournament.verdict.phrases import counted
from metrotakt.viewer.state.session import Session
from metrotakt.viewer.state.tournament import (
    RESULTS,
    TournamentForm,
    TournamentProgress,
    TournamentState,
)
from metrotakt.viewer.ui.controls import (
    COMPACT,
    Box,
    Choice,
    ChoiceOrPath,
    ErrorMessage,
    Note,
    Panel,
    Row,
    WholeNumber,
    signed,
)
from metrotakt.viewer.ui.widgets import Chart

from .day_picker import ScenarioChoice

_STAGES = {"trials": "Tuning trials", "days": "Days"}
_LEAGUES = [
    {"text": "Regulation: dwell, level and junction order", "value": "regulation"},
    {"text": "Open: all orders, and relief for every strategy", "value": "open"},
]


@solara.component
def TournamentPage(session: Session) -> None:
    state = session.tournament_state
    with Box("page"):
        with Box("sides forms"):
            _StartForm(session)
            _OpenForm(state)
        ErrorMessage(state.error.value)
        if result := state.result.value:
            _Ranking(session, result)
            _Charts(result)
        else:
            Note(
                "In a tournament every strategy meets the same disturbed days, and they are ranked "
                "by the Service Availability Points that they lose. The ranking will appear here. "
                f"On a calibrated twin your own practice, {AS_RUN}, enters too as the baseline."
            )


@solara.component
def _StartForm(session: Session) -> None:
    state = session.tournament_state
    form = state.form.value
    if form is None:
        form = TournamentForm(session.player.run.value.scenario, session.strategies)

    def setter(field: str) -> Callable[[Any], None]:
        return lambda value: state.form.set(form._replace(**{field: value}))

    with Panel("Hold a tournament"):
        with Box("choices"):
            ScenarioChoice(session, form.scenario, setter("scenario"))
            WholeNumber("Days", form.days, setter("days"), 1, MAX_STRATIFIED_DAYS)
            WholeNumber("Tuning trials", form.trials, setter("trials"), 0, MAX_TRIALS)
            WholeNumber("Seed", form.seed, setter("seed"), 0, MAX_SEED)
        solara.v.Select(
            label="Strategies",
            v_model=form.strategies,
            items=session.strategies,
            on_v_model=setter("strategies"),
            multiple=True,
            menu_props={"offsetY": True, "maxHeight": 480},
            **COMPACT,
        )
        with Box("choices advance"):
            Choice("League", form.league, _LEAGUES, setter("league"), 390)
            progress = state.progress.value
            if progress is None:
                solara.Button("Start", lambda: state.start(form), color="primary", depressed=True)
            else:
                solara.Button("Cancel", state.cancel, outlined=True)
                _ProgressBar(progress)


def _ProgressBar(progress: TournamentProgress) -> None:
    stage, done, total = progress
    percent = 100 * done / total if total else 0.0
    solara.v.ProgressLinear(value=percent, indeterminate=not total, height=8)
    solara.Text(f"{_STAGES[stage]}: {done} of {total}" if total else "Starting")


@solara.component
def _OpenForm(state: TournamentState) -> None:
    result = state.result.value
    open_folder = str(result.folder) if result else None
    finished = sorted((str(path.parent) for path in RESULTS.glob("*/ranking.csv")), reverse=True)
    with Panel("Or open one"):
        ChoiceOrPath("Results folder", open_folder, finished, state.open)
        Note(f"Choose one of those in {RESULTS}/, or type the path of any that --out wrote.")


@solara.component
def _Ranking(session: Session, result: StoredTournament) -> None:
    summary = result.summary
    report = result.folder / "report.html"
    scenarios = ", ".join(summary["scenarios"])
    title = f"{scenarios}: {counted(summary['days'], 'day')} in the {summary['league']} league"
    if summary["rank_by"] != "sap":
        title += ", ranked by SAP at any phase"
    with Panel(title):
        solara.Text(summary["verdict"], classes=["verdict"])
        _RankingTable(session, result)
        with Box("choices"):
            if report.is_file():
                with solara.FileDownload(report.read_bytes, filename=report.name):
                    solara.Button("Download the report", icon_name="mdi-download", outlined=True)
            Note(f"= marks a rank that ties join. Saved in {result.folder}.")
        for warning in summary["warnings"]:
            Note(f"Warning: {warning}.")
        for failed in summary["failures"]:
            ErrorMessage(f"{failed['strategy']}, seed {failed['seed']}: {failed['failure']}")


def _RankingTable(session: Session, result: StoredTournament) -> None:
    ranking = result.summary["ranking"]
    columns = {"sap_any_phase": ("At any phase", ".1f"), "availability": ("Availability", ".2%")}
    columns |= {measure: MEASURE_LABELS[measure] for measure in BESIDE_THE_SCORE}
    measures = {f"{key}_mean": column for key, column in columns.items() if all_have(ranking, key)}
    labels = [label for label, _ in measures.values()]
    headings = ["Rank", "Strategy", "SAP a day", "95% interval", "Clearly beaten by", *labels]
    if baseline := result.summary.get("baseline"):
        headings.append(f"Gain over {baseline}")
    with solara.v.Html(tag="table", class_="ranking"):
        Row("th", [*headings, "Failed days", "Worst day"])
        for entry in ranking:
            cells = [
                shown_rank(ranking, entry),
                entry["strategy"],
                signed(entry["sap_mean"], ".1f"),
                " to ".join(signed(bound, ".1f") for bound in entry["sap_ci"] or ()),
                str(beaten_by(ranking, entry)),
                *(signed(entry[key], pattern) for key, (_, pattern) in measures.items()),
                *([_gain_text(result.summary, entry)] if baseline else []),
                str(entry["failed_days"]),
                _ReplayButton(session, result, entry),
            ]
            Row("td", cells)


def _gain_text(summary: dict[str, Any], entry: dict[str, Any]) -> str:
    gain = gain_over_baseline(summary, entry)
    return signed(gain.points, "+z.1f") if gain else ""


@solara.component
def _Charts(result: StoredTournament) -> None:
    ranking = result.summary["ranking"]
    with Box("sides"):
        if len(ranking) == 1:
            with Panel("Points lost"):
                Chart(rankings.points_lost(ranking))
        else:
            with Panel(f"Behind {ranking[0]['strategy']}, paired by day: tied if a bar reaches 0"):
                Chart(chart_behind_the_best(Contest(result.summary, result.days).ranked))
        if all_have(ranking, "excess_wait_s"):
            with Panel("Points against passengers: best at the lower left"):
                Chart(rankings.points_against(ranking, "excess_wait_s", "Excess wait, s"))


@solara.component
def _ReplayButton(session: Session, result: StoredTournament, entry: dict[str, Any]) -> None:
    """A button that opens a strategy's worst day on the live page."""

    def replay() -> None:
        name, error = entry["strategy"], session.tournament_state.error
        if bare_name(name) in map(bare_name, [*session.strategies, AS_RUN]):
            session.player.open(result.worst_day(entry), "worst")
            session.page.value = "Live"
        elif StrategyFile.is_named_by(bare_name(name)):
            error.value = (
                f"The viewer runs no code that a folder names. If you trust {name}, start the "
                "viewer with it as --strategy."
            )
        else:
            error.value = f"{name} is not installed, so it cannot be replayed."

    label = f"Replay ({signed(entry['worst_day']['sap'])})"
    solara.Button(label, replay, "mdi-play", text=True, small=True, color="primary")
