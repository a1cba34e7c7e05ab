"""Building the dispatcher's limits and manual modes from a scenario's settings."""

from collections.abc import Iterator
from math import inf
from typing import Any

from metrotakt.common.errors import ScenarioError, Setting
from metrotakt.railway.network.railway import Railway
from metrotakt.railway.timetable.dispatcher import Dispatcher, Limits, ManualMode
from metrotakt.railway.timetable.timetable import Timetable

from .read_railway import require
from .schema.tables import LimitsTable, ScenarioFile

_GREATEST_DWELL_S = 120.0
_GREATEST_TERMINAL_DWELL_S = 900.0


def build_dispatcher(settings: ScenarioFile, railway: Railway, timetable: Timetable) -> Dispatcher:
    table = settings.dispatcher
    for code in table.stations:
        require("station", code, railway.stations, ("dispatcher", "stations", code))
    junctions = set(railway.track.junctions.values())
    for name in table.junctions:
        require("junction", name, junctions, ("dispatcher", "junctions", name))
    defaults: dict[str, Any] = {
        "min_dwell_s": railway.defaults.dwell_s,
        "max_dwell_s": _GREATEST_DWELL_S,
        "terminal_min_dwell_s": railway.defaults.terminal_dwell_s,
        "terminal_max_dwell_s": _GREATEST_TERMINAL_DWELL_S,
        "levels": list(railway.levels),
        "may_skip": True,
    } | table.model_dump(include=set(LimitsTable.model_fields), exclude_none=True)
    limits: dict[str, Limits] = {}
    terminal_limits: dict[str, Limits] = {}
    no_skip = set()
    for code in railway.stations:
        overrides = {}
        if code in table.stations:
            overrides = table.stations[code].model_dump(exclude_none=True)
        values = defaults | overrides
        at = ("dispatcher", "stations", code) if overrides else ("dispatcher",)
        for level in values["levels"]:
            require("level", level, railway.levels, (*at, "levels"))
        limits[code] = _limits(values, "min_dwell_s", "max_dwell_s", at)
        terminal_limits[code] = _limits(values, "terminal_min_dwell_s", "terminal_max_dwell_s", at)
        if not values["may_skip"]:
            no_skip.add(code)
    return Dispatcher(
        limits,
        terminal_limits,
        frozenset(no_skip),
        table.max_junction_wait_s,
        table.max_extra_trains,
        tuple(_manual_modes(settings, railway, timetable)),
        table.junction_order,
        table.junctions,
        table.spare_ready_s,
    )


def _limits(values: dict[str, Any], min_key: str, max_key: str, at: Setting) -> Limits:
    least_s, most_s = values[min_key], values[max_key]
    if least_s > most_s:
        cause = f"the least dwell, {least_s:g} s, is above the greatest, {most_s:g} s"
        raise ScenarioError((*at, min_key), cause)
    return Limits(least_s, most_s, tuple(sorted(set(values["levels"]))))


def _manual_modes(
    settings: ScenarioFile, railway: Railway, timetable: Timetable
) -> Iterator[ManualMode]:
    for number, mode in enumerate(settings.dispatcher.manual):
        at = ("dispatcher", "manual", number)
        if mode.station and not mode.train:
            require("station", mode.station, railway.stations, (*at, "station"))
        elif mode.train and not mode.station:
            require("train", mode.train, timetable.fleet, (*at, "train"))
        else:
            raise ScenarioError(at, "name either a station or a train")
        until_s = inf if mode.until is None else mode.until
        if until_s <= mode.from_:
            raise ScenarioError((*at, "until"), "the manual mode ends before it begins")
        yield ManualMode(mode.station, mode.train, mode.from_, until_s)
