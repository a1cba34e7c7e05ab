"""`metrotakt validate`."""

import sys
from collections.abc import Mapping
from textwrap import fill
from typing import Annotated, Any

from typer import Exit, Option

from metrotakt.cli import options
from metrotakt.cli.terminal import (
    FINDING,
    print_json,
    print_table,
    progress_bars,
    strategy_prints_to_stderr,
)
from metrotakt.railway.practice import AS_RUN

_COLUMNS = {
    "label": "Figure",
    "observed": ">Real",
    "noise": ">Middle 80%",
    "simulated": ">Simulated",
    "finding": "Within noise",
}


def validate(
    scenario: options.Scenario,
    logs: options.Logs,
    strategy: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help=f"{options.STRATEGY_HELP} The default is {AS_RUN} for a twin, or else schedule.",
        ),
    ] = None,
    param: options.Param = None,
    days: Annotated[int, Option(help="How many days to simulate.")] = 20,
    seed: options.Seed = 0,
    skip_fitted: Annotated[
        bool, Option("--skip-fitted", help="Leave out the days that SCENARIO was fitted to.")
    ] = False,
    column: options.Column = None,
    timezone: options.Timezone = None,
    out: options.Out = None,
    force: options.Force = False,
    as_json: options.Json = False,
) -> None:
    """Set simulated days beside real ones, figure by figure.

    \b
    Example:
      metrotakt validate copenhagen-2003-rush day --days 5 --out checked
    """
    from metrotakt.charts.pages.validation import VALIDATION_PAGE
    from metrotakt.observed.validate import validate

    with strategy_prints_to_stderr(), progress_bars() as on_progress:
        summary = validate(
            scenario,
            logs,
            strategy=strategy,
            params=options.parse_params(param),
            days=days,
            seed=seed,
            columns=options.parse_columns(column),
            timezone=timezone,
            out=out,
            force=force,
            on_progress=on_progress,
            skip_fitted=skip_fitted,
        ).summary
    if as_json:
        print_json(summary)
    else:
        _print_summary(summary)
        if out is None:
            print("For a page with charts and time-distance diagrams, add --out DIR")
        else:
            print(f"The charts are in {out / VALIDATION_PAGE}")
    if summary["failed_days"]:
        print(summary["failed_days"][0]["failure"], file=sys.stderr)
        raise Exit(FINDING)


def _print_summary(summary: Mapping[str, Any]) -> None:
    from metrotakt.observed.comparison.wording import RULE, cells
    from metrotakt.observed.validate import subject_of

    print(subject_of(summary))
    rows = ([row[key] for key in _COLUMNS] for row in map(cells, summary["figures"]))
    print_table(list(_COLUMNS.values()), rows)
    for paragraph in (" ".join([RULE, *summary["notes"]]), summary["verdict"]):
        print(f"\n{fill(paragraph, 100)}")
