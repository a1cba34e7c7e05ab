"""What all figures share: colours that colour-blind readers tell apart, axes and safe text."""

from colorsys import hls_to_rgb, rgb_to_hls
from datetime import datetime, timedelta
from functools import lru_cache
from html import escape
from typing import Any

from metrotakt.railway.network.chainage import lines_of
from metrotakt.railway.network.railway import Railway

Figure = dict[str, Any]
"""A Plotly figure as plain JSON, with the keys `data` and `layout`."""

# The palette of Okabe and Ito, without its black and yellow, which each vanish on one background.
BLUE = "#0072b2"
ORANGE = "#e69f00"
GREEN = "#009e73"
PINK = "#cc79a7"
SKY = "#56b4e9"
RED = "#d55e00"
GREY = "#8a94a0"
_COLOURS = (BLUE, ORANGE, GREEN, PINK, SKY, RED)
_SYMBOLS = ("circle", "square", "diamond", "triangle-up", "x", "star", "triangle-down")
_GRID = "rgba(128,140,155,0.2)"
_LEAST_LIGHTNESS, _MOST_LIGHTNESS = 0.35, 0.45
_MIDNIGHT = datetime(2000, 1, 1)
"""Plotly's time axes need a date, so every day is drawn on this one."""


def colour(number: int) -> str:
    """The palette's colour for a series. The colours repeat after the last."""
    return _COLOURS[number % len(_COLOURS)]


def line_colours(railway: Railway) -> dict[str, str]:
    """Each line's colour: the one that the scenario gives it, or else one from the palette."""
    colours = {line: colour(number) for number, line in enumerate(lines_of(railway))}
    for line, given_colour in railway.line_colours.items():
        colours[line] = _with_medium_lightness(given_colour)
    return colours


def _with_medium_lightness(hex_colour: str) -> str:
    """A colour, made lighter or darker until it shows on both light and dark backgrounds."""
    red, green, blue = (part / 255 for part in bytes.fromhex(hex_colour.removeprefix("#")))
    hue, lightness, saturation = rgb_to_hls(red, green, blue)
    lightness = min(max(lightness, _LEAST_LIGHTNESS), _MOST_LIGHTNESS)
    parts = hls_to_rgb(hue, lightness, saturation)
    return "#" + bytes(round(255 * part) for part in parts).hex()


def marker(number: int) -> dict[str, Any]:
    """The marker for a series, which differs from the next in both shape and colour."""
    return {"color": colour(number), "symbol": _SYMBOLS[number % len(_SYMBOLS)], "size": 11}


def escaped(text: object) -> str:
    """Text that Plotly shows as it is. Without this it would read tags and templates in a name."""
    return escape(str(text), quote=False).replace("%{", "%&#123;")


@lru_cache(maxsize=64)  # Points that follow each other in a trace often have the same time.
def instant(time_s: float) -> str:
    """A time of day for a clock axis, to a tenth of a second.

    It is text because Plotly would shift a number by the reader's time zone.
    """
    to_the_millisecond = (_MIDNIGHT + timedelta(seconds=time_s)).isoformat(" ", "milliseconds")
    return to_the_millisecond[:-2]


def seconds_of(text: str) -> float:
    """The time of day that Plotly gives for a place on a clock axis. It undoes `instant`."""
    return (datetime.fromisoformat(text) - _MIDNIGHT).total_seconds()


def axis(title: str = "", **settings: Any) -> dict[str, Any]:
    """An axis in the usual style. `settings` are Plotly's own."""
    usual = {"gridcolor": _GRID, "zeroline": False, "automargin": True}
    return usual | {"title": {"text": title, "standoff": 8}} | settings


def clock_axis(from_s: float, until_s: float) -> dict[str, Any]:
    """An axis of times of day. Give values for it with `instant`."""
    ticks_under_a_minute = {"dtickrange": [None, 59_999], "value": "%H:%M:%S"}  # In milliseconds.
    return axis(
        type="date",
        range=[instant(from_s), instant(until_s)],
        tickformat="%H:%M",
        tickformatstops=[ticks_under_a_minute],
        hoverformat="%H:%M:%S",
    )


def named_axis(names: list[str], places: list[float] | None = None, **more: Any) -> dict[str, Any]:
    """A numeric axis with names as its ticks, at `places` or else at 0, 1, 2 and so on.

    Plotly's category axis is not used because it would read a name such as 12 as a number.
    """
    if places is None:
        places = list(range(len(names)))
    return axis(tickmode="array", tickvals=places, ticktext=list(map(escaped, names)), **more)


def small(figure: Figure) -> Figure:
    """Shrinks a figure's text and margins, in place, for a panel with little room."""
    layout = figure["layout"]
    layout["font"]["size"] = 10
    layout["margin"] = {"l": 36, "r": 4, "t": 22, "b": 20}
    layout["xaxis"] |= {"automargin": False, "tickangle": 0}
    return figure


def figure(
    traces: list[dict[str, Any]], x: dict[str, Any], y: dict[str, Any], height: int, **layout: Any
) -> Figure:
    """A figure in the usual style, with the axes `x` and `y`, and `height` in pixels."""
    usual = {
        "xaxis": x,
        "yaxis": y,
        "height": height,
        "margin": {"l": 10, "r": 16, "t": 30, "b": 10},
        "paper_bgcolor": "rgba(0,0,0,0)",
        "plot_bgcolor": "rgba(0,0,0,0)",
        "font": {"family": "system-ui, sans-serif", "size": 12, "color": "#39434e"},
        "hovermode": "closest",
        "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom"},
    }
    return {"data": traces, "layout": usual | layout}
