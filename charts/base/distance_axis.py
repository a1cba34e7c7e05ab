"""An axis of distance along a line, on which no two names of stations overlap."""

from collections.abc import Sequence
from itertools import pairwise
from math import ceil, inf
from typing import Any

from .style import named_axis

_FONT_PX = 11
_LABEL_PX = 12
_STATION_PX = 20
_MOST_STATION_PX = 30
"""The figure grows to make room for every name, up to this height for each station."""
_FRAME_PX = 100
"""The part of a figure's height that its legend and its other axis take."""
_PADDING_SHARE = 0.03


def distance_axis(
    stations: Sequence[tuple[str, float]], least_height: int
) -> tuple[dict[str, Any], int]:
    """The axis for stations with these names and distances, and the height that its figure needs.

    Distance runs down. A name that has no room even in a taller figure is left out, unless it is
    the last.
    """
    places_m = [place_m for _, place_m in stations]
    first_m, last_m = min(places_m), max(places_m)
    padding_m = _PADDING_SHARE * (last_m - first_m) or 1.0
    length_m = last_m - first_m + 2 * padding_m
    gaps_m = [after - before for before, after in pairwise(sorted(set(places_m)))]
    roomy_px = _LABEL_PX * length_m / min(gaps_m, default=inf)
    needed_px = min(max(roomy_px, _STATION_PX * len(stations)), _MOST_STATION_PX * len(stations))
    height = max(least_height, _FRAME_PX + ceil(needed_px))

    names = names_with_room(stations, 0.999 * _LABEL_PX * length_m / (height - _FRAME_PX))
    shown_m = [last_m + padding_m, first_m - padding_m]
    return named_axis(names, places_m, range=shown_m, tickfont={"size": _FONT_PX}), height


def names_with_room(stations: Sequence[tuple[str, float]], label_m: float) -> list[str]:
    """The stations' names, with an empty one for each that is within `label_m` of another."""
    last_m = max(place_m for _, place_m in stations)
    names = []
    last_named_m = -inf
    for name, place_m in stations:
        is_clear_of_last = place_m == last_m or last_m - place_m >= label_m
        if place_m - last_named_m >= label_m and is_clear_of_last:
            names.append(name)
            last_named_m = place_m
        else:
            names.append("")
    return names
