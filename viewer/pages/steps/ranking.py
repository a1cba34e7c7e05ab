"""A finished tournament: its verdict, its ranking, what tuning found, and days to play again."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import solara

from metrotakt.agents.run import Run
from metrotakt.charts.figures import rankings
from metrotakt.common.errors import InputError
from metrotakt.scoring.measures import MEASURE_LABELS
from metrotakt.strategies.interface.parameter_words import label_from, parameter_words
from metrotakt.strategies.loading.building import as_strategy
from metrotakt.tournament.report.page import BESIDE_THE_SCORE, all_have, chart_behind_the_best
from metrotakt.tournament.results.gains import gain_over_baseline
from metrotakt.tournament.results.ties import beaten_by, shown_rank
from metrotakt.tournament.stored.reader import StoredTournament
from metrotakt.tournament.verdict.contest import Contest
from metrotakt.tournament.verdict.phrases import counted
from metrotakt.viewer.state.player import Moment
from metrotakt.viewer.state.session import Session
from metrotakt.viewer.state.tournament import require_trusted
from metrotakt.viewer.ui.controls import Box, ErrorMessage, Note, Panel, Row, Table, signed
from metrotakt.viewer.ui.widgets import Chart

from .parts import Bullets

Play = Callable[[Run, Moment], None]
"""Opens a day on the live page."""


@solara.component
def Results(session: Session, result: StoredTournament) -> None:
    refusal = solara.use_reactive("")

    def play(run: Run, moment: Moment) -> None:
        try:
            require_trusted(run.strategy, session.trusted_strategies)
        except InputError as error:
            refusal.value = str(error)
        else:
            session.player.open(run, moment)
            session.page.value = "Live"

    with Box("side"):
        _Ranking(result, play)
        ErrorMessage(refusal.value)
        _Charts(result)
        if result.summary["studies"]:
            _Tuning(session, result, play)


@solara.component
def _Ranking(result: StoredTournament, play: Play) -> None:
    summary = result.summary
    report = result.folder / "report.html"
    scenarios = ", ".join(summary["scenarios"])
    title = f"{scenarios}: {counted(summary['days'], 'day')} in the {summary['league']} league"
    if summary["rank_by"] != "sap":
        title += ", ranked by SAP at any phase"
    with Panel(title):
        solara.Text(summary["verdict"], classes=["verdict"])
        Bullets((f"Warning: {warning}." for warning in summary["warnings"]), "warnings")
        _RankingTable(result, play)
        with Box("choices"):
            if report.is_file():
                with solara.FileDownload(report.read_bytes, filename=report.name):
                    solara.Button("Download the report", icon_name="mdi-download", outlined=True)
            Note(f"= marks a rank that ties join. Saved in {result.folder}.")
        for failed in summary["failures"]:
            ErrorMessage(f"{failed['strategy']}, seed {failed['seed']}: {failed['failure']}")


def _RankingTable(result: StoredTournament, play: Play) -> None:
    ranking = result.summary["ranking"]
    columns = {"sap_any_phase": ("At any phase", ".1f"), "availability": ("Availability", ".2%")}
    columns |= {measure: MEASURE_LABELS[measure] for measure in BESIDE_THE_SCORE}
    measures = {f"{key}_mean": column for key, column in columns.items() if all_have(ranking, key)}
    labels = [label for label, _ in measures.values()]
    headings = ["Rank", "Strategy", "SAP a day", "95% interval", "Clearly beaten by", *labels]
    if baseline := result.summary.get("baseline"):
        headings.append(f"Gain over {baseline}")
    with Box("wide"), solara.v.Html(tag="table", class_="ranking"):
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
                _PlayButton(
                    f"Replay ({signed(entry['worst_day']['sap'])})",
                    partial(play, result.worst_day(entry), "worst"),
                ),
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
def _Tuning(session: Session, result: StoredTournament, play: Play) -> None:
    summary = result.summary
    studies, first_seed = summary["studies"], summary["sample"]["seeds"][0]
    rows: list[list[Any]] = []
    with Panel("What tuning found", "tuning"):
        for entry in summary["ranking"]:
            if study := studies.get(entry["strategy"]):
                run = replace(result.worst_day(entry), seed=first_seed)
                button = _PlayButton("Play these", partial(play, run, "busy"))
                gain = "" if study["gain"] is None else signed(study["gain"], "+z.1f")
                interval = " to ".join(signed(bound, "z.1f") for bound in study["gain_ci"] or ())
                first, *others = _parameter_rows(session, entry["strategy"], study)
                rows.append([entry["strategy"], gain, interval, *first, button])
                rows += (["", "", "", *cells, ""] for cells in others)
        headings = ["Strategy", "Gain a day", "95% interval", "Parameter", "Entered", "Tuned"]
        Table("tuned", [*headings, "Importance", ""], rows)
        Note(
            "The gain is on the ranking's days, which no trial has seen. Importance needs ten "
            "trials, and is rough with fewer than fifty. Below, each mark is a trial that played "
            "all its days, and each line is the best so far."
        )
        Chart(rankings.tuning_history(studies, summary["rank_by"]))


def _parameter_rows(session: Session, name: str, study: dict[str, Any]) -> list[list[str]]:
    """A strategy is only loaded for its labels if the viewer may run it."""
    words = parameter_words(as_strategy(name)) if name in session.trusted_strategies else {}
    rows = []
    for key, entered in study["entered"].items():
        label = words[key].label if key in words else label_from(key)
        importance = (study["importance"] or {}).get(key)
        share = "" if importance is None else f"{importance:.0%}"
        rows.append([label, _shown(entered), _shown(study["params"].get(key)), share])
    return rows or [["", "", "", ""]]


def _shown(value: object) -> str:
    return f"{value:.4g}" if isinstance(value, float) else str(value)


def _PlayButton(label: str, action: Callable[[], None]) -> Any:
    return solara.Button(label, action, "mdi-play", text=True, small=True, color="primary")
