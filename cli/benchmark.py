"""`metrotakt benchmark`."""

from typing import Annotated, Any

from typer import Option

from . import options
from .ranking import report_failures
from .terminal import (
    figure,
    print_json,
    print_table,
    progress_bars,
    strategy_prints_to_stderr,
    warn,
)

_LETTERS = {"judging": "J", "tuning": "T", "other": "R"}


def benchmark(
    strategy: Annotated[
        list[str] | None,
        Option(
            metavar="NAME",
            help="A strategy to enter beside the bundled ones, such as file.py:Class. Repeatable.",
        ),
    ] = None,
    league: Annotated[
        str | None,
        Option(metavar="regulation|open", help="Play only this league. The default is both."),
    ] = None,
    days: Annotated[
        int, Option(help="How many days each railway plays. With more, the same --out is extended.")
    ] = 20,
    railway: Annotated[
        list[str] | None,
        Option(
            metavar="SCENARIO",
            help="Play only this railway, of the suite or of your own. Repeatable.",
        ),
    ] = None,
    tune: Annotated[
        bool,
        Option("--tune", help="Tune your strategies on the tuning half, with the rivals' budget."),
    ] = False,
    params_file: options.ParamsFile = None,
    seed: options.Seed = 0,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    out: options.Out = None,
    force: options.Force = False,
    as_json: options.Json = False,
) -> None:
    """Compare strategies on a fixed suite of railways.

    Each figure is the points lost on one railway, as a share of the best rival's.

    \b
    Example:
      metrotakt benchmark --league regulation --railway three-line --days 2
    """
    from metrotakt.tournament.benchmark.run import run_benchmark

    with progress_bars() as on_progress, strategy_prints_to_stderr():
        summary = run_benchmark(
            strategy or None,
            league=league,
            days=days,
            railways=railway or None,
            tune=tune,
            params=params_file,
            seed=seed,
            jobs=jobs,
            scheduler=scheduler,
            out=out,
            on_progress=on_progress,
            force=force,
        ).summary
    if as_json:
        print_json(summary)
    else:
        _print_tables(summary)
    for warning in summary["warnings"]:
        warn(warning)
    report_failures(summary)


def _print_tables(summary: dict[str, Any]) -> None:
    codes = _codes(summary["railways"])
    for league in summary["leagues"]:
        means = ", where all have +relief+contingency" if league == "open" else ""
        print(f"Suite {summary['suite_version']}, {league} league{means}")
        print(f"Points lost in {summary['days']} days on each railway, in % of the best rival's")
        rows = [_cells(row, codes) for row in summary["ranking"] if row["league"] == league]
        print_table(list(rows[0]), [list(row.values()) for row in rows])
        print()
    for letter in _LETTERS.values():
        named = [f"{code} {name}" for name, code in codes.items() if code.startswith(letter)]
        if named:
            print(", ".join(named))
    print(
        "Mean is geometric. It, Worst and Wait leave out the railways that were tuned on (T).\n"
        "Wait is the excess wait beyond the best rival's. * marks one that is clearly behind."
    )


def _codes(railways: list[dict[str, Any]]) -> dict[str, str]:
    """A short heading for each railway's name, with those that decide the ranking first."""
    codes: dict[str, str] = {}
    for half in ("judging", "other", "tuning"):
        names = [railway["name"] for railway in railways if railway["half"] == half]
        codes |= {name: f"{_LETTERS[half]}{number}" for number, name in enumerate(names, start=1)}
    return codes


def _cells(row: dict[str, Any], codes: dict[str, str]) -> dict[str, str]:
    bounds = row["geometric_mean_ci"]
    cells = {
        "Strategy": row["strategy"],
        ">Mean": _percent(row["geometric_mean"]),
        ">95% interval": " to ".join(map(_percent, bounds)) if bounds else "-",
        ">Worst": _percent(row["worst"]),
        ">Wait, s": figure(row["extra_wait_s"], "+z.1f"),
    }
    for name, code in codes.items():
        mark = "*" if name in row["clearly_behind_on"] else ""
        cells[f">{code}"] = mark + _percent(row["railways"][name]["share"])
    return cells


def _percent(share: float) -> str:
    return f"{100 * share:.0f}"
