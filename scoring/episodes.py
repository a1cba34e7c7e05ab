"""The parts of a day in which points were lost, each with the incidents that led up to it."""

from collections.abc import Sequence
from typing import NamedTuple

from .availability import Availability, lost_by_interval
from .notable import Notable

_LONGEST_LULL_S = 900.0
"""Losses that are further apart than this belong to different episodes."""
_LONGEST_EPISODE_S = 3600.0
"""Where points are lost all the time, the day is cut into episodes of this length."""
_AFTERMATH_S = 600.0
"""An incident counts for an episode that begins up to this long after it has ended."""
_RECOVERY_FACTOR = 12
"""While the losses go on unbroken, it counts for up to this many times its own length."""


class Episode(NamedTuple):
    """A part of the day in which any of the compared days lost points."""

    from_s: float
    until_s: float
    lost: list[int]
    """The points that each day lost."""
    incidents: list[Notable]
    """Those at that time or before it, the longest first. They are likely causes."""


def episodes_of(
    scores: Sequence[Availability], interval_s: float, incidents: Sequence[Notable]
) -> list[Episode]:
    """The episodes of one or more days with the same disturbances. Each lost point is in one."""
    lost = [lost_by_interval(score) for score in scores]
    groups: list[list[int]] = []
    for interval in sorted(set().union(*lost)):
        is_new = (
            not groups
            or (interval - groups[-1][-1]) * interval_s > _LONGEST_LULL_S
            or (interval - groups[-1][0]) * interval_s >= _LONGEST_EPISODE_S
        )
        if is_new:
            groups.append([])
        groups[-1].append(interval)
    episodes: list[Episode] = []
    unbroken_since_s = 0.0
    for group in groups:
        from_s, until_s = group[0] * interval_s, (group[-1] + 1) * interval_s
        if not episodes or from_s - episodes[-1].until_s >= _LONGEST_LULL_S:
            unbroken_since_s = from_s
        causes = [
            each
            for each in incidents
            if each.from_s < until_s
            and each.until_s + _AFTERMATH_S > unbroken_since_s
            and each.until_s + max(_AFTERMATH_S, _RECOVERY_FACTOR * each.duration_s) > from_s
        ]
        causes.sort(key=lambda each: -each.duration_s)
        points_lost = [sum(by_interval[interval] for interval in group) for by_interval in lost]
        episodes.append(Episode(from_s, until_s, points_lost, causes))
    return episodes
