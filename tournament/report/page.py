"""Filling in the report from what a tournament's folder holds."""

import shlex
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any

from metrotakt.charts.base.html import render_page
from metrotakt.charts.base.style import Figure
from metrotakt.charts.figures import rankings
from metrotakt.charts.figures.differences import Difference, paired_differences
from metrotakt.formats.text.files import write_text
from metrotakt.scoring.measures import MEASURE_LABELS, SUPPLY_MEASURE_LABELS
from metrotakt.tournament.play.one_day import OTHER_INTERVALS_MIN
from metrotakt.tournament.results.folder import FORMAT_VERSION, REPORT, Folder
from metrotakt.tournament.results.gains import gain_over_baseline
from metrotakt.tournament.results.scores import Scores
from metrotakt.tournament.results.ties import beaten_by, shown_rank
from metrotakt.tournament.stored.reader import StoredTournament
from metrotakt.tournament.verdict.contest import Contest

from .stored_charts import read_charts

BESIDE_THE_SCORE = ("excess_wait_s", "energy_kwh", "train_hours", "extra_trains")
"""The measures in the table of the ranking. The others have a table of their own."""
_PLOTTED_AGAINST_SAP = (
    "excess_wait_s",
    "journey_time_s",
    "energy_kwh",
    "peak_kw",
    "substation_kwh",
    "substation_peak_kw",
    "train_hours",
)


def write_report(stored: StoredTournament) -> None:
    """Writes a tournament's report.html. No day is played, and no code that it names is run."""
    summary = stored.summary
    ranking, studies = summary["ranking"], summary["studies"]
    contest = Contest(summary, stored.days)
    scores = contest.ranked
    # A scenario with no passengers or no energy data has no value for some of the measures.
    labels = MEASURE_LABELS | SUPPLY_MEASURE_LABELS
    measures = {key: label for key, label in labels.items() if all_have(ranking, key)}
    versions = stored.manifest.get("versions")
    page = render_page(
        "report.html",
        summary=summary,
        shown_rank=shown_rank,
        beaten_by=beaten_by,
        baseline=contest.baseline,
        gain_over_baseline=gain_over_baseline,
        has_any_phase=contest.any_phase is not None,
        main_measures={key: measures[key] for key in BESIDE_THE_SCORE if key in measures},
        other_measures={key: measures[key] for key in measures if key not in BESIDE_THE_SCORE},
        scores=scores,
        behind_the_best=chart_behind_the_best(scores),
        behind_the_next=chart_behind_the_next(scores),
        points_lost=rankings.points_lost(ranking),
        against_passengers=list(_charts_against_sap(ranking, measures)),
        other_countings=_other_countings(contest),
        reversals=list(contest.reversals()),
        in_scenarios={
            name: _ranked(contest.scores(summary["rank_by"], name)) for name in summary["scenarios"]
        },
        day_charts=read_charts(stored),
        replays={entry["strategy"]: stored.worst_day(entry).command for entry in ranking},
        tuning_history=rankings.tuning_history(studies, summary["rank_by"]) if studies else None,
        is_earlier=stored.manifest["format_version"] < FORMAT_VERSION,
        command=_tournament_command(stored),
        versions=versions if isinstance(versions, dict) else {},
    )
    write_text(stored.folder / REPORT, page)


def all_have(ranking: Sequence[Mapping[str, Any]], measure: str) -> bool:
    """Whether every strategy in a ranking has a mean for this measure."""
    return all(isinstance(entry.get(f"{measure}_mean"), int | float) for entry in ranking)


def chart_behind_the_best(scores: Scores) -> Figure:
    """How many points a day each strategy loses to the best one."""
    best, *rivals = scores.order
    return _chart_differences(scores, [(best, rival) for rival in rivals], "{lower}")


def chart_behind_the_next(scores: Scores) -> Figure:
    """How many points a day each strategy loses to the one just above it."""
    return _chart_differences(scores, pairwise(scores.order), "{lower} behind {higher}")


def _chart_differences(scores: Scores, pairs: Iterable[tuple[str, str]], label: str) -> Figure:
    """How far the lower of each pair is behind the higher. `label` is a pattern for their names."""
    differences = []
    for higher, lower in pairs:
        gain = scores.gain(higher, lower)
        name = label.format(higher=higher, lower=lower)
        differences.append(
            Difference(name, gain.mean, gain.interval(), gain.interval(scores.pairs))
        )
    return paired_differences(differences)


def _charts_against_sap(
    ranking: Sequence[Mapping[str, Any]], measures: Mapping[str, tuple[str, str]]
) -> Iterator[Figure]:
    """Charts of the points lost against what passengers feel and what the operator spends."""
    for key in _PLOTTED_AGAINST_SAP:
        if key in measures:
            label, _number_format = measures[key]
            yield rankings.points_against(ranking, key, label)


def _other_countings(contest: Contest) -> dict[str, dict[str, tuple[int, float]]]:
    """The ranks and means under other ways to count the points, by the heading of each."""
    countings = {}
    if contest.any_phase is not None:
        countings["any phase"] = _ranked(contest.any_phase)
    for minutes in OTHER_INTERVALS_MIN:
        countings[f"{minutes} min"] = _ranked(contest.scores(f"sap_{minutes}min"))
    return countings


def _ranked(scores: Scores) -> dict[str, tuple[int, float]]:
    """Each strategy's place by its mean, and that mean."""
    return {name: (place, scores.of(name).mean) for place, name in enumerate(scores.order, start=1)}


def _tournament_command(stored: StoredTournament) -> str:
    """The shell command that repeats the tournament."""
    summary = stored.summary
    words: list[object] = ["metrotakt", "tournament", *map(stored.source_of, summary["scenarios"])]
    for name in stored.days["strategy"].unique():
        words += ["--strategy", name]
    words += ["--days", summary["days"], "--seed", summary["seed"]]
    for key, usual in (("league", "open"), ("sampling", "plain"), ("rank_by", "sap")):
        if summary[key] != usual:
            words += [f"--{key.replace('_', '-')}", summary[key]]
    # An earlier version's manifest does not say if parameters were given. Without trials,
    # params.json is right either way.
    if stored.manifest.get("params_given", not summary["trials"]):
        words += ["--params", "params.json"]  # That file holds the parameters after any tuning.
    elif summary["trials"]:
        words += ["--trials", summary["trials"], "--tuning-days", summary["tuning_days"]]
    if summary["signalling"]:
        words += ["--signalling", summary["signalling"]]
    settings = Folder(stored.folder).stored_settings()
    if settings.get("supply"):
        words.append("--supply")
    if time_limit_s := settings.get("time_limit_s"):
        words += ["--time-limit", time_limit_s]
    return shlex.join(str(word) for word in words)
