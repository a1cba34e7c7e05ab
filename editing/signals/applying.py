"""Putting a line's layout into the texts of a scenario."""

from collections.abc import Collection, Iterator
from itertools import count

import tomlkit

from metrotakt.editing.cutting import cut
from metrotakt.editing.layout import Layout
from metrotakt.formats.scenario.drawing_csv import parse_drawing
from metrotakt.formats.scenario.editable import Draft, Texts
from metrotakt.formats.scenario.read_railway import build_railway
from metrotakt.formats.scenario.read_track import track_from
from metrotakt.formats.scenario.schema.tables import ScenarioFile
from metrotakt.planning.layout.line import LineLayout
from metrotakt.railway.network.railway import Railway
from metrotakt.railway.track.drawing import Drawing


def with_layout(before: Texts, railway: Railway, line_layout: LineLayout) -> Texts:
    """The scenario with the layout's cuts and signals, and with the railway's signalling system."""
    drawing = Drawing({}, {})
    if "drawing" in before.tables:
        drawing = parse_drawing(before.tables["drawing"], "drawing.csv", railway.track.numbers)
    layout = Layout(Draft(before), drawing)
    signals, taken = list(line_layout.signals), {*railway.track.numbers, *railway.stations}
    for name, cuts_m in line_layout.cuts_m.items():
        parts = list(zip(cuts_m, _free_names(name, taken), strict=False))
        taken.update(part for _, part in parts)
        # From the far end, so that it is always the first part that is cut again.
        for first_m, part in reversed(parts):
            cut(layout, name, first_m, part, first_m / layout.length_m(name))
        signals += [f"{part}:start" for _, part in parts]

    if railway.signalling.name != ScenarioFile.model_validate(before.content).signalling.system:
        layout.draft.editable("signalling")["system"] = railway.signalling.name
    if railway.signalling.system.has_lineside_signals:
        listed = tomlkit.array().multiline(True)
        listed.extend(signals)
        layout.draft.editable("signalling")["signals"] = listed
    return layout.texts()


def railway_of(texts: Texts, before: Railway) -> Railway:
    """The changed railway alone, which is far quicker to build than its timetable."""
    settings = ScenarioFile.model_validate(texts.content)
    track = track_from(settings, texts.tables["circuits"], "circuits.csv")
    railway = build_railway(settings, track)
    railway.dids = before.dids  # The trains under [traffic] have DIDs that no table lists.
    return railway


def _free_names(name: str, taken: Collection[str]) -> Iterator[str]:
    """NAME.2, NAME.3 and so on. A hyphen would give the names of an import's other circuits."""
    return (part for number in count(2) if (part := f"{name}.{number}") not in taken)
