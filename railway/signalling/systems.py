"""The signalling systems that keep trains apart, and their settings.

This is the only module that knows the systems by name. Other code asks a `System` what it has.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

CLEAR_M = 2900.0
"""The distance to go that stands for a clear control line."""

InterlockingKind = Literal["table", "relay"]


@dataclass(frozen=True, slots=True)
class System:
    """A kind of signalling, described by the features that the rest of the code acts on."""

    name: str
    protects_trains: bool = True
    """Whether a train must hold the track ahead of it. If not, trains run through each other."""
    has_track_circuits: bool = False
    """Whether track circuits detect the trains. A relay interlocking needs them."""
    has_control_lines: bool = False
    """Whether the wayside sends each train a control line, which asks for the routes it meets."""
    has_lineside_signals: bool = False
    """Whether an authority ends at a signal, which the driver reads when it comes into view."""
    slices_circuits: bool = False
    """Whether plain line is held in slices of `resolution_m`, and not in whole circuits."""
    overlap_setting: Literal["overlap_m", "margin_m"] | None = None
    """The key of `[signalling]` that says how much track is kept clear past an authority's end."""


SYSTEMS = (
    System("control-lines", has_track_circuits=True, has_control_lines=True),
    System(
        "aspects", has_track_circuits=True, has_lineside_signals=True, overlap_setting="overlap_m"
    ),
    System("moving-block", slices_circuits=True, overlap_setting="margin_m"),
    System("none", protects_trains=False),
)


class ControlLine(NamedTuple):
    """What the wayside tells a train through the track: how fast it may run, and how far.

    It is the `control_line` of a train in a `MetroModel`. A train has one only while it is on
    the track, and only under the `control-lines` signalling system.

    Example:
        >>> from metrotakt import MetroModel
        >>> model = MetroModel("copenhagen-2003-rush")
        >>> model.advance_to(7.5 * 3600)
        >>> lines = [train.control_line for train in model.trains.values() if train.control_line]
        >>> clear = [line for line in lines if line.target_speed_kmh > 0]
        >>> clear[0].distance_to_go_m
        2900.0
    """

    line_speed_kmh: float
    """The speed limit of the circuit that the train's front is in, in km/h."""
    target_speed_kmh: float
    """The highest speed at the end of the distance to go, in km/h.

    It is 0 if the control line meets an obstacle, and the line speed if it is clear.
    """
    distance_to_go_m: float
    """The metres from the start of the train's circuit to the obstacle, or 2,900 if clear."""


def usual_system_names() -> list[str]:
    """The names to offer in a menu. Lineside signals are offered with two to four aspects."""
    names = []
    for system in SYSTEMS:
        if system.has_lineside_signals:
            names += [f"{system.name}-{aspects}" for aspects in (2, 3, 4)]
        else:
            names.append(system.name)
    return names


def parse_system(name: str) -> tuple[System, int]:
    """Returns the named system and its number of aspects, which is 0 if it has no signals."""
    choices = []
    for system in SYSTEMS:
        if system.has_lineside_signals:
            if match := re.fullmatch(f"{system.name}-([2-9])", name):
                return system, int(match[1])
            choices.append(f"{system.name}-2 to {system.name}-9")
        else:
            if name == system.name:
                return system, 0
            choices.append(system.name)
    listed = f"{', '.join(choices[:-1])} and {choices[-1]}"
    raise ValueError(f"{name[:40]!r} is not a signalling system; choose from {listed}")


@dataclass(frozen=True, slots=True)
class Signalling:
    """A signalling system with the settings that a scenario gives it."""

    control_line_circuits: int
    """How many circuits a control line covers at least, counting the one that the train is in."""
    protection_braking: float
    """The braking rate for the end of an authority, in m/s²."""
    point_throw_s: float
    """How long a set of points takes to move."""
    system: System
    aspects: int
    """How many aspects a signal can show, or 0 if the system has no lineside signals."""
    sighting_m: float
    """The distance from which a driver sees a signal."""
    overlap_m: float
    """The distance kept clear past an authority's end: beyond a signal, or behind a train."""
    resolution_m: float
    """How finely moving block knows where a train's rear is."""
    interlocking: InterlockingKind = "table"
    ato_margin: float = 0.0
    """How far below the protection curve automatic train operation (ATO) drives, in m/s."""

    @property
    def name(self) -> str:
        """The name as users write it, such as `aspects-3`."""
        if self.system.has_lineside_signals:
            return f"{self.system.name}-{self.aspects}"
        return self.system.name

    def control_line_reach(self, lengths_m: Sequence[float], braking_distance_m: float) -> int:
        """How many of these circuits, the train's own first, its control line covers.

        A train learns of an obstacle no later than at the far end of its own circuit, so the
        line is extended until the circuits after that one cover a braking distance.
        """
        reach = min(self.control_line_circuits, len(lengths_m))
        while reach < len(lengths_m) and sum(lengths_m[1:reach]) < braking_distance_m:
            reach += 1
        return reach
