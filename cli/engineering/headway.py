"""`metrotakt headway`."""

from typing import Annotated

from typer import Argument, Option

from metrotakt.cli import options
from metrotakt.cli.terminal import print_json, print_table
from metrotakt.formats.scenario.bundled import DEFAULT_SCENARIO
from metrotakt.formats.text.outputs import has_keys, is_page, require_replaceable

_OUTPUTS = {"headway.html": is_page, "headway.json": has_keys("headway_s", "critical")}

TrainType = Annotated[
    str | None, Option(metavar="TYPE", help="A train type. The default is that of the line.")
]


def headway(
    source: Annotated[
        str,
        Argument(
            metavar="SCENARIO_OR_TOS_FOLDER",
            help="A scenario, or a folder with the four XML files of a TOS headway study.",
        ),
    ] = DEFAULT_SCENARIO,
    line: Annotated[
        str | None, Option(metavar="NAME", help="The line to study. The default is the first.")
    ] = None,
    leader: TrainType = None,
    follower: TrainType = None,
    signalling: options.Signalling = None,
    out: options.Out = None,
    force: options.Force = False,
    as_json: options.Json = False,
) -> None:
    """Find the minimum headway, and what limits it.

    \b
    Example:
      metrotakt headway copenhagen-2003 --signalling moving-block
    """
    if out is not None:
        require_replaceable(out, _OUTPUTS, force=force)
    from metrotakt.charts.figures.blocking_times import blocking_times
    from metrotakt.charts.pages.study import headway_facts, write_study
    from metrotakt.planning.headway import minimum_headway

    study = minimum_headway(
        source, line=line, leader=leader, follower=follower, signalling=signalling
    )
    facts = list(headway_facts(study.summary))
    if out is not None:
        write_study(out / "headway.html", study.title, study.summary, facts, blocking_times(study))
    if as_json:
        print_json(study.summary)
    else:
        print(study.title)
        print_table(("", ""), facts)
