"""Keeping the places of the DC supply right when the track is cut or a part of it is removed."""

from collections.abc import Callable
from typing import Any

from .layout import Layout


def move_places_past_cut(
    layout: Layout, name: str, second: str, first_m: float, length_m: float
) -> None:
    """Names the places on a circuit anew, so that each stays where it was."""

    def moved(place: str) -> str:
        circuit, _, where = place.rpartition(":")
        if place == name and name not in layout.content.get("stations", {}):
            circuit, where = name, f"{length_m / 2:g}"
        if circuit != name or where == "start":
            return place
        if where == "end":
            return f"{second}:end"
        past_m = float(where) - first_m
        return f"{second}:{past_m:g}" if past_m > 0 else f"{name}:{where}"

    _rewrite_places(layout, moved)


def remove_places_at(layout: Layout, name: str) -> None:
    """Removes the places at a station or on a circuit, and what then has none."""

    def kept(place: str) -> str | None:
        return None if name in (place, place.rpartition(":")[0]) else place

    if not _rewrite_places(layout, kept):
        return
    supply, stations = layout.draft.editable("supply"), layout.content.get("stations", {})
    for substation in [key for key, table in supply["substations"].items() if not table["at"]]:
        del supply["substations"][substation]
    for index, tie in reversed(list(enumerate(supply.get("ties", [])))):
        if len(tie) < 2 and not any(place in stations for place in tie):
            del supply["ties"][index]
    if not supply["substations"]:
        del layout.draft.document["supply"]


def _rewrite_places(layout: Layout, changed: Callable[[str], str | None]) -> bool:
    """Replaces each place, or deletes it for None. Returns whether any was changed."""
    document = layout.draft.document
    if "supply" not in document and "extends" not in document:
        return False
    supply = document.get("supply", layout.content.get("supply", {}))
    if all(changed(place) == place for places in _lists_of_places(supply) for place in places):
        return False
    for places in _lists_of_places(layout.draft.editable("supply")):
        for index in reversed(range(len(places))):
            if (place := changed(places[index])) is None:
                del places[index]
            else:
                places[index] = place
    return True


def _lists_of_places(supply: Any) -> list[Any]:
    feeds = [table["at"] for table in supply.get("substations", {}).values()]
    return [*feeds, *supply.get("ties", []), supply.get("gaps", [])]
