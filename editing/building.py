"""What each kind of stroke adds to the track."""

from collections.abc import Callable, Iterator
from itertools import count, product
from math import dist
from string import ascii_uppercase

import tomlkit

from metrotakt.formats.scenario.editable import inline
from metrotakt.railway.track.drawing import Point

from .cutting import cut
from .emergency_crossovers import require_none_beside
from .geometry import bounds, length
from .layout import Declined, Layout, circuit_name, joints_both_ways
from .strokes import Stroke, Tool, Touch

Picked = tuple[str, str]
"""Something in a scenario, as its kind and its name.

The kinds are `station`, `circuit`, `stretch`, `train` and `crossover`, which is an emergency
crossover. A stretch's name is its index.
"""

# What a newly drawn thing starts with. Its form can change the lengths, speeds and gradients.
_STATION_MIN_WIDTH = 40
_STATION_MIN_HEIGHT = 30
_METRES_PER_PIXEL = 10
_SHORTEST_BLOCK_M = 100
_LOOP_M = 750
_LINK_M = 90
_LINK_KMH = 30
_RESTRICTION_KMH = 30
_GRADIENT_PERMILLE = 10

_NEAR_THE_END = 0.25
"""A link that touches a block within this share of an end is joined at that end."""


def add_station(layout: Layout, stroke: Stroke) -> Picked:
    (left, top), (right, bottom) = bounds(stroke.points)
    stations = layout.draft.editable("stations")
    code = next(code for code in _station_codes() if code not in stations)
    stations[code] = inline(name=f"Station {code}")
    right = max(right, left + _STATION_MIN_WIDTH)
    bottom = max(bottom, top + _STATION_MIN_HEIGHT)
    layout.drawing.stations[code] = [(left, top), (right, bottom)]
    return "station", code


def _station_codes() -> Iterator[str]:
    """A to Z, then AA, AB and so on without end."""
    for size in count(1):
        for letters in product(ascii_uppercase, repeat=size):
            yield "".join(letters)


def add_block(layout: Layout, stroke: Stroke, station: str | None = None) -> Picked:
    """Adds a two-way block, or a loop of `station`, and joins its ends to any that they touch."""
    (start_x, start_y), (end_x, end_y) = stroke.points[0], stroke.points[-1]
    if abs(end_y - start_y) < stroke.reach:
        end_y = start_y  # A stroke that is nearly level is made level.
    name = layout.new_name(station or "block")
    start = _join_if_near(layout, f"{name}:start", (start_x, start_y), stroke.reach)
    end = _join_if_near(layout, f"{name}:end", (end_x, end_y), stroke.reach)
    if dist(start, end) < stroke.reach / 2:
        raise Declined("That is too short for a track.")
    line = [start, end]
    drawn_m = max(round(length(line) * _METRES_PER_PIXEL, -2), _SHORTEST_BLOCK_M)
    layout.draft.sheet("circuits").add(
        {
            "track": name,
            "circuit": name,
            "length_m": _LOOP_M if station else drawn_m,
            "platform": station or "",
            "two_way": "yes",
        }
    )
    layout.drawing.circuits[name] = line
    return "circuit", name


def _join_if_near(layout: Layout, end: str, point: Point, reach: float) -> Point:
    """Joins a new end at `point` to an end within reach, if any. Returns where it then lies."""
    other = layout.end_near(point, reach)
    if other is None:
        return point
    layout.append("track", "joints", [other, end])
    return layout.place_of(other)


def add_loop(layout: Layout, stroke: Stroke) -> Picked:
    if stroke.station is None:
        raise Declined("A loop lies inside a station.")
    return add_block(layout, stroke, stroke.station)


def add_signal(layout: Layout, stroke: Stroke) -> Picked:
    """Splits the block that the stroke crosses, as a signal stands where two blocks meet."""
    touches = stroke.touches()
    if len(touches) != 1:
        raise Declined("A signal is a short line across one block.")
    (touch,) = touches
    return "circuit", split(layout, touch.circuit, touch.share)


def split(layout: Layout, name: str, share: float) -> str:
    """Splits a block in two. The first part keeps the name, and the second's name is returned."""
    if layout.is_link(name) or layout.row(name)["platform"]:
        raise Declined("Only a block can be split, not a loop or a link.")
    length_m = layout.length_m(name)
    first_m = round(length_m * share)
    if min(first_m, length_m - first_m) < 1:
        raise Declined("That is too near the block's end.")
    second = layout.new_name(f"{name}-")
    cut(layout, name, first_m, second, share)
    if layout.content.get("signalling", {}).get("signals"):
        layout.append("signalling", "signals", f"{second}:start")
    return second


