"""`metrotakt tournament`."""

from typing import Annotated

from typer import Option

from metrotakt.formats.scenario.bundled import DEFAULT_SCENARIO

from . import options
from .ranking import show_tournament
from .terminal import (
    progress_bars,
    strategy_prints_to_stderr,
)


def tournament(
    scenarios: options.Scenarios = None,
    strategy: Annotated[
        list[str] | None,
        Option(
            metavar="NAME",
            help=f"{options.STRATEGY_HELP} Repeatable. The default is all. all+relief works too.",
        ),
    ] = None,
    days: Annotated[
        int, Option(help="How many days decide the ranking. With more, the same --out is extended.")
    ] = 20,
    trials: Annotated[
        int,
        Option(
            help="Tune each strategy first, with this many trials. 0 keeps its default parameters."
        ),
    ] = 0,
    tuning_days: Annotated[
        int | None,
        Option(
            help="How many days a trial plays, apart from the ranked ones. The default is --days."
        ),
    ] = None,
    league: options.League = "open",
    sampling: options.Sampling = "plain",
    rank_by: options.RankBy = "sap",
    seed: options.Seed = 0,
    params_file: options.ParamsFile = None,
    signalling: options.Signalling = None,
    supply: Annotated[
        bool, Option("--supply", help="Solve the DC supply of every day, as further measures.")
    ] = False,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    storage: options.Storage = None,
    time_limit: options.TimeLimit = None,
    out: options.Out = None,
    force: options.Force = False,
    as_json: options.Json = False,
) -> None:
    """Rank strategies over the same disturbed days.

    On a twin that calibrate has made, as-run enters too, and the verdict is stated against it.

    \b
    Example:
      metrotakt tournament copenhagen-2003-rush --league regulation --sampling stratified --days 2
    """
    from metrotakt.tournament.run import run_tournament

    with progress_bars() as on_progress, strategy_prints_to_stderr():
        summary = run_tournament(
            scenarios or DEFAULT_SCENARIO,
            strategy or None,
            days=days,
            trials=trials,
            tuning_days=tuning_days,
            seed=seed,
            params=params_file,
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
            supply=supply,
        ).summary
    show_tournament(summary, out, as_json)
