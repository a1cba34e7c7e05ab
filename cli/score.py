"""`metrotakt score`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from metrotakt.common.errors import InputError

from . import options
from .terminal import print_json, print_table


class Per(StrEnum):
    """Where arrivals are counted."""

    STATION = "station"
    PLATFORM = "platform"


def score(
    calls: Annotated[
        Path, Argument(metavar="CALLS.csv", help="A run's calls or folder, or an operator's log.")
    ],
    interval: Annotated[
        float | None,
        Option(
            metavar="SECONDS",
            help="The length of a counting interval. The default is the run's, or else 180.",
        ),
    ] = None,
    per: Annotated[
        Per | None,
        Option(help="Where arrivals are counted. The default is the run's, or else station."),
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Score a log of calls in Service Availability Points.

    \b
    Example:
      metrotakt score day/calls.csv --interval 120
    """
    from metrotakt.formats.arrival_logs import read_arrivals
    from metrotakt.formats.day_files import score_settings_beside
    from metrotakt.railway.scenario import ScoreSettings
    from metrotakt.scoring.calls import availability_of, sap_any_phase_of

    if interval is not None and not 1 <= interval <= 86_400:
        raise InputError.at("--interval", f"must be between 1 and 86400 seconds, not {interval:g}")
    calls = calls / "calls.csv" if calls.is_dir() else calls
    of_the_run = score_settings_beside(calls)
    settings = ScoreSettings(
        interval_s=of_the_run.interval_s if interval is None else interval,
        per=of_the_run.per if per is None else per.value,
    )
    arrivals = read_arrivals(calls, with_platforms=settings.per == "platform")
    result = availability_of(arrivals, settings)
    any_phase = sap_any_phase_of(arrivals, settings)
    if as_json:
        counting = {"interval_s": settings.interval_s, "per": settings.per}
        print_json({**result.summary(), "sap_any_phase": any_phase, **counting})
        return
    print(f"{calls}, counted per {settings.per} in intervals of {settings.interval_s:g} s")
    print_table(
        ("", ""),
        [
            ("Arrivals promised", result.promised),
            ("Service Availability Points", result.sap),
            ("SAP at any phase", f"{any_phase:.1f}"),
            ("Availability", f"{result.share:.2%}"),
        ],
    )
