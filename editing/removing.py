"""Deleting from the track, along with whatever cannot stand without it."""

from typing import Any

from .building import Picked
from .emergency_crossovers import require_none_beside
from .layout import KEYS_THAT_NAME_CIRCUITS, Layout
from .supply_places import remove_places_at


def remove(layout: Layout, picked: Picked) -> None:
    """Removes what is picked. Trains and DIDs that needed it stay, and then show as errors."""
    kind, name = picked
    if kind == "stretch":
        del layout.draft.editable("stretches")[int(name)]
    elif kind == "circuit":
        _remove_circuit(layout, name)
    elif kind == "crossover":
        _remove_emergency_crossover(layout, name)
    elif kind == "station":
        for row in layout.draft.before.sheet("circuits").where("platform", name):
            _remove_circuit(layout, row["circuit"])
        del layout.draft.editable("stations")[name]
        del layout.drawing.stations[name]
        remove_places_at(layout, name)
    elif kind == "train":
        sheet = layout.draft.sheet("traffic")
        sheet.lines = [line for line in sheet.lines if line["train"] != name]


def _remove_emergency_crossover(layout: Layout, name: str) -> None:
    """Removes an emergency crossover, and every mention of its diagonals."""
    del layout.draft.editable("emergency_crossovers")[name]
    for diagonal in (f"{name}-F", f"{name}-T"):
        ends = (f"{diagonal}:start", f"{diagonal}:end")
        _remove_dependants(layout, diagonal, ends)
        _remove_from_lists(layout, (diagonal, *ends))
        remove_places_at(layout, diagonal)


def _remove_circuit(layout: Layout, name: str) -> None:
    """Removes a circuit, the links that end at it, and every mention of them."""
    if name not in layout.drawing.circuits:
        return  # A link between two removed circuits comes here twice.
    require_none_beside(layout, [name])
    del layout.drawing.circuits[name]
    ends = (f"{name}:start", f"{name}:end")
    for link, table in layout.content.get("crossovers", {}).items():
        if table["from"] in ends or table["to"] in ends:
            _remove_circuit(layout, link)
    if layout.is_link(name):
        del layout.draft.editable("crossovers")[name]
    else:
        _remove_row(layout, name)
    _keep_last_legs(layout, ends)
    _remove_dependants(layout, name, ends)
    _remove_from_lists(layout, (name, *ends))
    remove_places_at(layout, name)


def _remove_dependants(layout: Layout, name: str, ends: tuple[str, str]) -> None:
    """Removes the joints, points, stretches, restrictions and sidings that need a circuit."""

    def needs_circuit(value: Any) -> bool:
        if isinstance(value, dict):
            return (
                value.get("circuit") == name
                or value.get("toe") in ends
                or value.get("circuits") == [name]
            )
        is_pair = isinstance(value, list) and len(value) == 2
        return is_pair and any(item in ends for item in value)

    for key in ("track", "points", "stretches", "restrictions", "depots", "pockets"):
        layout.rewrite(key, lambda value: None if needs_circuit(value) else value)


def _remove_from_lists(layout: Layout, names: tuple[str, ...]) -> None:
    """Takes these names out of every list, and drops the fouling groups that then have no pair."""

    def without_names(value: Any) -> Any:
        if isinstance(value, list):
            for item in list(value):
                if item in names:
                    value.remove(item)
        return value

    for key in KEYS_THAT_NAME_CIRCUITS:
        layout.rewrite(key, without_names)
    groups = layout.draft.document.get("track", {}).get("fouling", [])
    for group in list(groups):
        if len(group) < 2:
            groups.remove(group)


def _keep_last_legs(layout: Layout, ends: tuple[str, str]) -> None:
    """Turns points that have only one leg left, once these ends are gone, into a plain joint."""
    all_legs = {leg for points in layout.content.get("points", ()) for leg in points["legs"]}
    if all_legs.isdisjoint(ends):
        return
    all_points = layout.draft.editable("points")
    for index in reversed(range(len(all_points))):
        points = all_points[index]
        legs = [str(leg) for leg in points["legs"] if leg not in ends]
        if len(legs) == 1:
            layout.append("track", "joints", [str(points["toe"]), legs[0]])
            del all_points[index]


def _remove_row(layout: Layout, name: str) -> None:
    """Removes the row of a block or a loop.

    Rows of one track are joined in order, so those after it get a new track name to keep the gap.
    """
    sheet, row = layout.draft.sheet("circuits"), layout.row(name)
    track = row["track"]
    track_rows = sheet.where("track", track)
    later_rows = track_rows[track_rows.index(row) + 1 :]
    if row is not track_rows[0] and later_rows:
        new_track = layout.new_name(f"{track} ")
        for later_row in later_rows:
            later_row["track"] = new_track
        for section, tracks in layout.content.get("power", {}).get("sections", {}).items():
            if track in tracks:
                layout.draft.editable("power")["sections"][section].append(new_track)
    sheet.lines.remove(row)
