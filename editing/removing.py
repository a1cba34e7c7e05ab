"""Deleting from the track, along with whatever cannot stand without it."""

from typing import Any

from .building import Picked
from .layout import Layout


def remove(layout: Layout, picked: Picked) -> None:
    """Trains and DIDs that needed it stay, and show as faults."""
    kind, name = picked
    if kind == "stretch":
        del layout.draft.own("stretches")[int(name)]
    elif kind == "circuit":
        _remove_circuit(layout, name)
    elif kind == "station":
        for row in layout.draft.before.sheet("circuits").where("platform", name):
            _remove_circuit(layout, row["circuit"])
        del layout.draft.own("stations")[name], layout.drawing.stations[name]
    elif kind == "train":
        sheet = layout.draft.sheet("traffic")
        sheet.lines = [line for line in sheet.lines if line["train"] != name]


def _remove_circuit(layout: Layout, name: str) -> None:
    if layout.drawing.circuits.pop(name, None) is None:
        return
    ends = (f"{name}:start", f"{name}:end")
    for link, own in layout.content.get("crossovers", {}).items():
        if own["from"] in ends or own["to"] in ends:
            _remove_circuit(layout, link)
    if layout.is_link(name):
        del layout.draft.own("crossovers")[name]
    else:
        _remove_row(layout, name)

    def kept(value: Any) -> Any:
        if isinstance(value, dict):
            is_gone = value.get("circuit") == name or value.get("toe") in ends
            return None if is_gone or value.get("circuits") == [name] else value
        is_pair = isinstance(value, list) and len(value) == 2
        return None if is_pair and any(own in ends for own in value) else value

    _keep_last_legs(layout, ends)
    for key in ("track", "points", "stretches", "restrictions", "depots", "pockets"):
        layout.change(key, kept)
    for key in ("track", "points", "crossovers", "signalling", "restrictions", "traffic"):
        layout.change(key, lambda value: _without(value, (name, *ends)))
    groups = layout.draft.document.get("track", {}).get("fouling", [])
    for lone in [group for group in groups if len(group) < 2]:
        groups.remove(lone)


def _without(value: Any, names: tuple[str, ...]) -> Any:
    if isinstance(value, list):
        for own in [own for own in value if own in names]:
            value.remove(own)
    return value


def _keep_last_legs(layout: Layout, ends: tuple[str, str]) -> None:
    """Points that are left with one leg become a plain joint."""
    if not any(set(own["legs"]) & set(ends) for own in layout.content.get("points", ())):
        return
    points = layout.draft.own("points")
    for number, own in reversed(list(enumerate(points))):
        if len(legs := [str(leg) for leg in own["legs"] if leg not in ends]) == 1:
            layout.append("track", "joints", [str(own["toe"]), legs[0]])
            del points[number]


def _remove_row(layout: Layout, name: str) -> None:
    """The rows after it get a track of their own, or they would close the gap."""
    sheet, row = layout.draft.sheet("circuits"), layout.row(name)
    track = sheet.where("track", old := row["track"])
    later, new = track[track.index(row) + 1 :], layout.new_name(f"{old} ")
    if row is not track[0] and later:
        for own in later:
            own["track"] = new
        for section, tracks in layout.content.get("power", {}).get("sections", {}).items():
            if old in tracks:
                layout.draft.own("power")["sections"][section].append(new)
    sheet.lines.remove(row)
