"""A tournament, which ranks strategies by playing them all on the same days."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import pandas as pd

from metrotakt.formats.day_files import write_table
from metrotakt.formats.scenario.bundled import DEFAULT_SCENARIO
from metrotakt.formats.scenario.loader import ScenarioSource
from metrotakt.formats.text.files import write_text
from metrotakt.formats.text.json_files import PARAMS_FILE, json_text, read_params, write_params
from metrotakt.strategies.interface.league import as_league
from metrotakt.tournament.play.baseline import baseline_of, baseline_warnings, with_baseline
from metrotakt.tournament.play.entrants import Entrant, Params, StrategySource, enter_all
from metrotakt.tournament.play.settings import Setup, as_sampling, as_scenarios
from metrotakt.tournament.report.day_charts import chart_days
from metrotakt.tournament.report.losses import mean_points_lost
from metrotakt.tournament.report.page import write_report
from metrotakt.tournament.report.stored_charts import write_charts
from metrotakt.tournament.results.folder import RANKING_TABLE, SUMMARY, Folder
from metrotakt.tournament.results.ranking import rank
from metrotakt.tournament.results.scores import Scores
from metrotakt.tournament.results.tables import SUMMARY_VERSION, summarise_failures
from metrotakt.tournament.sampling.estimate import NO_DIFFERENCE
from metrotakt.tournament.stored.reader import read_tournament
from metrotakt.tournament.verdict.judging import judged

from .plots import PlayedDayCharts
from .result import Tournament
from .runner import OnProgress, Runner, open_runner


def run_tournament(
    scenarios: ScenarioSource | Iterable[ScenarioSource] = DEFAULT_SCENARIO,
    strategies: Iterable[StrategySource] | Mapping[str, StrategySource] | None = None,
    *,
    days: int = 20,
    trials: int = 0,
    tuning_days: int | None = None,
    seed: int = 0,
    params: Mapping[str, Params] | str | Path | None = None,
    signalling: str | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    storage: str | Path | None = None,
    time_limit_s: float | None = None,
    out: str | Path | None = None,
    on_progress: OnProgress | None = None,
    league: str = "open",
    sampling: str = "plain",
    rank_by: str = "sap",
    force: bool = False,
    supply: bool = False,
) -> Tournament:
    """Ranks strategies by their Service Availability Points (SAP) on the same disturbed days.

    A day fails if the strategy raises an exception, runs out of time or locks the railway up. The
    tournament goes on, and every arrival that was not made on that day counts as missed. The
    result does not depend on `jobs` or `scheduler`.

    If every scenario is a twin that `calibrate` has made, the operator's own practice enters too,
    as the strategy `as-run`, and the verdict is stated against it.

    Args:
        scenarios: One scenario or several. Each is a `Scenario`, a bundled name, or the path of a
            scenario's file or folder. With several, a day's score is the mean over them.
        strategies: The strategies to rank, by default all that are bundled or installed. Each is
            a `Strategy` object or class, a name, or `"file.py:Class"`. A name may end in
            `+relief`, and `"all+relief"` enters every strategy with it. A mapping gives each the
            name that it is to have in the results.
        days: How many days each strategy plays on each scenario for the ranking.
        trials: How many sets of parameters Optuna tries for each strategy before the ranking.
            With 0, nothing is tuned.
        tuning_days: How many days a trial plays, by default `days`, or as many as before if
            `out` holds trials. They are never ranking days.
        seed: Chooses the days, from 0 to 2**32 - 1. Their seeds count from 100000 * `seed`.
        params: Parameters by strategy name, such as `{"takt": {"lead_s": 90}}`, or the path of a
            params.json or of the folder that holds one. Tuning starts from them.
        signalling: A signalling system in place of each scenario's: `"control-lines"`,
            `"aspects-N"` with a number for N, `"moving-block"` or `"none"`.
        jobs: How many days this machine plays at once, by default one for each core.
        scheduler: The address of a Dask scheduler, such as `"tcp://host:8786"`. Its cluster then
            plays the days, and `jobs` has no effect.
        storage: Where Optuna keeps its studies: the path of a journal file, or a database URL. The
            default is studies.journal in `out`.
        time_limit_s: The longest that playing one day may take, in seconds of processor time.
            Time that a strategy spends asleep counts too. The default is 10 s plus 5 ms for each
            departure in the timetable.
        out: A folder for the results and for report.html. Work is saved there as it is done, and
            the same call resumes it. With more `days` or `trials` it extends it. With None, no
            file is kept.
        on_progress: A function that is called as the work advances, with the stage (`"trials"` or
            `"days"`), the number done and the total. It may be called from another thread.
        league: `"open"` allows every order. `"regulation"` allows only dwell, level, coasting and
            junction order.
        sampling: `"plain"` plays consecutive seeds. `"stratified"` chooses and weights the days by
            the severity of their disturbances, and needs far fewer for the same precision.
        rank_by: The score to rank and to tune by: `"sap"`, or `"sap_any_phase"`, which is its
            mean over every position of the intervals.
        force: Whether to replace files in `out` that have the names of results but are not.
            Another tournament or tuning run is never replaced.
        supply: Whether to solve the DC supply of every ranking day, which adds `substation_kwh`
            and other measures. See :doc:`supply`.

    Returns:
        The verdict, the ranking and the table of days.

    Raises:
        InputError: A scenario, a strategy or a setting is not valid; `out` is in use or holds
            other results; or the work to resume was made by another version of Metrotakt.

    Example:
        >>> from metrotakt import run_tournament
        >>> tournament = run_tournament(
        ...     "copenhagen-2003-rush", ["fixed", "takt"], days=2, jobs=1
        ... )
        >>> tournament.ranking["strategy"].tolist()
        ['takt', 'fixed']
    """
    if isinstance(params, str | Path):
        params = read_params(Path(params))
    entrants = enter_all(strategies, params or {}, as_league(league))
    setup = Setup(
        scenarios=as_scenarios(scenarios, signalling),
        days=days,
        trials=trials,
        tuning_days=_usual_tuning_days(days, out) if tuning_days is None else tuning_days,
        seed=seed,
        objectives=(rank_by,),
        time_limit_s=time_limit_s,
        league=as_league(league),
        sampling=as_sampling(sampling),
        supply=supply,
    )
    entrants = with_baseline(entrants, setup.scenarios)
    with open_runner(
        "tournament",
        setup,
        entrants,
        out=out,
        jobs=jobs,
        scheduler=scheduler,
        on_progress=on_progress,
        params_given=bool(params),
        force=force,
    ) as runner:
        folder = runner.folder
        studies = runner.tune(entrants, storage)
        tuned = [_with_tuned_params(entrant, studies) for entrant in entrants]
        changed = [
            old for old, new in zip(entrants, tuned, strict=True) if old.params != new.params
        ]
        write_params(folder.path / PARAMS_FILE, _params_by_name(tuned))
        runner.play(tuned, untuned=changed)
        days = runner.day_table(folder.days())
        summary = _summary(runner, tuned, days, _with_gains(studies, runner, days), signalling)
        warnings = [*setup.warnings, *baseline_warnings(setup.scenarios)]
        lost = mean_points_lost(folder.days(), runner.sample.weight_by_seed)
        day_charts = PlayedDayCharts(setup, {entrant.name: entrant for entrant in tuned}, lost)
        if out is None:
            return Tournament(judged(summary, days, warnings), days, day_charts)
        charts, of_replays = chart_days(runner, tuned, summary["ranking"], lost)
        tournament = Tournament(judged(summary, days, [*warnings, *of_replays]), days, day_charts)
        write_charts(folder, charts)
        write_table(folder.path / RANKING_TABLE, tournament.ranking)
        write_text(folder.path / SUMMARY, json_text(tournament.summary))
        write_report(read_tournament(folder.path))
    return tournament


def _usual_tuning_days(days: int, out: str | Path | None) -> int:
    """As many as the folder was tuned on, so that more days do not start its tuning afresh."""
    stored = {} if out is None else Folder(Path(out)).stored_settings()
    return stored.get("tuning_days") or days


def _with_tuned_params(entrant: Entrant, studies: Mapping[str, Any]) -> Entrant:
    if entrant.name not in studies:
        return entrant
    return entrant.with_params(studies[entrant.name]["params"])


def _params_by_name(entrants: Sequence[Entrant]) -> dict[str, Params]:
    return {entrant.name: entrant.params for entrant in entrants}


def _with_gains(studies: Mapping[str, Any], runner: Runner, days: pd.DataFrame) -> dict[str, Any]:
    """The studies, each with the points a day that it gained on days that it was not tuned on."""
    sample, score = runner.sample, runner.setup.rank_by
    tuned = Scores(days, sample, score).by_day
    untuned_days = runner.day_table(runner.folder.untuned_days())
    untuned = {} if untuned_days.empty else Scores(untuned_days, sample, score).by_day
    with_gains = {}
    for name, study in studies.items():
        # Where tuning changed nothing, the days were played only once.
        gain = sample.estimate(tuned[name] - untuned[name]) if name in untuned else NO_DIFFERENCE
        with_gains[name] = study | {"gain": gain.mean, "gain_ci": gain.interval()}
    return with_gains


def _summary(
    runner: Runner,
    entrants: Sequence[Entrant],
    days: pd.DataFrame,
    studies: Mapping[str, Any],
    signalling: str | None,
) -> dict[str, Any]:
    """The summary of the days in the runner's folder, without its verdict."""
    setup, baseline = runner.setup, baseline_of(entrants)
    return {
        "format_version": SUMMARY_VERSION,
        "scenarios": [scenario.name for scenario in setup.scenarios],
        "signalling": signalling,
        "league": setup.league,
        "sampling": setup.sampling,
        "rank_by": setup.rank_by,
        "days": setup.days,
        "seed": setup.seed,
        "trials": setup.trials,
        "tuning_days": setup.tuning_days if setup.trials else 0,
        "baseline": baseline,
        "ranking": rank(days, runner.sample, _params_by_name(entrants), setup.rank_by, baseline),
        **summarise_failures(runner.folder.days()),
        "studies": studies,
        "descriptions": {entrant.name: entrant.description for entrant in entrants},
        "sample": asdict(runner.sample),
    }
