"""`metrotakt replay`."""

import sys
from collections.abc import Mapping
from typing import Annotated, Any

from typer import Exit, Option

from metrotakt.cli import options
from metrotakt.cli.terminal import FINDING, print_json, print_table, strategy_prints_to_stderr
from metrotakt.railway.practice import AS_RUN


def replay(
    scenario: options.Scenario,
    logs: options.Logs,
    date: Annotated[
        str | None,
        Option(metavar="YYYY-MM-DD", help="The day to play, if the log has more than one."),
    ] = None,
    strategy: Annotated[
        str | None,
        Option(metavar="NAME", help=f"{options.STRATEGY_HELP} The default is {AS_RUN}."),
    ] = None,
    param: options.Param = None,
    league: options.League = "open",
    column: options.Column = None,
    timezone: options.Timezone = None,
    out: options.Out = None,
    force: options.Force = False,
    as_json: options.Json = False,
) -> None:
    """Play a real day's disturbances again, under any strategy.

    \b
    Example:
      metrotakt replay copenhagen-2003-rush day --strategy takt
    """
    from metrotakt.observed.replay import replay

    with strategy_prints_to_stderr():
        summary = replay(
            scenario,
            logs,
            date=date,
            strategy=strategy,
            params=options.parse_params(param),
            league=league,
            columns=options.parse_columns(column),
            timezone=timezone,
            out=out,
            force=force,
        ).summary
    if as_json:
        print_json(summary)
    else:
        _print_summary(summary)
    if summary["failure"]:
        print(summary["failure"], file=sys.stderr)
        raise Exit(FINDING)


def _print_summary(summary: Mapping[str, Any]) -> None:
    print(
        f"{summary['scenario']}, {summary['date']}. Late starts: {summary['late_starts']}, holds: "
        f"{summary['holds']}, dropped trips: {summary['dropped_trips']}, skipped stops: "
        f"{summary['skipped_stops']}"
    )
    scores = {"As it happened": summary["observed_sap"]}
    if summary["as_run_sap"] is not None:
        scores[f"Replayed under {AS_RUN}"] = summary["as_run_sap"]
    scores[f"Replayed under {summary['strategy']}"] = summary["sap"]
    rows = [(name, sap, f"{1 + sap / summary['promised']:.2%}") for name, sap in scores.items()]
    print_table((f"Of {summary['promised']} {summary['counted']}", ">SAP", ">Availability"), rows)
    far_end = summary["far_end"]
    if summary["strategy"] == AS_RUN and far_end["trips"]:
        print(
            f"At the far end, half of the trains are within {far_end['median_s']:.0f} s of the "
            f"real ones, and nine in ten within {far_end['p90_s']:.0f} s."
        )
    elif summary["as_run_sap"] is not None:
        print(f"A replay is not exact, so compare with the one under {AS_RUN}. It is only one day.")
