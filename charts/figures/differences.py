"""The paired differences between strategies, with the intervals that decide their ranks."""

from collections.abc import Sequence
from math import asinh
from statistics import median
from typing import Any, NamedTuple

from metrotakt.charts.base.style import BLUE, GREY, Figure, axis, figure, named_axis

_MARGIN_SHARE = 0.05
_SQUEEZE_RATIO = 10
"""The axis is squeezed far from 0 if the farthest end is over this many times the median end."""


class Difference(NamedTuple):
    """How many points a day one strategy is behind another."""

    name: str
    mean: float
    interval: Sequence[float] | None
    """The 95% interval of this difference alone."""
    joint_interval: Sequence[float] | None
    """The wider one that allows for the number of pairs. If it holds 0, the two are tied."""

    @property
    def is_clear(self) -> bool:
        return self.joint_interval is not None and min(self.joint_interval) > 0


def paired_differences(differences: Sequence[Difference]) -> Figure:
    """A row for each difference, in blue if it is clear and in grey if the two are tied."""
    all_ends = [end for row in differences for end in (row.mean, *(row.joint_interval or ()))]
    sizes = [abs(end) for end in all_ends] or [0.0]
    usual, farthest = median(sizes), max(sizes)
    is_squeezed = 0 < _SQUEEZE_RATIO * usual < farthest

    def position(points: float) -> float:
        return round(asinh(points / usual) if is_squeezed else points, 4)

    traces = []
    for name, colour, is_clear in (("Clearly behind", BLUE, True), ("Tied", GREY, False)):
        rows = {number: row for number, row in enumerate(differences) if row.is_clear == is_clear}
        for width, intervals in (
            (1.5, {number: row.joint_interval for number, row in rows.items()}),
            (5, {number: row.interval for number, row in rows.items()}),
        ):
            bars = {number: [*map(position, ends)] for number, ends in intervals.items() if ends}
            traces.append(_bars(bars, colour, width))
        traces.append(
            {
                "type": "scatter",
                "mode": "markers",
                "name": name,
                "x": [position(row.mean) for row in rows.values()],
                "y": list(rows),
                "text": [_hover_text(row) for row in rows.values()],
                "marker": {"color": "white", "size": 8, "line": {"color": colour, "width": 2.5}},
                "hovertemplate": "%{text}<extra></extra>",
            }
        )
    x = axis("Points a day behind", zeroline=True, zerolinecolor=GREY)
    least, most = position(min([0.0, *all_ends])), position(max([0.0, *all_ends]))
    margin = _MARGIN_SHARE * (most - least) or 1.0
    x["range"] = [least - margin, most + margin]
    if is_squeezed:
        ticks = _round_numbers(usual / 2, farthest)
        x["title"]["text"] += " (squeezed far from 0)"
        x |= {"tickvals": [*map(position, ticks)], "ticktext": [f"{tick:g}" for tick in ticks]}
    y = named_axis([row.name for row in differences], range=[len(differences) - 0.4, -0.6])
    return figure(traces, x, y, 110 + 24 * len(differences), showlegend=True)


def _bars(ends_by_row: dict[int, list[float]], colour: str, width: float) -> dict[str, Any]:
    """One trace with a level line in each of some rows."""
    x: list[float | None] = []
    y: list[int | None] = []
    for row, (low, high) in ends_by_row.items():
        x += [low, high, None]
        y += [row, row, None]
    line = {"color": colour, "width": width}
    unlisted = {"showlegend": False, "hoverinfo": "skip"}
    return {"type": "scatter", "mode": "lines", "x": x, "y": y, "line": line} | unlisted


def _hover_text(row: Difference) -> str:
    if row.interval is None:
        return f"{row.mean:.1f}"
    low, high = row.interval
    return f"{row.mean:.1f}, 95% interval {low:z.1f} to {high:z.1f}"


def _round_numbers(least: float, most: float) -> list[float]:
    """0, and the numbers like 1, 3, 10 and 30 whose size lies between these two, of either sign."""
    sizes = [digit * 10.0**power for power in range(-2, 8) for digit in (1, 3)]
    sizes = [size for size in sizes if least <= size <= most]
    return [*(-size for size in reversed(sizes)), 0.0, *sizes]
