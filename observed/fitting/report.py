"""A calibration's summary in words, for the terminal and for calibration.txt."""

from collections.abc import Mapping
from textwrap import fill
from typing import Any

from metrotakt.common.errors import some_of


def report_text(summary: Mapping[str, Any], *, with_warnings: bool = False) -> str:
    """A calibration's summary in words."""
    days, held_back = len(summary["days"]), summary["days_held_back"]
    sections = {
        "Everyday disturbances": _disturbances(summary["fitted"]),
        "The railway, for every strategy": _railway(summary["fitted"]),
        "The operator's practice, which is the strategy as-run": _practice(summary["fitted"]),
        "What was done to the log": summary["notes"],
        "Days held back for a test": [", ".join(held_back)] if held_back else [],
        "Days left out": [f"{name}: {reason}" for name, reason in summary["reasons"].items()],
        "Warnings": summary["warnings"] if with_warnings else [],
    }
    lines = [
        f"{summary['scenario']}, fitted to {summary['calls']:,} calls on {days} "
        f"day{'s' * (days > 1)}"
    ]
    for heading, items in sections.items():
        if items:
            lines += ["", heading]
            lines += [
                fill(item, 100, initial_indent="- ", subsequent_indent="  ") for item in items
            ]
    return "\n".join(lines) + "\n"


def _disturbances(fitted: Mapping[str, Any]) -> list[str]:
    dwells = (
        f"A train that is not held stands for {fitted['dwell_s']:.0f} s in the median, give or "
        f"take {fitted['dwell_spread']:.0%}"
    )
    if fitted["dwell_growth"] is not None:
        dwells += f", and {fitted['dwell_growth']:.0%} longer after twice the planned gap"
    holds = ", ".join(
        f"{count:g} over {int(over_s) // 60} min" for over_s, count in fitted["holds_a_day"].items()
    )
    runs = "The log does not show how running times vary"
    if fitted["running_spread"] is not None:
        runs = f"Running times vary by {fitted['running_spread']:.1%}"
    return [
        dwells,
        runs,
        f"Trips whose trains are there in time start {fitted['late_start_median_s']:z.0f} s late "
        f"in the median, and one in ten more than {fitted['late_start_p90_s']:z.0f} s",
        f"Primary holds a day: {holds}",
        f"{fitted['dropped_trips']:.1%} of the trips are dropped, and "
        f"{fitted['skipped_stops']:.1%} of the stops skipped",
    ]


def _railway(fitted: Mapping[str, Any]) -> list[str]:
    lines = []
    if headway_s := fitted["least_headway_s"]:
        lines.append(f"Trains leave a platform at least {headway_s:.0f} s apart")
    if standby := fitted["standby_trains"]:
        depots = some_of(f"{trains} at {depot}" for depot, trains in standby.items())
        lines.append(f"Trips start before their planned trains are in, by standby trains: {depots}")
    return lines


def _practice(fitted: Mapping[str, Any]) -> list[str]:
    points = fitted["holding_points"]
    holding = f"Early trains wait for their time at {some_of(points)}"
    lines = [holding if points else "Early trains wait only where trips start"]
    gain_s = fitted["running_gain_s"]
    lines.append(
        f"A late train gains {gain_s:.1f} s a run" if gain_s else "Late trains run no faster"
    )
    if spacing := fitted["start_spacing"]:
        lines.append(f"A trip starts no sooner than {spacing:.0%} of a headway after a late one")
    before, after = (fitted["respacing"][side] / 2 for side in ("before", "after"))
    if before or after:
        line = f"The trip before a dropped one leaves {before:.0%} of a headway later"
        lines.append(f"{line}, and the one after it {after:.0%} earlier" if after else line)
    for key, gap in (("gap_ahead", "ahead is short"), ("gap_behind", "behind is long")):
        wait_s, tolerance = fitted[key].values()
        if wait_s:
            lines.append(
                f"A train is held if the gap {gap} by over {tolerance:.0%} of a headway: on "
                f"average {wait_s / 10:.1f} s a stop for each further tenth"
            )
    return lines
