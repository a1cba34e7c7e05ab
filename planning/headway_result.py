"""The result of a headway study, with what its chart shows."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from metrotakt.common.notebooks import summary_html


class Trace(NamedTuple):
    """One train's run in a headway study, as an item of `Headway.trains`.

    Times are in seconds from the leader's start, so the follower's are later by the headway.
    Distances are in metres from the start of the run.

    Example:
        >>> from metrotakt import minimum_headway
        >>> leader, follower = minimum_headway("copenhagen-2003-rush", line="M1").trains
        >>> leader.front[0]
        (0.0, 0.0)
        >>> start_s, start_m = follower.front[0]
        >>> round(start_s, 1)
        75.7
    """

    name: str
    """The name of the type of train."""
    length_m: float
    """The length of the train, in metres."""
    front: Sequence[tuple[float, float]]
    """Where the front of the train is, as pairs of a time and a distance."""
    blocks: Sequence[tuple[float, float, float, float]]
    """The blocking time of each section of track, as `(from_s, until_s, from_m, to_m)`.

    The track of a terminal where trains turn is left out. For TOS files the list is empty.
    """


class Signal(NamedTuple):
    """A lineside signal that the leader passes in a headway study, from `Headway.signals`.

    Example:
        >>> from metrotakt import minimum_headway
        >>> study = minimum_headway("copenhagen-2003-rush", signalling="aspects-3")
        >>> red_s, yellow_s, green_s = study.signals[3].changes_s
        >>> red_s < yellow_s < green_s
        True
    """

    at_m: float
    """Where it stands, in metres from the start of the run."""
    changes_s: Sequence[float]
    """When the leader puts it to danger, and then each time that it shows a better aspect.

    The times are in seconds from the leader's start.
    """


@dataclass(frozen=True, eq=False, repr=False)
class Headway:
    """The result of `minimum_headway`: the figures, and the data for a blocking-time chart.

    For a scenario, the chart's data are those of the direction with the longer headway.

    Example:
        >>> from metrotakt import minimum_headway
        >>> study = minimum_headway("copenhagen-2003-rush", line="M1")
        >>> round(study.summary["headway_s"], 1), study.summary["trains_per_hour"]
        (75.7, 47.6)
        >>> [part["part"] for part in study.summary["parts"]]
        ['KN-VEA', 'VEA-KN', 'turnback at VEA', 'turnback at KN']
    """

    summary: dict[str, Any]
    """The figures, as `metrotakt headway --json` prints them.

    `headway_s` is the minimum headway, `trains_per_hour` the capacity that it gives, and
    `critical` the track that sets it. For a scenario, `critical_place` says where that is by the
    names of stations, `parts` has the headway of each direction and terminal, and `capacity_use`
    is the share of the busiest hour that the timetable takes.
    The manual's page on minimum headway explains the other keys, and those for TOS files.
    """
    title: str
    """A heading that says what was studied."""
    trains: tuple[Trace, Trace]
    """The runs of the leader and the follower, one minimum headway apart."""
    signals: Sequence[Signal]
    """The main signals along the run. It is empty under a system without lineside signals."""
    places: Sequence[tuple[str, float]]
    """The name of each stop, or of each block and halt of a TOS route, and its distance in m."""
    critical_m: float | None = None
    """How far along the run the critical place is. It is None for a TOS route."""

    def __repr__(self) -> str:
        return f"<Headway of {self.title}: {self.summary['headway_s']:.1f} s>"

    def _repr_html_(self) -> str:
        return summary_html(repr(self), self.summary)


def common_summary(headway_s: float, critical: object) -> dict[str, Any]:
    """Returns the keys that the summary of every headway study begins with."""
    return {
        "format_version": 1,
        "headway_s": round(headway_s, 2),
        "critical": critical,
        "trains_per_hour": round(3600 / headway_s, 1) if headway_s > 0 else None,
    }
