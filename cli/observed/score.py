"""`metrotakt score`."""

import os
from collections.abc import Mapping
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from metrotakt.cli import options
from metrotakt.cli.terminal import print_json, print_table

_BAR_WIDTH = 20
_KEYS_OF_LOGS = ("counted", "planned_times", "days")


class Per(StrEnum):
    """Where arrivals are counted."""

    STATION = "station"
    PLATFORM = "platform"


def score(
    logs: options.Logs,
    column: options.Column = None,
    timezone: options.Timezone = None,
    scenario: Annotated[
        str | None,
        Option(
            "--scenario", metavar="SCENARIO", help="The timetable, for a log with no planned times."
        ),
    ] = None,
    interval: Annotated[
        float | None,
        Option(
            metavar="SECONDS",
            help="The length of a counting interval. The default is the scenario's or the run's, "
            "or else 180.",
        ),
    ] = None,
    per: Annotated[
        Per | None,
        Option(
            help="Where arrivals are counted. The default is the scenario's or the run's, "
            "or else station."
        ),
    ] = None,
    out: options.Out = None,
    force: options.Force = False,
    as_json: options.Json = False,
) -> None:
    """Score a log of calls in Service Availability Points, day by day.

    \b
    Example:
      metrotakt score day/calls.csv --interval 120 --out scored
    """
    # PyArrow's own allocator reserves address space by the gigabyte, which a ulimit counts.
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    from metrotakt.charts.pages.score import SCORE_PAGE
    from metrotakt.observed.score import score_log

    summary = score_log(
        logs,
        columns=options.parse_columns(column),
        timezone=timezone,
        scenario=scenario,
        interval_s=interval,
        per=None if per is None else per.value,
        out=out,
        force=force,
    ).summary
    if as_json:
        print_json(_for_json(summary))
        return
    _print_score(logs, summary)
    if out is not None:
        print(f"\nThe chart is in {out / SCORE_PAGE}")
    elif len(summary["days"]) > 1:
        print("\nFor a page with a chart of the days, add --out DIR")


def _for_json(summary: Mapping[str, Any]) -> Mapping[str, Any]:
    """The summary. For a log like a run's calls.csv, it has only keys that a run's has too."""
    from metrotakt.formats.logs.days import UNDATED

    days = [day["day"] for day in summary["days"]]
    if (days, summary["counted"], summary["planned_times"]) != ([UNDATED], "arrivals", "log"):
        return summary
    return {key: value for key, value in summary.items() if key not in _KEYS_OF_LOGS}


def _print_score(logs: list[Path], summary: Mapping[str, Any]) -> None:
    name = str(logs[0]) if len(logs) == 1 else f"{len(logs)} logs"
    print(f"{name}, counted per {summary['per']} in intervals of {summary['interval_s']:g} s")
    if len(summary["days"]) > 1:
        headings = ("Day", ">Promised", ">SAP", ">At any phase", ">Availability", "")
        print_table(headings, map(_row_of_day, summary["days"]))
        print(f"\nAll {len(summary['days'])} days")
    by_whom = " by the scenario" if summary["planned_times"] == "scenario" else ""
    print_table(
        ("", ""),
        [
            (f"{summary['counted'].capitalize()} promised{by_whom}", summary["promised"]),
            ("Service Availability Points", summary["sap"]),
            ("SAP at any phase", f"{summary['sap_any_phase']:.1f}"),
            ("Availability", f"{summary['availability']:.2%}"),
        ],
    )


def _row_of_day(day: Mapping[str, Any]) -> tuple[object, ...]:
    bar = ("#" * round(_BAR_WIDTH * day["availability"])).ljust(_BAR_WIDTH, ".")
    any_phase, share = f"{day['sap_any_phase']:.1f}", f"{day['availability']:.2%}"
    return day["day"], day["promised"], day["sap"], any_phase, share, bar
