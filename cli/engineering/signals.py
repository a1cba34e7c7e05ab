"""`metrotakt signals`."""

from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from metrotakt.cli import options
from metrotakt.cli.terminal import print_json, print_table, warn
from metrotakt.formats.scenario.bundled import DEFAULT_SCENARIO

_COUNTS = {"circuits": "Circuits", "signals": "Main signals", "distant_signals": "Distant signals"}


def signals(
    headway: Annotated[float, Option(metavar="SECONDS", help="The wanted headway.")],
    scenario: options.Scenario = DEFAULT_SCENARIO,
    line: Annotated[
        str | None, Option(metavar="NAME", help="The line to lay out. The default is the first.")
    ] = None,
    signalling: options.Signalling = None,
    shortest: Annotated[
        float, Option(metavar="METRES", help="The shortest block or circuit that may be made.")
    ] = 25.0,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="Write the changed scenario to this folder.")
    ] = None,
    force: options.Force = False,
    as_json: options.Json = False,
) -> None:
    """Place signals or cut circuits, so that a line reaches a headway.

    \b
    Example:
      metrotakt signals copenhagen-2003-rush --headway 72 --out closer
    """
    from metrotakt.editing.signals.study import place_signals

    summary = place_signals(
        scenario,
        headway=headway,
        line=line,
        signalling=signalling,
        shortest=shortest,
        out=out,
        force=force,
    )
    if as_json:
        print_json(summary)
    else:
        print(f"{summary['scenario']}, line {summary['line']}, under {summary['signalling']}")
        print_table(("", ""), _facts(summary))
        print(f"The changed scenario is {out}" if out else "Add --out DIR to keep the layout.")
    for warning in summary["warnings"]:
        warn(warning)


def _facts(summary: dict[str, Any]) -> Iterator[tuple[str, str]]:
    outcome = "reached" if summary["reached"] else "out of reach"
    yield "Wanted headway", f"{summary['wanted_s']:g} s, {outcome}"
    label = "Minimum headway" if summary["reached"] else "Best headway"
    yield label, f"{summary['headway_s']:.1f} s; it was {summary['before_s']:.1f} s"
    if summary["limit"]:
        yield "Limited by", summary["limit"]
    for key, label in _COUNTS.items():
        if summary[key] or summary[f"{key}_before"]:
            yield label, f"{summary[key]}; there were {summary[f'{key}_before']}"
    if summary["confirmed"]:
        yield "In the simulator", "trains follow each other at that headway without delay"
