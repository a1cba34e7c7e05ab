"""`metrotakt tune`."""

from collections import Counter
from collections.abc import Iterable
from typing import Annotated, Any

from typer import Argument, Option

from metrotakt.formats.scenario.bundled import DEFAULT_SCENARIO

from . import options
from .ranking import report_failures
from .terminal import (
    figure,
    interval,
    print_json,
    print_table,
    progress_bars,
    strategy_prints_to_stderr,
    warn,
)


def tune(
    strategy: Annotated[str, Argument(metavar="STRATEGY", help=options.STRATEGY_HELP)],
    scenarios: options.Scenarios = None,
    trials: Annotated[
        int, Option(help="How many sets of parameters to try. The first is the strategy's default.")
    ] = 30,
    days: Annotated[
        int, Option(help="How many days to tune on. The result is checked on as many other days.")
    ] = 20,
    league: options.League = "open",
    sampling: options.Sampling = "plain",
    rank_by: options.RankBy = "sap",
    seed: options.Seed = 0,
    param: options.Param = None,
    objective: Annotated[
        list[str] | None,
        Option(
            metavar="NAME",
            help="A measure to minimise beside the points lost, such as excess_wait_s.",
        ),
    ] = None,
    signalling: options.Signalling = None,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    storage: options.Storage = None,
    time_limit: options.TimeLimit = None,
    out: options.Out = None,
    force: options.Force = False,
    as_json: options.Json = False,
) -> None:
    """Tune a strategy's parameters with Optuna.

    \b
    Example:
      metrotakt tune schedule copenhagen-2003-rush --sampling stratified --trials 4 --days 3
    """
    from metrotakt.tournament.tune import tune as tune_strategy

    with progress_bars() as on_progress, strategy_prints_to_stderr():
        summary = tune_strategy(
            strategy,
            scenarios or DEFAULT_SCENARIO,
            trials=trials,
            days=days,
            seed=seed,
            params=options.parse_params(param),
            objectives=objective or (),
            signalling=signalling,
            jobs=jobs,
            scheduler=scheduler,
            storage=storage,
            time_limit_s=time_limit,
            out=out,
            on_progress=on_progress,
            league=league,
            sampling=sampling,
            rank_by=rank_by,
            force=force,
        ).summary
    if as_json:
        print_json(summary)
    else:
        _print_tuning(summary)
        if out is not None:
            print(f"To use the tuned parameters: --params {out / 'params.json'}")
    for warning in summary["warnings"]:
        warn(warning)
    for name in summary["on_edge"]:
        warn(f"tuning took {name} to an end of its range; try a wider one")
    report_failures(summary)


def _print_tuning(summary: dict[str, Any]) -> None:
    states = Counter(trial["state"] for trial in summary["history"])
    trials = ", ".join(f"{count} {state}" for state, count in sorted(states.items()))
    print(f"{summary['strategy']} on {', '.join(summary['scenarios'])}; trials: {trials}")
    defaults = summary["params_default"]
    objectives = summary["objectives"]
    shares = {name: f"{share:.0%}" for name, share in (summary["importance"] or {}).items()}
    rows = [
        (name, defaults[name], tuned, shares.get(name, ""))
        for name, tuned in summary["params"].items()
    ]
    for name in objectives:
        rows.append(
            (f"{name}, on other days", summary[f"{name}_default"], summary[f"{name}_tuned"], "")
        )
    headings = ("", ">Default", ">Tuned", ">Importance" if shares else "")
    print_table(headings, [_as_cells(row) for row in rows])
    score = summary["rank_by"]
    print(f"Points gained a day, 95% interval: {interval(summary[f'{score}_gain_ci'])}")
    if len(objectives) > 1:
        _print_pareto_front(summary)


def _print_pareto_front(summary: dict[str, Any]) -> None:
    objectives = summary["objectives"]
    rows = []
    for trial in summary["pareto"]:
        results = [trial.get(name) for name in objectives]
        rows.append(_as_cells([trial["trial"], *results, *trial["params"].values()]))
    headings = ("trial", *objectives, *summary["params_default"])
    print("\nThe Pareto front, on the tuning days")
    print_table([f">{heading}" for heading in headings], rows)


def _as_cells(values: Iterable[object]) -> list[str]:
    return [_as_cell(value) for value in values]


def _as_cell(value: object) -> str:
    return figure(value, ".5g") if value is None or isinstance(value, float) else str(value)
