"""A TOS study as the texts of its forms, which need not be complete or right."""

from collections.abc import Mapping
from typing import NamedTuple

Row = Mapping[str, str]
"""The texts of one form, by the XML name of each field."""


class Listing(NamedTuple):
    """A kind of thing that a study has several of."""

    name: str
    """What one of them is called."""
    tag: str
    labels: Mapping[str, str]
    """Each field's label by its XML name, in the order of the file. `Title` is an attribute."""
    new: Row
    """What a new one starts with."""
    first_number: int = 1


TOP_SPEED = "top speed"
ACCELERATIONS = "accelerations"
"""These two fields of a train type stand for its elements a0, a1 and so on."""

LISTINGS = {
    "blocks": Listing(
        "Block",
        "Blok",
        {
            "Title": "Name",
            "Type": "At its entry",
            "Lengte": "Length, m",
            "Bloksnelheid": "Speed, km/h",
            "Bloksnelheid2": "At yellow, km/h",
        },
        {"Type": "Hoofdsein", "Lengte": "1000", "Bloksnelheid": "80"},
        first_number=0,
    ),
    "halts": Listing(
        "Halt",
        "Halte",
        {"Title": "Name", "s": "Position, m", "t": "Dwell, s", "Trein": "Who stops"},
        {"Title": "Halt", "s": "1500", "t": "60"},
    ),
    "trains": Listing(
        "Train",
        "Trein",
        {
            "Title": "Name",
            "Type": "Type",
            "Lengte": "Length, m",
            "Beginsnelheid": "Entry speed, km/h",
        },
        {"Type": "Example", "Lengte": "200", "Beginsnelheid": "80"},
    ),
    "types": Listing(
        "Train type",
        "Type",
        {
            "Title": "Name",
            "ad": "Braking, m/s²",
            TOP_SPEED: "Top speed, km/h",
            ACCELERATIONS: "Acceleration, m/s²",
        },
        {"Title": "Example", "ad": "0.66", TOP_SPEED: "160", ACCELERATIONS: "0.5"},
    ),
    "sight": Listing(
        "Sight distance",
        "Zichtafstand",
        {"v": "From km/h", "s": "Distance, m"},
        {"v": "80", "s": "200"},
    ),
}


class TosDraft(NamedTuple):
    """It is never changed. Each method returns another draft."""

    route: Row
    """The route's `Title`, `Remark` and `Resolutie`."""
    rows: Mapping[str, tuple[Row, ...]]
    """By the keys of `LISTINGS`."""

    @classmethod
    def example(cls) -> "TosDraft":
        """A uniform line of four blocks, to start from. The sight distances are de Graaff's."""
        new = {kind: listing.new for kind, listing in LISTINGS.items()}
        rows = {
            "blocks": (new["blocks"],) * 4,
            "halts": (),
            "trains": (new["trains"],) * 2,
            "types": (new["types"],),
            "sight": (new["sight"], {"v": "100", "s": "250"}),
        }
        return cls({"Title": "New route", "Resolutie": "0,01"}, rows)

    def with_route_field(self, field: str, text: str) -> "TosDraft":
        return self._replace(route={**self.route, field: text})

    def with_field(self, kind: str, index: int, field: str, text: str) -> "TosDraft":
        """Changes one field. The trains of a type that gets a new name keep that type."""
        rows = list(self.rows[kind])
        before, rows[index] = rows[index], {**rows[index], field: text}
        draft = self._with_rows(kind, rows)
        old_name = before.get("Title", "")
        is_only_one = all(row.get("Title", "") != old_name for row in rows)
        if (kind, field) == ("types", "Title") and is_only_one:
            for number, train in enumerate(self.rows["trains"]):
                if train.get("Type", "") == old_name:
                    draft = draft.with_field("trains", number, "Type", text)
        return draft

    def with_row(self, kind: str, index: int, row: Row) -> "TosDraft":
        """Inserts a row. A train type gets a name that no other has."""
        rows = list(self.rows[kind])
        while kind == "types" and any(each.get("Title") == row.get("Title") for each in rows):
            row = {**row, "Title": f"{row.get('Title', '')} 2"}
        rows.insert(index, row)
        return self._with_rows(kind, rows)

    def without_row(self, kind: str, index: int) -> "TosDraft":
        rows = list(self.rows[kind])
        del rows[index]
        return self._with_rows(kind, rows)

    def with_row_moved(self, kind: str, index: int, to_index: int) -> "TosDraft":
        rows = list(self.rows[kind])
        rows.insert(to_index, rows.pop(index))
        return self._with_rows(kind, rows)

    def _with_rows(self, kind: str, rows: list[Row]) -> "TosDraft":
        return self._replace(rows={**self.rows, kind: tuple(rows)})
