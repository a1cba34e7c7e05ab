"""The routes of a GTFS feed, and which of their trips are run by trains."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence

from metrotakt.common.errors import InputError, some_of, unknown
from metrotakt.formats.text.csv_tables import Row
from metrotakt.formats.text.files import warn_at

from .archive import FeedFiles
from .cells import Ids, drop_decimal_points, optional_text, plain_name, source_of, unique
from .records import Mode, Repairs, Route

_RAIL_TYPES: dict[Mode, Collection[int]] = {
    "tram": (0, 5, 7, *range(900, 1000), 1400),
    "metro": (1, 12, *range(400, 700)),
    "rail": (2, *range(100, 200), 300),
}
"""The values of route_type, basic and extended, that belong to each mode."""
_OTHER_TYPES: dict[str, Collection[int]] = {
    "bus": (3, *range(200, 300), *range(700, 800)),
    "trolleybus": (11, 800),
    "ferry": (4, *range(1000, 1100), 1200),
    "cable car": (6, *range(1300, 1400)),
}
_REPLACEMENT_BUS = re.compile(
    r"replacement (bus|coach)|(rail|train|tram|bus) replacement|bus(es)? replac|shuttle bus"
    r"|bus shuttle|ersatzverkehr|ersatzbus|(?-i:\bSEV\b)|togbus|ersättningsbuss|buss for tog"
    r"|(bus|car) de (remplacement|substitution)|bus sostitutiv|vervangend",
    re.IGNORECASE,
)
"""The words by which feeds name a bus that runs in place of a train."""
_ROUTE_NAMES = ("route_short_name", "route_long_name")
_TRIP_NAMES = ("trip_short_name", "trip_headsign")


class _AllBut:
    """Every id but the given ones."""

    def __init__(self, ids: Collection[str]) -> None:
        self._ids = ids

    def __contains__(self, name: object) -> bool:
        return name not in self._ids


def read_trips_of_routes(
    files: FeedFiles, wanted: Sequence[str], repairs: Repairs
) -> dict[str, tuple[Row, Route]]:
    """By its ID, each trip of the wanted routes, or of all rail routes if none is named."""
    rows = files.rows("routes", ("route_id", "route_type"), optional=(*_ROUTE_NAMES, "route_color"))
    drop_decimal_points(rows, "route_id", "route_short_name")
    route_rows = unique(rows, "route_id")
    routes = _routes(route_rows, wanted, files.name_of("routes"), repairs)
    route_ids = Ids(route_rows, repairs)
    unwanted = _AllBut(route_rows.keys() - routes.keys())
    rows = files.rows(
        "trips",
        ("route_id", "service_id", "trip_id"),
        optional=("block_id", "shape_id", "trip_route_type", *_TRIP_NAMES),
        only=("route_id", unwanted),
    )
    drop_decimal_points(rows, "trip_id", "block_id")
    trips, orphans = {}, []
    for name, row in unique(rows, "trip_id").items():
        route_id = route_ids.find(row.text("route_id"))
        if route_id is None:
            orphans.append(row)
        elif route_id in routes:
            trips[name] = row, routes[route_id]
    if orphans:
        first = orphans[0]
        cause = unknown("route", first.text("route_id"), route_rows)
        warn_at(source_of(first), f"{len(orphans)} trips are left out, the first for its {cause}")
    return trips


def is_replacement_bus(trip: Row, route: Route) -> bool:
    """Whether a row of trips.txt is a bus on a rail route, by its own type or by its name."""
    trip_type = trip.number("trip_route_type")
    if route.is_rail and trip_type is not None and _mode_of(trip_type) is None:
        return True
    return route.is_rail and _names_a_bus(trip, _TRIP_NAMES)


def _names_a_bus(row: Row, columns: Iterable[str]) -> bool:
    return any(_REPLACEMENT_BUS.search(row.text(column)) for column in columns)


def _routes(
    rows: Mapping[str, Row], wanted: Sequence[str], file: str, repairs: Repairs
) -> dict[str, Route]:
    chosen = _named_ids(wanted, rows, file) if wanted else _rail_ids(rows, repairs)
    routes = {}
    for route_id, row in rows.items():
        if route_id not in chosen:
            continue
        mode = _mode_of(row.number("route_type"))
        if mode is None:
            warn_at(row.file, f"route {route_id} is not rail, and is run as a tramway")
        is_rail = mode is not None and not _names_a_bus(row, _ROUTE_NAMES)
        routes[route_id] = Route(route_id, _name_of(row), mode or "tram", _colour_of(row), is_rail)
    if not routes:
        raise InputError.at(file, f"no route is a tram, metro or railway{_other_routes(rows)}")
    return routes


def _rail_ids(rows: Mapping[str, Row], repairs: Repairs) -> set[str]:
    chosen = set()
    for route_id, row in rows.items():
        route_type = row.number("route_type")
        if route_type is None:
            warn_at(source_of(row), f"route {_name_of(row)} has no route_type, and is left out")
        elif _mode_of(route_type) and _names_a_bus(row, _ROUTE_NAMES):
            repairs["Routes of replacement buses are left out"].append(_name_of(row))
        elif _mode_of(route_type):
            chosen.add(route_id)
    return chosen


def _named_ids(wanted: Sequence[str], rows: Mapping[str, Row], file: str) -> set[str]:
    """The IDs of the routes that are given by ID, short name or long name. An ID wins."""
    ids_by_name = defaultdict(list)
    for route_id, row in rows.items():
        for column in ("route_id", *_ROUTE_NAMES):
            if name := row.text(column):
                ids_by_name[name].append(route_id)
    chosen = set()
    for name in wanted:
        if name in rows:
            chosen.add(name)
        elif name in ids_by_name:
            chosen.update(ids_by_name[name])
        else:
            raise InputError.at(file, unknown("route", name, ids_by_name))
    return chosen


def _other_routes(rows: Mapping[str, Row]) -> str:
    """The end of a message, which lists a feed's routes by their kind."""
    by_kind = defaultdict(list)
    for row in rows.values():
        route_type = row.number("route_type")
        kinds = (kind for kind, types in _OTHER_TYPES.items() if route_type in types)
        kind = next(kinds, f"route_type {row.text('route_type')[:10] or 'blank'}")
        by_kind["replacement bus" if _mode_of(route_type) else kind].append(_name_of(row))
    if not by_kind:
        return "; the file lists no route at all"
    listed = "; ".join(f"{kind}: {some_of(names)}" for kind, names in by_kind.items())
    return f". Its routes are {listed}. To run one as a tramway, name it with --route"


def _name_of(route: Row) -> str:
    names = (optional_text(route, column) for column in _ROUTE_NAMES)
    return plain_name(next(filter(None, names), route.text("route_id")))


def _mode_of(route_type: float | None) -> Mode | None:
    return next((mode for mode, types in _RAIL_TYPES.items() if route_type in types), None)


def _colour_of(route: Row) -> str | None:
    text = route.text("route_color").removesuffix(".0")
    if text.isdigit():
        text = text.zfill(6)  # A spreadsheet drops the zeros before 008852.
    match = re.fullmatch("#?([0-9a-fA-F]{6})", text)
    return f"#{match[1]}" if match else None
