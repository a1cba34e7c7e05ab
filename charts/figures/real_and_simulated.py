"""Charts that set simulated days beside real ones."""

from math import ceil, floor
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from metrotakt.charts.base.distance_axis import distance_axis
from metrotakt.charts.base.style import (
    BLUE,
    GREY,
    RED,
    Figure,
    axis,
    clock_axis,
    escaped,
    figure,
    instant,
    named_axis,
)

Strokes = list[list[tuple[float, float]]]
"""Trains' runs, each as a series of times of day and distances in metres."""

_REAL, _SIMULATED = "Real", "Simulated"
_COLOURS = {_REAL: BLUE, _SIMULATED: RED}
_FILLS = {_REAL: "rgba(0,114,178,0.18)", _SIMULATED: "rgba(213,94,0,0.10)"}
_MOST_HEADROOM, _LEAST_TOP = 3.0, 0.1
_MOST_BINS = 60
_SHOWN_SHARE = (0.005, 0.98)


class Band(NamedTuple):
    """A figure at some stations of a route: its median day, and the range of ordinary days."""

    positions: list[int]
    lows: list[float]
    medians: list[float]
    highs: list[float]


def variation_along(stations: list[str], real: Band, simulated: Band) -> Figure:
    """Headway variation at each station of a route, in running order."""
    traces = []
    for name, band in ((_REAL, real), (_SIMULATED, simulated)):
        outline = {
            "x": band.positions + band.positions[::-1],
            "y": band.lows + band.highs[::-1],
            "mode": "none",
            "fill": "toself",
            "fillcolor": _FILLS[name],
            "hoverinfo": "skip",
            "showlegend": False,
        }
        median = {
            "x": band.positions,
            "y": band.medians,
            "mode": "lines+markers",
            "line": _line(name),
            "marker": {"size": 4},
            "text": [escaped(stations[position]) for position in band.positions],
            "hovertemplate": "%{text}: %{y:.2f}",
        }
        traces += [_trace(name, outline), _trace(name, median)]
    x = named_axis(stations, tickangle=-60, tickfont={"size": 10}, showgrid=False)
    return figure(traces, x, axis("Headway variation (CV)", range=[0, _top(real, simulated)]), 380)


def _top(real: Band, simulated: Band) -> float:
    """The top of the axis. It may cut a band, so that one bad day cannot flatten the lines."""
    highest_band = max(real.highs + simulated.highs, default=0.0)
    highest_line = max(real.medians + simulated.medians, default=0.0)
    return max(1.05 * min(highest_band, _MOST_HEADROOM * highest_line), _LEAST_TOP)


def distributions(
    real_s: NDArray[np.float64], simulated_s: NDArray[np.float64], *, title: str, step_s: float
) -> Figure:
    """Two histograms in outline. A bin holds a whole number of the log's steps of `step_s`."""
    samples = {_REAL: real_s, _SIMULATED: simulated_s}
    samples = {name: values for name, values in samples.items() if len(values)}
    ends = np.array([np.quantile(values, _SHOWN_SHARE) for values in samples.values()]) / step_s
    first, last = floor(ends.min()) - 1, ceil(ends.max()) + 1
    width = ceil((last - first) / _MOST_BINS)
    edges_s = (np.arange(first, last + width + 1, width) - 0.5) * step_s
    traces = []
    for name, values in samples.items():
        shares = 100 * np.histogram(values, edges_s)[0] / len(values)
        outline = {
            "x": ((edges_s[:-1] + edges_s[1:]) / 2).tolist(),
            "y": shares.round(3).tolist(),
            "mode": "lines",
            "line": {"color": _COLOURS[name], "width": 2, "shape": "hvh"},
            "fill": "tozeroy",
            "fillcolor": _FILLS[name],
            "hovertemplate": "%{x} s: %{y:.1f}%",
        }
        traces.append(_trace(name, outline))
    y = axis(f"Share in each {width * step_s:g} s, %", rangemode="tozero")
    return figure(traces, axis(title), y, 320)


def side_by_side(
    stations: list[str],
    places_m: list[float],
    plan: Strokes,
    real: Strokes,
    simulated: Strokes,
    shown_s: tuple[float, float],
) -> Figure:
    """Two time-distance diagrams on the same axes, which are zoomed and panned together."""
    traces = []
    planned = _polylines(plan) | {"line": {"color": GREY, "width": 0.8, "dash": "dot"}}
    for name, strokes, x_axis in ((_REAL, real, "x"), (_SIMULATED, simulated, "x2")):
        on_axis = {"xaxis": x_axis, "showlegend": name == _REAL, "hoverinfo": "skip"}
        runs = _polylines(strokes) | {"line": {"color": _COLOURS[name], "width": 1.3}}
        traces.append(_trace("Plan", planned | on_axis))
        traces.append(_trace(name, runs | {"xaxis": x_axis, "hovertemplate": "%{x}"}))
    y, height = distance_axis(list(zip(stations, places_m, strict=True)), 420)
    left = clock_axis(*shown_s) | {"domain": [0, 0.49]}
    right = clock_axis(*shown_s) | {"domain": [0.51, 1], "matches": "x", "anchor": "y"}
    return figure(traces, left, y, height, xaxis2=right)


def _trace(name: str, settings: dict[str, Any]) -> dict[str, Any]:
    return {"type": "scatter", "name": name, "legendgroup": name} | settings


def _line(name: str) -> dict[str, Any]:
    return {"color": _COLOURS[name], "width": 2, "dash": "solid" if name == _REAL else "dash"}


def _polylines(strokes: Strokes) -> dict[str, Any]:
    x: list[str | None] = []
    y: list[int | None] = []
    for stroke in strokes:
        x += [*(instant(time_s) for time_s, _ in stroke), None]
        y += [*(round(place_m) for _, place_m in stroke), None]
    return {"x": x, "y": y, "mode": "lines"}
