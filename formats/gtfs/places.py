"""Where the stops and the shapes of a GTFS feed lie."""

from collections.abc import Collection

from metrotakt.common.errors import unknown
from metrotakt.formats.text.csv_tables import Row

from .archive import FeedFiles
from .cells import (
    Ids,
    drop_decimal_points,
    in_sequence,
    optional_text,
    plain_name,
    source_of,
    unique,
)
from .records import Position, Repairs, Stop

_STOP_POSITION = ("stop_lat", "stop_lon")


class Stops:
    """The rows of stops.txt. Only those that a trip calls at have to be sound."""

    def __init__(self, files: FeedFiles, repairs: Repairs) -> None:
        rows = files.rows(
            "stops",
            ("stop_id", *_STOP_POSITION),
            optional=("stop_name", "parent_station"),
            numeric=_STOP_POSITION,
        )
        drop_decimal_points(rows, "stop_id", "parent_station")
        self._rows = unique(rows, "stop_id")
        self._ids = Ids(self._rows, repairs)
        self._read: dict[str, Stop] = {}

    def of(self, stop_time: Row) -> Stop:
        """The stop that a row of stop_times.txt calls at."""
        text = stop_time.text("stop_id")
        if text not in self._read:
            stop_id = self._ids.find(text)
            if stop_id is None:
                raise stop_time.error("stop_id", unknown("stop", text, self._rows))
            self._read[text] = self._stop(stop_id)
        return self._read[text]

    def _stop(self, stop_id: str) -> Stop:
        row = self._rows[stop_id]
        parent_id = optional_text(row, "parent_station")
        parent_id = self._ids.find(parent_id) or parent_id
        parent = self._rows.get(parent_id, row)
        parent_name = optional_text(parent, "stop_name") or stop_id
        placed = row if optional_text(row, "stop_lat") else parent
        return Stop(
            stop_id,
            plain_name(optional_text(row, "stop_name") or parent_name),
            _position(placed, *_STOP_POSITION),
            parent_id,
            plain_name(parent_name),
            source_of(placed),
        )


def read_shapes(
    files: FeedFiles, wanted: Collection[str], repairs: Repairs
) -> dict[str, list[Position]]:
    """The points of each of the wanted shapes that shapes.txt has."""
    if not wanted:
        return {}
    place, ids = ("shape_pt_lat", "shape_pt_lon"), Ids(wanted, repairs)
    columns = ("shape_id", *place, "shape_pt_sequence")
    rows = files.rows("shapes", columns, numeric=place, only=("shape_id", ids), may_lack=True)
    shapes = in_sequence(rows, ids, "shape_id", "shape_pt_sequence")
    return {name: [_position(row, *place) for row in points] for name, points in shapes.items()}


def _position(row: Row, latitude: str, longitude: str) -> Position:
    def degrees(column: str, most: int) -> float:
        value = row.number(column)
        if value is None or abs(value) > most:
            raise row.error(column, f"must be degrees, from -{most} to {most}")
        return value

    return degrees(latitude, 90), degrees(longitude, 180)
