"""A Hypothesis strategy for feeds of many shapes, with and without blocks."""

from math import cos, sin, tau

from feeds import Feed
from hypothesis import strategies as st

from metrotakt.common.units import parse_clock

KINDS = ("short turn", "branch", "reversal", "fast", "balloon", "two streets", "extension")


def _trunk_positions(codes, km, is_ring):
    """Stations `km` apart, in a straight line or round a circle."""
    if not is_ring:
        return {code: (index * km, 0) for index, code in enumerate(codes)}
    radius = km * len(codes) / tau
    angles = {code: tau * index / len(codes) for index, code in enumerate(codes)}
    return {code: (radius * cos(angle), radius * sin(angle)) for code, angle in angles.items()}


def _both_directions(kind, stops, beyond):
    """A route's stops out and back. It runs over part of the trunk, and on to the stops beyond."""
    if kind == "two streets":
        return stops + beyond, [beyond[-1], f"{beyond[0]}'", *reversed(stops)]
    out = {
        "short turn": stops,
        "branch": stops + beyond,
        "reversal": [*stops, stops[-1], *beyond],
        "fast": [stops[0], stops[-1]],
        "balloon": [*stops, *beyond, *reversed(stops)],
        "extension": [stops[-1], *beyond],
    }[kind]
    return out, out[::-1]


@st.composite
def networks(draw):
    """A line or a ring, branches off it, and routes that run over parts of them."""
    size, is_ring = draw(st.integers(3, 8)), draw(st.booleans())
    km = draw(st.sampled_from([0.3, 0.7, 1.5]))
    trunk = [f"T{index}" for index in range(size)]
    positions = _trunk_positions(trunk, km, is_ring)
    main = [*trunk, trunk[0]] if is_ring else trunk
    routes = [(main,) if is_ring and draw(st.booleans()) else (main, main[::-1])]
    for number in range(draw(st.integers(0, 4))):
        first = draw(st.integers(0, size - 2))
        stops = trunk[first : draw(st.integers(first + 2, size))]
        east, north = positions[stops[-1]]
        beyond = [f"B{number}{index}" for index in range(draw(st.integers(2, 3)))]
        for steps, code in enumerate(beyond, start=1):
            positions[code] = (east + km * steps / 2, north + km * steps * (number + 1))
        positions[f"{beyond[0]}'"] = (east + km / 2 + 0.2, north + km * (number + 1))
        routes.append(_both_directions(draw(st.sampled_from(KINDS)), stops, beyond))
    feed = Feed(**positions)
    for number, directions in enumerate(routes):
        count, every_s = draw(st.integers(2, 10)), draw(st.sampled_from([120, 300, 600]))
        hop_s = draw(st.sampled_from([60, 120, 180]))
        for stops in directions:
            from_s = 21_600 + 60 * draw(st.integers(0, 5)) + number
            for run in range(count):
                feed.trip(f"L{number}", stops, from_s + run * every_s, hop_s=hop_s)
    if (layover_s := draw(st.sampled_from([None, 0, 60, 300]))) is not None:
        _give_blocks(feed, layover_s, may_move=draw(st.booleans()))
    return feed


def _give_blocks(feed, layover_s, may_move):
    """Gives each trip the block that last ended at its first stop, or with `may_move` anywhere."""
    first, last = {}, {}
    for row in feed.tables["stop_times"]:
        call = (parse_clock(row["arrival_time"]), row["stop_id"])
        first.setdefault(row["trip_id"], call)
        last[row["trip_id"]] = call
    block_ends = {}
    for trip in sorted(feed.tables["trips"], key=lambda trip: first[trip["trip_id"]]):
        leaves_s, stop = first[trip["trip_id"]]
        free = [
            (place == stop, end_s, block)
            for block, (end_s, place) in block_ends.items()
            if end_s + layover_s <= leaves_s and (may_move or place == stop)
        ]
        trip["block_id"] = max(free)[-1] if free else f"block {len(block_ends)}"
        block_ends[trip["block_id"]] = last[trip["trip_id"]]
