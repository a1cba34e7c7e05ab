"""drawing.csv: where the editor and the viewer draw stations and circuits."""

from collections.abc import Collection, Iterable
from math import isfinite
from pathlib import Path

from metrotakt.common.errors import unknown
from metrotakt.formats.text.codes import respell
from metrotakt.formats.text.csv_tables import read_table, table_text
from metrotakt.formats.text.files import named_file, warn_at
from metrotakt.railway.track.circuits import Track
from metrotakt.railway.track.drawing import Drawing

from .cells import table_text_at
from .read_track import MAX_CIRCUITS_BYTES
from .schema.tables import ScenarioFile

_COLUMNS = ("kind", "name", "points")
_MAX_COORDINATE = 1e7


def read_drawing(settings: ScenarioFile, folder: Path, track: Track) -> Drawing | None:
    """A scenario's drawing, if it has one. The first name that it draws in vain gets a warning."""
    if settings.track.drawing is None:
        return None
    path = named_file(folder, settings.track.drawing)
    text = table_text_at(path, MAX_CIRCUITS_BYTES, ("track", "drawing"))
    known = {*settings.stations, *track.numbers}
    drawing = parse_drawing(text, str(path), known)
    if strangers := [name for name in (*drawing.stations, *drawing.circuits) if name not in known]:
        warn_at(path, unknown("station or circuit", strangers[0], sorted(known)))
    for number in track.diagonals:
        if (name := track.circuits[number].name) in drawing.circuits:
            cause = "an emergency crossover is drawn between the circuits that it lies beside"
            warn_at(path, f"the row of {name} is not used, as {cause}")
    return drawing


def parse_drawing(text: str, file: str, known_names: Collection[str] = ()) -> Drawing:
    drawing = Drawing({}, {})
    rows = read_table(text.split("\n"), file, required=_COLUMNS)
    respell(rows, "name", known_names)
    for row in rows:
        shapes = {"station": drawing.stations, "circuit": drawing.circuits}.get(row.text("kind"))
        if shapes is None:
            raise row.error("kind", "must be station or circuit")
        try:
            values = [float(word) for word in row.text("points").split()]
        except ValueError:
            values = []
        if len(values) % 2 or len(values) < 4 or not _are_in_range(values):
            raise row.error("points", "write at least two points, as x y x y")
        if row.text("name") in shapes:
            cause = f"{row.text('name')} is drawn twice, and only this row is used"
            warn_at(file, cause, f"line {row.line}, name")
        shapes[row.text("name")] = list(zip(values[::2], values[1::2], strict=True))
    return drawing


def _are_in_range(values: Iterable[float]) -> bool:
    return all(isfinite(value) and abs(value) < _MAX_COORDINATE for value in values)


def drawing_text(drawing: Drawing) -> str:
    """The text of drawing.csv for a drawing."""
    rows = []
    for kind, shapes in (("station", drawing.stations), ("circuit", drawing.circuits)):
        for name, points in shapes.items():
            coordinates = (f"{round(value, 1):.10g}" for point in points for value in point)
            # The leading space keeps a negative number from being taken for a formula.
            rows.append((kind, name, " " + " ".join(coordinates)))
    return table_text(_COLUMNS, rows)
