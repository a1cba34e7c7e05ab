"""The editor's draft as plain data, for `track_sheet.js` and `train_sheet.js` to draw."""

from collections.abc import Container, Iterator
from itertools import pairwise
from typing import Any

from metrotakt.editing.checking import Checked
from metrotakt.editing.editor import Editor
from metrotakt.editing.emergency_crossovers import drawn_crossovers
from metrotakt.editing.geometry import part
from metrotakt.editing.layout import joints_of
from metrotakt.editing.routes import Route
from metrotakt.editing.trains import trains_of
from metrotakt.formats.text.csv_tables import is_yes
from metrotakt.railway.scenario import Scenario
from metrotakt.railway.timetable.timetable import Stop
from metrotakt.railway.track.circuits import Track

_MOST_PLANNED_STOPS = 20_000


def track_picture(editor: Editor) -> dict[str, Any]:
    """Everything that the draft has on the track sheet, each with its points there."""
    layout, texts = editor.layout(), editor.texts
    content, lines = texts.content, editor.drawing.circuits
    rows = {row["circuit"]: row for row in texts.sheet("circuits").lines}
    links = content.get("crossovers", {})

    def circuit_picture(name: str) -> dict[str, Any]:
        if name in links:
            sort, two_way = "link", links[name].get("two_way")
        else:
            sort = "loop" if rows[name]["platform"] else "block"
            two_way = is_yes(rows[name]["two_way"])
        return {"name": name, "points": lines[name], "sort": sort, "two_way": two_way}

    def length_of(name: str) -> Any:
        if name in links:
            return links[name]["length_m"]
        return rows[name].number("length_m") or 1  # A draft may lack the length.

    def stretch_picture(number: int, stretch: dict[str, Any]) -> dict[str, Any]:
        name = stretch["circuit"]
        length_m = length_of(name)
        points = part(lines[name], stretch["from_m"] / length_m, stretch["to_m"] / length_m)
        return {"name": str(number), "points": points, "label": _stretch_label(stretch)}

    drawn_ends = set(layout.ends())
    return {
        "stations": [
            {"name": code, "label": content["stations"][code]["name"], "points": box}
            for code, box in editor.drawing.stations.items()
        ],
        "circuits": [circuit_picture(name) for name in lines],
        "crossovers": [
            {"name": name, "diagonals": diagonals} for name, diagonals in drawn_crossovers(layout)
        ],
        "joints": [
            [layout.place_of(end) for end in joint]
            for joint in joints_of(texts)
            if drawn_ends.issuperset(joint)
        ],
        "stretches": [
            stretch_picture(number, stretch)
            for number, stretch in enumerate(content.get("stretches", ()))
            if stretch["circuit"] in lines
        ],
    }


def _stretch_label(stretch: dict[str, Any]) -> str:
    effects = []
    if "speed_kmh" in stretch:
        effects.append(f"{stretch['speed_kmh']:g} km/h")
    if "gradient_permille" in stretch:
        effects.append(f"{stretch['gradient_permille']:g}\N{PER MILLE SIGN}")
    return ", ".join(effects)


def trains_picture(editor: Editor, checked: Checked | None, route: Route) -> dict[str, Any]:
    """The trains that the draft asks for on a route, and the paths that they got when checked."""
    stations = editor.texts.content["stations"]
    middle_x = {}
    for code, corners in editor.drawing.stations.items():
        (left, _), (right, _), *_ = corners
        middle_x[code] = (left + right) / 2
    scenario = checked.scenario if checked else None
    return {
        "stations": [
            {"name": code, "label": stations[code]["name"], "place": middle_x[code]}
            for code in route.stations
        ],
        "is_ring": route.is_ring,
        "trains": trains_of(editor.texts),
        "paths": list(_planned_paths(scenario, middle_x, set(route.stations))) if scenario else [],
    }


def _planned_paths(
    scenario: Scenario, stations: Container[str], shown: Container[str]
) -> Iterator[dict[str, Any]]:
    """Each working's times at the stations. Of a large timetable, only the first are given."""
    stops_so_far = 0
    for working in scenario.timetable.workings:
        stops = [stop for stop in working.stops if stop.place in stations]
        if not any(one.place in shown and other.place in shown for one, other in pairwise(stops)):
            continue
        stops_so_far += len(stops)
        if stops_so_far > _MOST_PLANNED_STOPS:
            return
        points = []
        for before, stop in pairwise(stops):
            points.append((before.departure_s, before.place))
            points += _passing_times(scenario.railway.track, before, stop, stations)
            points.append((stop.arrival_s, stop.place))
        first_call = working.stops[0].departing
        yield {"name": first_call.trip if first_call else None, "points": points}


def _passing_times(
    track: Track, before: Stop, stop: Stop, stations: Container[str]
) -> Iterator[tuple[float, str]]:
    """When a train passes each station between two of its stops."""
    leg = stop.leg
    run = leg.free_run(before.level)
    for passage, end_m in zip(leg.passages[1:-1], leg.joints_m[2:], strict=False):
        station = track.circuit(passage).station
        if station is not None and station in stations:
            yield before.departure_s + run.time_at(end_m), station