def add_link(layout: Layout, stroke: Stroke) -> Picked:
    """Links the first circuit that the stroke touches to the last. The link fouls those between."""
    touches = [touch for touch in stroke.touches() if not layout.is_link(touch.circuit)]
    if len(touches) < 2:
        raise Declined("A link starts on one track and ends on another.")
    first, last = touches[0], touches[-1]
    heading = _rightward(stroke.points)
    from_end = _link_end(layout, first, heading)
    to_end = _link_end(layout, last, -heading)
    line = [layout.place_of(from_end), layout.place_of(to_end)]
    # A stroke that crosses a circuit at its very end does not foul it.
    fouls = [
        name
        for name, shares in stroke.crossed.items()
        if name not in (first.circuit, last.circuit) and 0.05 < shares[0] < 0.95
    ]
    require_none_beside(layout, [*fouls, *_circuits_at(layout, (from_end, to_end))])
    is_two_way = layout.is_two_way(first.circuit) and layout.is_two_way(last.circuit)
    name = layout.new_name("link")
    layout.draft.editable("crossovers")[name] = inline(
        from_=from_end,
        to=to_end,
        length_m=_LINK_M,
        speed_kmh=_LINK_KMH,
        fouls=fouls or None,
        two_way=True if is_two_way else None,
    )
    layout.drawing.circuits[name] = line
    return "circuit", name


def _circuits_at(layout: Layout, ends: tuple[str, str]) -> set[str]:
    """The circuits that meet at these ends, with the splits that the draft has by now."""
    joined = [other for end, other in joints_both_ways(layout.draft.texts()) if end in ends]
    return {circuit_name(end) for end in (*ends, *joined)}


def _rightward(line: list[Point]) -> float:
    """How far to the right of its start a line ends. It is negative for a line drawn leftwards."""
    (start_x, _), (end_x, _) = line[0], line[-1]
    return end_x - start_x


def _link_end(layout: Layout, touch: Touch, heading: float) -> str:
    """The end that a link is joined to, where it leaves the track to the left or the right.

    The end faces right if `heading` is positive. If no such end is near, the block is split.
    """
    name, share = touch
    if _rightward(layout.drawing.circuits[name]) * heading > 0:
        front, back, share_ahead = "end", "start", 1 - share
    else:
        front, back, share_ahead = "start", "end", share
    if share_ahead > 1 - _NEAR_THE_END:
        # The touch is near the back, where the end of the circuit behind faces the right way.
        for end, joined_to in joints_both_ways(layout.draft.before):
            if joined_to == f"{name}:{back}" and not layout.is_link(circuit_name(end)):
                return end
    if share_ahead < _NEAR_THE_END or layout.row(name)["platform"]:
        return f"{name}:{front}"
    second = split(layout, name, min(max(share, 0.1), 0.9))  # Neither part is under a tenth.
    return f"{name}:end" if front == "end" else f"{second}:start"


def add_restriction(layout: Layout, stroke: Stroke) -> Picked:
    return _add_stretch(layout, stroke, speed_kmh=_RESTRICTION_KMH)


def add_gradient(layout: Layout, stroke: Stroke) -> Picked:
    return _add_stretch(layout, stroke, gradient_permille=_GRADIENT_PERMILLE)


def _add_stretch(layout: Layout, stroke: Stroke, **effect: float) -> Picked:
    """Adds a stretch over the same share of a circuit's length as the stroke covers."""
    span = stroke.span()
    if span is None:
        raise Declined("Draw it on one block, loop or link.")
    length_m = layout.length_m(span.circuit)
    from_m, to_m = int(span.from_share * length_m), int(span.to_share * length_m)
    if from_m >= to_m:
        raise Declined("Draw it along some length of the track.")
    stretches = layout.draft.editable("stretches", tomlkit.aot())
    stretches.append({"circuit": span.circuit, "from_m": from_m, "to_m": to_m, **effect})
    return "stretch", str(len(stretches) - 1)


BUILDERS: dict[Tool, Callable[[Layout, Stroke], Picked]] = {
    "station": add_station,
    "block": add_block,
    "loop": add_loop,
    "link": add_link,
    "signal": add_signal,
    "restriction": add_restriction,
    "gradient": add_gradient,
}
