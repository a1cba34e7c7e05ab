"""The rows of a GTFS feed, as the import takes them."""

from datetime import date
from typing import Literal, NamedTuple

Mode = Literal["tram", "metro", "rail"]
Position = tuple[float, float]
"""Latitude and longitude."""
Repairs = dict[str, list[str]]
"""For each kind of change that was made to the feed, the trips or stops that it applies to."""


class Stop(NamedTuple):
    """A row of stops.txt. `parent` is the ID of its parent station, or empty if it has none."""

    id: str
    name: str
    position: Position
    parent: str
    parent_name: str
    source: str
    """The file and the line that give its position, for messages."""


class Route(NamedTuple):
    """A row of routes.txt: a line as passengers know it."""

    id: str
    name: str
    mode: Mode
    colour: str | None
    is_rail: bool
    """False for a bus route that the user has asked for by name."""


class StopTime(NamedTuple):
    """A row of stop_times.txt. Its times are None if the feed leaves them to be interpolated."""

    stop: Stop
    arrival_s: float | None
    departure_s: float | None
    distance: float | None
    """How far along the trip's shape the stop is, in whatever unit the feed uses."""
    can_board: bool
    can_alight: bool

    @property
    def is_served(self) -> bool:
        return self.can_board or self.can_alight


class Trip(NamedTuple):
    """A row of trips.txt, with its stop times. `block` and `shape` are its IDs for those."""

    id: str
    route: Route
    block: str
    shape: str
    times: tuple[StopTime, ...]
    starts_s: tuple[float, ...]
    """When each of its runs starts, from frequencies.txt. Empty if it runs once, at `times`."""
    source: str
    """The file and the line of its first stop time, for messages."""


class Transfers(NamedTuple):
    """What transfers.txt says about the running of trains."""

    same_train: list[tuple[str, str]]
    """The IDs of the pairs of trips that one train runs in turn."""
    timed_connections: int
    """How many rows say that a departure waits for passengers who change."""


class Feed(NamedTuple):
    """The trips of one day, and the shapes of those whose stop times lack a distance."""

    name: str
    day: date
    trips: list[Trip]
    shapes: dict[str, list[Position]]
    timezone: str | None
    transfers: Transfers
    repairs: Repairs
