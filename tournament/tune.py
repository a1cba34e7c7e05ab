"""Tuning one strategy, and checking the result on days that it was not tuned on."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from metrotakt.common.arguments import names_in
from metrotakt.common.errors import InputError
from metrotakt.common.notebooks import table_html
from metrotakt.formats.scenario.bundled import DEFAULT_SCENARIO
from metrotakt.formats.scenario.loader import ScenarioSource
from metrotakt.formats.text.files import write_text
from metrotakt.formats.text.json_files import PARAMS_FILE, json_text, write_params
from metrotakt.scoring.supply.measures import SUPPLY_OBJECTIVES
from metrotakt.strategies.interface.league import as_league
from metrotakt.tournament.play.baseline import require_practices
from metrotakt.tournament.play.entrants import Entrant, Params, StrategySource, enter
from metrotakt.tournament.play.settings import (
    MAX_TRIALS,
    SCORES,
    Setup,
    as_sampling,
    as_scenarios,
    require_within,
)
from metrotakt.tournament.results.folder import SUMMARY
from metrotakt.tournament.results.scores import Scores
from metrotakt.tournament.results.tables import SUMMARY_VERSION, summarise_failures

from .runner import OnProgress, Runner, open_runner

if TYPE_CHECKING:
    import optuna


@dataclass(frozen=True, eq=False, repr=False)
class Tuning:
    """The result of `tune`: the best parameters found, and how they did on other days.

    Example:
        >>> from metrotakt import simulate, tune
        >>> tuning = tune("timetable", "copenhagen-2003-rush", trials=2, days=1, jobs=1)
        >>> [trial["state"] for trial in tuning.summary["history"]]
        ['complete', 'complete']
        >>> tuning.study.best_params == tuning.params
        True
        >>> day = simulate("copenhagen-2003-rush", "timetable", params=tuning.params)
        >>> day.summary["sap"] == tuning.summary["sap_tuned"]
        True
    """

    params: dict[str, Any]
    """All the strategy's parameters, as in the trial with the best score. If no trial was
    completed, they are the entered ones."""
    summary: dict[str, Any]
    """The results as plain data, the same as `metrotakt tune --json` prints.

    - `params`, `params_default`: the best parameters and the entered ones.
    - `sap_tuned`, `sap_default`: the mean Service Availability Points (SAP) of each on the days
      of the check. `sap_any_phase` and every other objective have such a pair too.
    - `sap_gain_ci`: the 95% confidence interval of the points gained a day, or None if the days
      cannot give one. `sap_any_phase_gain_ci` is the same for that score.
    - `history`: for each trial, its number as `trial`, its `state` (complete, pruned or failed),
      `days`, `params`, and its mean of each score and objective on the tuning days that it played.
    - `importance`: each parameter's share in what sets the best trials apart, or None with fewer
      than ten trials. `on_edge` names the parameters that tuning took to an end of their range.
    - `pareto`: the trials that no other beats on every objective, best score first.
    - `failed_days`, `locked_up_days`, `failures`: how many days of the check failed, how many of
      those ended in a deadlock or a stall, and the first few with their messages.
    - `warnings`: what to keep in mind about the scenarios.
    - `study`: the name of the Optuna study in its storage.
    - `strategy`, `scenarios`, `trials`, `days`, `seed`, `objectives`, `league`, `sampling`,
      `rank_by`: the settings.
    """
    study: "optuna.Study | None" = None
    """The Optuna study, for `study.trials_dataframe()` and `optuna.visualization`.

    It is a copy in memory, so it outlives the storage, and changing it changes no stored trial.
    """

    def __repr__(self) -> str:
        summary, score = self.summary, self.summary["rank_by"]
        change = f"{summary[f'{score}_default']:.1f} to {summary[f'{score}_tuned']:.1f} SAP"
        return f"<Tuning of {summary['strategy']} in {summary['trials']} trials: {change}>"

    def _repr_html_(self) -> str:
        summary, title = self.summary, repr(self).strip("<>")
        if interval := summary[f"{summary['rank_by']}_gain_ci"]:
            title += f", a gain of {interval[0]:z.1f} to {interval[1]:z.1f} at 95%"
        rows = [(key, summary["params_default"][key], value) for key, value in self.params.items()]
        table = pd.DataFrame(rows, columns=["parameter", "entered", "tuned"])
        return table_html(title, summary, table)


def tune(
    strategy: StrategySource,
    scenarios: ScenarioSource | Iterable[ScenarioSource] = DEFAULT_SCENARIO,
    *,
    trials: int = 30,
    days: int = 20,
    seed: int = 0,
    params: Params | None = None,
    objectives: str | Iterable[str] = ("sap",),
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
) -> Tuning:
    """Searches for the parameters that give a strategy the best Service Availability Points (SAP).

    Optuna varies the parameters that are declared with `tunable`. Then, as a check, the entered
    and the best parameters both play days that were not tuned on. The result does not depend on
    `jobs` or `scheduler`.

    Args:
        strategy: A `Strategy` object or class, the name of one, or `"file.py:Class"`.
        scenarios: One scenario or several. Each is a `Scenario`, a bundled name, or the path of a
            scenario's file or folder. With several, a day's score is the mean over them.
        trials: How many sets of parameters to try. The first set is the entered one.
        days: How many days a trial plays, and also how many days the check plays.
        seed: Chooses the days and the parameters to try, from 0 to 2**32 - 1.
        params: Parameters to enter in place of the strategy's defaults. Tuning starts from them,
            and those that are not tunable keep these values.
        objectives: One or more measures to minimise beside the score, which is always an objective:
            `wait_s`, `excess_wait_s`, `journey_time_s`, `left_behind`, `stranded`,
            `stops_between_stations`, `trains_used`, `train_hours`, `extra_trains`, `energy_kwh`,
            `peak_kw`, or of the solved DC supply `substation_kwh` or `substation_peak_kw`. The
            summary then holds the Pareto front, and no trial is pruned.
        signalling: A signalling system in place of each scenario's: `"control-lines"`,
            `"aspects-N"` with a number for N, `"moving-block"` or `"none"`.
        jobs: How many days this machine plays at once, by default one for each core.
        scheduler: The address of a Dask scheduler, such as `"tcp://host:8786"`. Its cluster then
            plays the days, and `jobs` has no effect.
        storage: Where Optuna keeps the study: the path of a journal file, or a database URL. The
            default is studies.journal in `out`. A later call with the same storage and more
            `trials` extends the study.
        time_limit_s: The longest that playing one day may take, in seconds of processor time.
            Time that a strategy spends asleep counts too. The default is 10 s plus 5 ms for each
            departure in the timetable.
        out: A folder for the results, params.json among them. Work is saved there as it is done,
            and the same call resumes it. With more `trials` or `days` it extends it. With None, no
            file is kept.
        on_progress: A function that is called as the work advances, with the stage (`"trials"` or
            `"days"`), the number done and the total. It may be called from another thread.
        league: `"open"` allows every order. `"regulation"` allows only dwell, level, coasting and
            junction order.
        sampling: `"plain"` plays consecutive seeds. `"stratified"` chooses and weights the days by
            the severity of their disturbances, and needs far fewer for the same precision.
        rank_by: The score to tune by: `"sap"`, or `"sap_any_phase"`, which is its
            mean over every position of the intervals.
        force: Whether to replace files in `out` that have the names of results but are not.
            Another tournament or tuning run is never replaced.

    Returns:
        The best parameters, and a summary of the trials and the check.

    Raises:
        InputError: The strategy has nothing to tune; it, a scenario or a setting is not valid;
            `out` is in use or holds other results; or the work to resume was made by another
            version of Metrotakt.

    Example:
        >>> from metrotakt import tune
        >>> tuning = tune("timetable", "copenhagen-2003-rush", trials=2, days=1, jobs=1)
        >>> tuning.params
        {'tolerance_s': ...}
    """
    require_within("trials", trials, 1, MAX_TRIALS)
    entrant = enter(strategy, params=params, league=as_league(league))
    loaded = as_scenarios(scenarios, signalling)
    require_practices([entrant], loaded)
    if not entrant.search_space:
        cause = "it has nothing to tune; declare a parameter with tunable()"
        raise InputError.at(f"strategy {entrant.name}", cause)
    other_objectives = [
        name for name in dict.fromkeys(names_in(objectives)) if name not in ("sap", rank_by)
    ]
    setup = Setup(
        scenarios=loaded,
        days=days,
        trials=trials,
        tuning_days=days,
        seed=seed,
        objectives=(rank_by, *other_objectives),
        time_limit_s=time_limit_s,
        league=as_league(league),
        sampling=as_sampling(sampling),
        supply=any(name in SUPPLY_OBJECTIVES for name in other_objectives),
    )
    with open_runner(
        "tune",
        setup,
        [entrant],
        out=out,
        jobs=jobs,
        scheduler=scheduler,
        on_progress=on_progress,
        params_given=bool(params),
        force=force,
    ) as runner:
        folder = runner.folder
        study = runner.tune([entrant], storage)[entrant.name]
        write_params(folder.path / PARAMS_FILE, {entrant.name: study["params"]})
        default = replace(entrant, name="default")
        tuned = replace(entrant.with_params(study["params"]), name="tuned")
        runner.play([default, tuned])
        summary = _summary(runner, entrant, study)
        write_text(folder.path / SUMMARY, json_text(summary))
    return Tuning(study["params"], summary, runner.optuna_studies[entrant.name])


def _summary(runner: Runner, entrant: Entrant, study: Mapping[str, Any]) -> dict[str, Any]:
    """Sums up the study, and the days in the runner's folder that check it."""
    setup = runner.setup
    days = runner.day_table(runner.folder.days())
    before = "tuned" if study["params"] == entrant.params else "default"
    results: dict[str, Any] = {}
    for measure in dict.fromkeys([*SCORES, *setup.objectives]):
        scores = Scores(days, runner.sample, measure)
        for name in ("default", "tuned"):
            mean = scores.of(name).mean
            results[f"{measure}_{name}"] = None if pd.isna(mean) else mean
        if measure in SCORES:
            results[f"{measure}_gain_ci"] = scores.gain("tuned", before).interval()
    warnings = setup.warnings
    if setup.supply and days["supply_gap_s"].any():
        warnings.append(
            "on some days a part of the supply was dead or not solved, so those days have no "
            "measures of it, and a trial that meets one fails; `run --supply` shows where"
        )
    return {
        "format_version": SUMMARY_VERSION,
        "strategy": entrant.name,
        "scenarios": [scenario.name for scenario in setup.scenarios],
        "trials": setup.trials,
        "days": setup.days,
        "seed": setup.seed,
        "objectives": list(setup.objectives),
        "league": setup.league,
        "sampling": setup.sampling,
        "rank_by": setup.rank_by,
        "params": study["params"],
        "params_default": dict(entrant.params),
        **results,
        "failed_days": int(days["failed"].sum()),
        **summarise_failures(runner.folder.days()),
        "study": study["name"],
        "importance": study["importance"],
        "on_edge": study["on_edge"],
        "pareto": study["pareto"],
        "history": study["history"],
        "warnings": warnings,
    }
