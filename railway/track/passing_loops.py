"""Finding the passing loops whose platforms are two-way."""

from collections import defaultdict

from .circuits import CircuitNumber, Passage, Track

PassingLoopPlatforms = dict[CircuitNumber, tuple[CircuitNumber, ...]]
"""For each two-way platform of a passing loop, the loop's other two-way platforms."""


def passing_loops_of(track: Track) -> PassingLoopPlatforms:
    """A passing loop has two or more two-way platforms.

    Other stations lie beyond both of its ends, and two-way track leads to at least one of them.
    """
    by_side = defaultdict(list)
    for number, side in track.sides.items():
        by_side[side].append(number)
    return {
        number: tuple(other for other in platforms if other != number)
        for platforms in by_side.values()
        for number in platforms
        if len(platforms) > 1 and _is_in_a_passing_loop(track, number)
    }


def _is_in_a_passing_loop(track: Track, platform: CircuitNumber) -> bool:
    both_ways = track.passages(platform)
    is_on_single_line = any(_leads_to_a_station(track, way, two_way=True) for way in both_ways)
    is_terminus = not all(_leads_to_a_station(track, way, two_way=False) for way in both_ways)
    return is_on_single_line and not is_terminus


def _leads_to_a_station(track: Track, platform: Passage, *, two_way: bool) -> bool:
    """Whether any track, or two-way track alone, leads from a platform to another station."""

    def onward(passage: Passage) -> list[Passage]:
        following = track.successors[passage]
        return [each for each in following if not two_way or track.circuit(each).two_way]

    own_station = track.circuit(platform).station
    return any(station != own_station for station in track.nearest_stations(platform, onward))
