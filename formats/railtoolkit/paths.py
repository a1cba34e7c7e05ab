"""Reading a running path."""

from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any, NamedTuple

from pydantic import BeforeValidator, Field

from metrotakt.common.errors import InputError, unknown
from metrotakt.common.units import KMH
from metrotakt.formats.scenario.schema.values import MAX_SPEED_KMH

from .documents import Document, Named, Table, chosen, read_document

MAX_PATH_M = 5_000_000
_ROW = ("position", "speed", "resistance")


class _Section(Table):
    """A position in m, and from there on a speed limit in km/h and a slope in per mille."""

    unused_keys = ("track",)
    position: float
    speed: Annotated[float, Field(ge=0, le=MAX_SPEED_KMH)] | None = None
    resistance: Annotated[float, Field(ge=-1000, le=1000)] | None = None


def _with_named_keys(section: Any) -> Any:
    """A section as 2024.07 writes it. In 2022.05 it is a row of three numbers."""
    if isinstance(section, list):
        if len(section) != len(_ROW):
            raise ValueError(f"a row is [{', '.join(_ROW)}], but this has {len(section)} values")
        return dict(zip(_ROW, section, strict=True))
    for key in _Section.unknown_keys(section):
        # It may be meant for the missing one, whose value would then carry on in its place.
        if missing := [name for name in _ROW if name not in section]:
            raise ValueError(unknown("key", key, missing))
    return section


class _Path(Named):
    """A running path."""

    unused_keys = (*Named.unused_keys, "points_of_interest")
    characteristic_sections: Annotated[
        list[Annotated[_Section, BeforeValidator(_with_named_keys)]],
        Field(min_length=2, fail_fast=True),
    ]


class _Paths(Document):
    """A file of running paths."""

    paths: Annotated[list[_Path], Field(min_length=1, fail_fast=True)]


class RunningPath(NamedTuple):
    """A line to run a train over, with one speed limit and one slope between each two joints."""

    name: str
    joints_m: list[float]
    """The distance of each joint from the start. The first is 0, and the last is the end."""
    speeds: list[float]
    slopes: list[float]


def read_path(path: Path, path_id: str | None = None) -> RunningPath:
    """One of a file's running paths, by default the first. Its positions may rise or fall.

    A section that leaves out its speed or its resistance keeps that of the section before.
    """
    paths = read_document(path, _Paths, "running-path").paths
    index = chosen(paths, path_id, path, "path")
    sections = paths[index].characteristic_sections
    place = f"paths[{index + 1}].characteristic_sections"
    speeds, slopes = [], []
    speed_kmh = permille = 0.0
    for number, section in enumerate(sections[:-1], start=1):  # The last only marks the end.
        if section.speed is not None:
            speed_kmh = section.speed
        if section.resistance is not None:
            permille = section.resistance
        if speed_kmh < 1:
            raise InputError.at(path, "it needs a speed of at least 1 km/h", f"{place}[{number}]")
        speeds.append(speed_kmh * KMH)
        slopes.append(permille / 1000)
    return RunningPath(paths[index].title, _joints_m(sections, path, place), speeds, slopes)


def _joints_m(sections: Sequence[_Section], path: Path, place: str) -> list[float]:
    first_m = sections[0].position
    direction = 1 if sections[-1].position > first_m else -1
    joints_m = [(section.position - first_m) * direction for section in sections]
    for number, (before_m, joint_m) in enumerate(pairwise(joints_m), start=2):
        if not before_m <= joint_m <= MAX_PATH_M or joints_m[-1] < 1:
            cause = f"the positions must run one way, over 1 m to {MAX_PATH_M // 1000} km"
            raise InputError.at(path, cause, f"{place}[{number}]")
    return joints_m
