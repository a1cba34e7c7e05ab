"""Where each circuit and station of a draft lies on the drawing board."""

from math import dist
from typing import Any

from metrotakt.charts.diagrams.schematic import schematic
from metrotakt.formats.scenario.drawing_csv import parse_drawing
from metrotakt.formats.scenario.editable import TABLES, Texts
from metrotakt.formats.text.csv_editing import Line
from metrotakt.railway.scenario import Scenario
from metrotakt.railway.track.drawing import Drawing, Point

from .geometry import bounds

# The viewer's schematic is too tight to draw on, so it is enlarged by these factors.
_SCALE_X = 4.0
_SCALE_Y = 2.0

# The spacing of the things that have no known place, in the drawing's pixels.
_ROW_HEIGHT = 60
_CIRCUIT_WIDTH = 80.0
_STATION_SPACING = 100.0

_ONE_PLACE = 250.0
"""A station's box is only put around the loops that are this close to its first."""

# The space between a station's platforms and its box.
_MARGIN_SIDE = 8
_MARGIN_TOP = 26
_MARGIN_BOTTOM = 18


def drawing_of(texts: Texts, fallback_lines: dict[str, list[Point]]) -> Drawing:
    """A place for every circuit and station of a scenario.

    A circuit lies where drawing.csv says, or else where `fallback_lines` says, or else in a row
    for its track below all the others. A station that is not in drawing.csv surrounds its loops.
    """
    stored = parse_drawing(texts.tables.get("drawing", TABLES["drawing"].header), "drawing.csv")
    known = fallback_lines | stored.circuits
    rows = [row for row in texts.sheet("circuits").lines if row["circuit"]]
    drawing = Drawing({}, {})
    lowest_y = max((y for line in known.values() for _, y in line), default=0.0)
    for names in _circuits_by_track(texts, rows).values():
        if any(name not in known for name in names):
            lowest_y += _ROW_HEIGHT
        for index, name in enumerate(names):
            x = _CIRCUIT_WIDTH * index
            in_row = [(x, lowest_y), (x + _CIRCUIT_WIDTH, lowest_y)]
            drawing.circuits[name] = known.get(name, in_row)
    for index, code in enumerate(texts.content.get("stations", ())):
        loops = [row["circuit"] for row in rows if row["platform"] == code]
        points = _of_one_place([drawing.circuits[loop] for loop in loops])
        if not points:
            points = [(_STATION_SPACING * index, lowest_y + _ROW_HEIGHT)]
        drawing.stations[code] = stored.stations.get(code, _box_around(points))
    return drawing


def _circuits_by_track(texts: Texts, rows: list[Line]) -> dict[str, list[str]]:
    """The names of the circuits on each track. A link is on a track of its own name."""
    tracks: dict[str, list[str]] = {}
    for row in rows:
        tracks.setdefault(row["track"], []).append(row["circuit"])
    for link in texts.content.get("crossovers", ()):
        tracks.setdefault(link, []).append(link)
    return tracks


def _of_one_place(loops: list[list[Point]]) -> list[Point]:
    """The points of the loops beside the first. Those on another railway may be far away."""
    near = (loop for loop in loops if dist(loop[0], loops[0][0]) < _ONE_PLACE)
    return [point for loop in near for point in loop]


def _box_around(points: list[Point]) -> list[Point]:
    (left, top), (right, bottom) = bounds(points)
    top_left = (left - _MARGIN_SIDE, top - _MARGIN_TOP)
    bottom_right = (right + _MARGIN_SIDE, bottom + _MARGIN_BOTTOM)
    return [top_left, bottom_right]


def schematic_lines(scenario: Scenario | None) -> dict[str, list[Point]]:
    """Where the viewer's schematic puts each circuit, enlarged for the drawing board."""
    circuits: list[dict[str, Any]] = schematic(scenario.railway)["circuits"] if scenario else []
    return {
        circuit["name"]: [(x * _SCALE_X, y * _SCALE_Y) for x, y in circuit["points"]]
        for circuit in circuits
    }
