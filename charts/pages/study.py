"""The page of a headway, running time or path study: a table of facts and one chart."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from metrotakt.charts.base.html import render_page
from metrotakt.charts.base.style import Figure
from metrotakt.common.units import hours_and_minutes
from metrotakt.formats.text.files import write_text
from metrotakt.formats.text.json_files import json_text

Facts = Sequence[tuple[str, str]]


def headway_facts(summary: dict[str, Any]) -> Iterator[tuple[str, str]]:
    """The summary of a headway study, as labels and values for people to read."""
    yield (
        "Minimum headway",
        f"{summary['headway_s']:.1f} s, or {summary['trains_per_hour']} trains an hour",
    )
    yield "Trains", f"{summary['follower']} behind {summary['leader']}"
    if "tos_headway_s" in summary:
        yield "Critical signal", f"at block {summary['critical']} {summary['critical_title']}"
        yield (
            "By TOS's own method",
            f"{summary['tos_headway_s']:.1f} s, at block {summary['tos_critical']}",
        )
        return
    yield "Critical", _critical_in_words(summary)
    if "green_headway_s" in summary:
        yield "To see only green", f"{summary['green_headway_s']:.1f} s"
    for part in summary["parts"]:
        cause = f", limited {_critical_in_words(part)}" if part["critical"] else ""
        yield part["title"], f"{part['headway_s']:.1f} s{cause}; {_remark(part)}"


def _critical_in_words(part: dict[str, Any]) -> str:
    return f"{part['critical_place']} ({part['critical']})"


def _remark(part: dict[str, Any]) -> str:
    """How trains turn, if this part of the line is a terminal, or else how full it is."""
    if "turn_s" in part:
        platforms = " and ".join(dict.fromkeys(part["platforms"]))
        return f"trains turn in {part['turn_s']:g} s at {platforms}"
    hour = hours_and_minutes(part["busiest_hour_s"])
    return f"the timetable uses {part['capacity_use']:.0%} of the hour from {hour}"


def write_study(
    path: Path, title: str, summary: dict[str, Any], facts: Facts, figure: Figure
) -> None:
    """Writes a study's page to `path`, and its summary beside it as JSON."""
    page = render_page("study.html", title=title, summary=summary, facts=facts, figure=figure)
    write_text(path, page)
    write_text(path.with_suffix(".json"), json_text(summary))
