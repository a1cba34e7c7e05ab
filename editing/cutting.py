"""Cutting a circuit in two, and bringing all that refers to it up to date."""

import json
from typing import Any

from metrotakt.formats.scenario.read_trips import WAY_SEPARATOR

from .geometry import part
from .layout import KEYS_THAT_NAME_CIRCUITS, Layout, circuit_name, joints_both_ways
from .supply_places import move_places_past_cut


def cut(layout: Layout, name: str, first_m: int, second: str, drawn_share: float) -> None:
    """Cuts a circuit `first_m` from its start. The first part keeps the name."""
    length_m, first_row = layout.length_m(name), layout.row(name)
    second_row = layout.draft.sheet("circuits").add({}, after=first_row)
    second_row.cells = list(first_row.cells)
    second_row["circuit"] = second
    second_row["length_m"] = length_m - first_m
    first_row["length_m"] = first_m
    if line := layout.drawing.circuits.get(name):
        layout.drawing.circuits[name] = part(line, 0, drawn_share)
        layout.drawing.circuits[second] = part(line, drawn_share, 1)
    _split_references(layout, name, second)
    _split_stretches(layout, name, second, first_m)
    _split_ways(layout, name, second)
    move_places_past_cut(layout, name, second, first_m, length_m)


def _split_references(layout: Layout, name: str, second: str) -> None:
    """Adds the second part to each list that has the circuit, and gives it the far end."""

    def updated(value: Any) -> Any:
        if isinstance(value, list) and name in value and second not in value:
            value.append(second)
        return f"{second}:end" if value == f"{name}:end" else value

    in_json = json.dumps(name).strip('"')
    for key in (*KEYS_THAT_NAME_CIRCUITS, "power", "incidents", "commands"):
        # Going through a TOML document is slow, so a value that lacks the name is passed over.
        if in_json in json.dumps(layout.content.get(key), default=str):
            layout.rewrite(key, updated)


def _split_ways(layout: Layout, name: str, second: str) -> None:
    """Puts the second part into each stored path that runs over the circuit."""
    before = layout.draft.before
    if WAY_SEPARATOR.strip() not in before.tables.get("timings", ""):
        return
    joints = joints_both_ways(before)
    at_far_end = {circuit_name(other) for end, other in joints if end == f"{name}:end"}
    for row in layout.draft.sheet("timings").lines:
        way = [each.strip() for each in row["way"].split(WAY_SEPARATOR.strip())]
        if name in way[1:]:
            index = way.index(name)
            way.insert(index if way[index - 1] in at_far_end else index + 1, second)
            row["way"] = WAY_SEPARATOR.join(way)


def _split_stretches(layout: Layout, name: str, second: str, first_m: float) -> None:
    """Moves the stretches past the split to the second part, and cuts those that span it."""
    if not any(stretch["circuit"] == name for stretch in layout.content.get("stretches", ())):
        return
    stretches = layout.draft.editable("stretches")
    for stretch in list(stretches):
        if stretch["circuit"] != name or stretch["to_m"] <= first_m:
            continue
        on_second = {
            "circuit": second,
            "from_m": max(stretch["from_m"] - first_m, 0),
            "to_m": stretch["to_m"] - first_m,
        }
        if stretch["from_m"] < first_m:
            stretches.append(stretch.unwrap() | on_second)
            stretch["to_m"] = first_m
        else:
            stretch.update(on_second)
