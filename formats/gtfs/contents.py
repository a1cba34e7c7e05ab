"""What there is to choose from in a GTFS feed, read without its stop times."""

from collections import Counter, defaultdict
from contextlib import closing
from datetime import date
from pathlib import Path
from typing import NamedTuple

from .archive import FeedFiles
from .calendar import Calendar
from .feed import agency_of
from .records import Repairs
from .routes import read_trips_of_routes


class RouteOffer(NamedTuple):
    """A rail route of a feed."""

    id: str
    title: str


class FeedContents(NamedTuple):
    """A feed's rail routes, and the days on which they run."""

    routes: list[RouteOffer]
    trips_by_day: dict[date, int]
    """The number of rows of trips.txt that run on each day, in order of date."""
    operator: str
    """Its name, if the feed has only one."""


def contents_of(path: Path) -> FeedContents:
    """Raises an `InputError` if the feed cannot be read, or has no rail route."""
    repairs: Repairs = defaultdict(list)
    with closing(FeedFiles(path)) as files:
        listed = read_trips_of_routes(files, (), repairs).values()
        calendar = Calendar(files, Counter(row.text("service_id") for row, _ in listed), repairs)
        rows = files.rows("routes", ("route_id",), optional=("route_long_name",))
        operator, _timezone = agency_of(files)
    long_names = {row.text("route_id"): row.text("route_long_name") for row in rows}
    offers = {}
    for _, route in listed:
        names = dict.fromkeys(filter(None, (route.name, long_names.get(route.id))))
        offers[route.id] = RouteOffer(route.id, ": ".join(names))
    routes = sorted(offers.values(), key=lambda offer: offer.title)
    return FeedContents(routes, calendar.trips_by_day(), operator)
