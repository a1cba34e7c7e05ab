"""The schematic of a railway, from the scenario's drawing or worked out from the track alone."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

from metrotakt.charts.base.style import line_colours
from metrotakt.railway.network.railway import Railway, Station
from metrotakt.railway.track.circuits import CircuitNumber, Track
from metrotakt.railway.track.drawing import Drawing, Point

from .station_rows import Spot, arrange
from .stations import Places
from .track_layout import COLUMN_WIDTH, ROW_HEIGHT, TrackLayout

_STATION_PADDING = 9
"""How far the browser draws a station's box above its `top` and below its `bottom`."""


class _Geometry(NamedTuple):
    """Where everything in a schematic is."""

    lines: Mapping[CircuitNumber, Sequence[Point]]
    stations: list[dict[str, Any]]
    captions: list[dict[str, Any]]
    column_width: float
    """The distance between neighbouring stations, which decides how much room their names get."""


def schematic(railway: Railway, drawn: Drawing | None = None) -> dict[str, Any]:
    """The schematic as plain data, for `schematic.js` to draw.

    The scenario's drawing, `drawn`, is used if it has every circuit and station. Each circuit's
    points run from its start to its end. An emergency crossover needs no drawing, as it goes
    between the two circuits that it lies beside.
    """
    track = railway.track
    if drawn and _is_complete(drawn, railway):
        geometry = _geometry_as_drawn(railway, drawn)
    else:
        geometry = _geometry_from_track(railway)
    lines = dict(geometry.lines)
    for crossover in track.emergency_crossovers:
        first, second = (lines[number] for number in crossover.beside)
        lines[crossover.facing], lines[crossover.trailing] = scissors_between(first, second)
    sidings = {siding.circuit: name for name, siding in railway.sidings.items()}
    return {
        "circuits": [
            {
                "name": circuit.name,
                "points": [[round(x, 1), round(y, 1)] for x, y in lines[number]],
                "platform": circuit.station is not None,
                "siding": sidings.get(number),
            }
            for number, circuit in zip(track.circuit_numbers, track.circuits, strict=True)
        ],
        "stations": geometry.stations,
        "railways": geometry.captions,
        "lines": line_colours(railway),
        "signals": sorted(railway.blocks.signals),
        "best_aspect": railway.signalling.aspects - 1,
        "column": geometry.column_width,
        "row": ROW_HEIGHT,
    }


def scissors_between(
    first: Sequence[Point], second: Sequence[Point]
) -> tuple[list[Point], list[Point]]:
    """The lines of an emergency crossover's facing and trailing diagonals.

    `first` and `second` are the lines of the circuits that it lies beside.
    """
    return [first[0], second[0]], [first[-1], second[-1]]


def _circuits_to_draw(track: Track) -> dict[str, CircuitNumber]:
    """The number of each circuit that a drawing must have, by its name."""
    return {name: number for name, number in track.numbers.items() if number not in track.diagonals}


def _is_complete(drawn: Drawing, railway: Railway) -> bool:
    has_all_circuits = all(name in drawn.circuits for name in _circuits_to_draw(railway.track))
    return has_all_circuits and all(code in drawn.stations for code in railway.stations)


def _geometry_as_drawn(railway: Railway, drawn: Drawing) -> _Geometry:
    numbers = _circuits_to_draw(railway.track)
    lines = {number: drawn.circuits[name] for name, number in numbers.items()}
    stations = [_drawn_station(station, drawn) for station in railway.stations.values()]
    stations_x = sorted(station["x"] for station in stations)
    least_spacing = min(right - left for left, right in pairwise(stations_x))
    return _Geometry(lines, stations, [], max(least_spacing, COLUMN_WIDTH / 2))


def _drawn_station(station: Station, drawn: Drawing) -> dict[str, Any]:
    (left, top), *_, (right, bottom) = drawn.stations[station.code]
    return {
        "code": station.code,
        "name": station.name,
        "x": (left + right) / 2,
        "top": top + _STATION_PADDING,
        "bottom": bottom - _STATION_PADDING,
        "width": right - left,
    }


def _geometry_from_track(railway: Railway) -> _Geometry:
    places = Places(railway.track)
    all_spots: dict[int, Spot] = {}
    captions = []
    for spots in arrange(places):
        all_spots |= spots
        captions.append(_caption(railway, places, spots))
    layout = TrackLayout(railway, places, all_spots)
    return _Geometry(layout.lines, layout.stations, captions, COLUMN_WIDTH)


def _caption(railway: Railway, places: Places, spots: dict[int, Spot]) -> dict[str, Any]:
    """The names of the lines that run on one separate railway, and the y of its first row."""
    stations = {railway.track.circuits[places.platforms[place][0]].station for place in spots}
    lines = (did.line for did in railway.dids.values() if stations.issuperset(did.stations))
    first_row = min(spot.row for spot in spots.values())
    return {"lines": list(dict.fromkeys(lines)), "y": first_row * ROW_HEIGHT}
