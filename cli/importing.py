"""`metrotakt import gtfs`."""

import shlex
import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Option, Typer

from . import options
from .terminal import print_json, print_table, warn

app = Typer(no_args_is_help=True, rich_markup_mode=None, help="Make a scenario of a timetable.")


@app.command()
def gtfs(
    feed: Annotated[Path, Argument(metavar="FEED", help="A GTFS feed: a zip archive or a folder.")],
    date: Annotated[
        str | None,
        Option(metavar="YYYY-MM-DD", help="The day to import. The default is a typical weekday."),
    ] = None,
    route: Annotated[
        list[str] | None,
        Option(
            metavar="NAME",
            help="A route's id or short name. Repeatable. The default is all rail routes.",
        ),
    ] = None,
    train_length: Annotated[
        float | None, Option(metavar="METRES", help="The default suits the kind of route.")
    ] = None,
    disturbances: Annotated[
        str,
        Option(
            metavar="driven|driverless",
            help="Assume the delays of a busy hand-driven line, or those of an automatic metro.",
        ),
    ] = "driven",
    out: Annotated[
        Path | None,
        Option(
            metavar="DIR",
            help="Where to write it. The default is FEED's name followed by -scenario.",
        ),
    ] = None,
    name: Annotated[
        str | None,
        Option(metavar="TEXT", help="What results call it. The default is taken from the feed."),
    ] = None,
    force: options.Force = False,
    as_json: options.Json = False,
) -> None:
    """Make a scenario of one day of a GTFS feed.

    GTFS is the General Transit Feed Specification, in which operators publish timetables.

    \b
    Example:
      metrotakt import gtfs feed --out my-city
    """
    from rich.console import Console

    from metrotakt.importing.gtfs import import_gtfs, report_text

    out = out or Path(f"{feed.resolve().stem}-scenario")
    with Console(file=sys.stderr).status("Importing, and trying a calm day"):
        summary = import_gtfs(
            feed,
            out,
            date=date,
            routes=route or (),
            train_length_m=train_length,
            disturbances=disturbances,
            force=force,
            name=name,
        )
    if as_json:
        print_json(summary | {"out": out})
    else:
        print(report_text(summary, ("assumptions", "adjustments")))
        shares = ("availability", "on_time", "slack")
        rows = [
            (line["line"], line["trips"], *(f"{line[share]:.1%}" for share in shares))
            for line in summary["lines"]
        ]
        columns = (
            "Line, on a calm day",
            ">Trips",
            ">Availability",
            ">Within 60 s of the feed",
            ">Slack",
        )
        print_table(columns, rows)
        print(f"\nWritten to {out}. Next: metrotakt tournament {shlex.quote(str(out))}")
    for message in summary["warnings"]:
        warn(message)
