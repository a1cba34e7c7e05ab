"""drawing.csv: where the editor and the viewer draw stations and circuits."""

from collections.abc import Iterable
from math import isfinite

from metrotakt.formats.text.csv_tables import read_table, table_text
from metrotakt.formats.text.files import warn_at
from metrotakt.railway.track.drawing import Drawing

_COLUMNS = ("kind", "name", "points")
_MAX_COORDINATE = 1e7


def parse_drawing(text: str, file: str) -> Drawing:
    drawing = Drawing({}, {})
    for row in read_table(text.split("\n"), file, required=_COLUMNS):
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
