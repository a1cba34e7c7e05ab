"""Small GTFS feeds, written for the tests."""

import csv
import zipfile

import pandas as pd
from locations import CASES

from metrotakt import import_gtfs, load_scenario
from metrotakt.common.units import format_clock

DEGREES_A_KM = 1 / 111.195
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


class Feed:
    """A GTFS feed that a test fills row by row.

    Stations are given as `code=(km east, km north)`, from a point on the equator. The feed starts
    with one service, `weekday`, and no trips.
    """

    def __init__(self, **stations):
        self.tables = {name: [] for name in ("routes", "trips", "stop_times", "frequencies")}
        self.tables["stops"] = [
            {
                "stop_id": code,
                "stop_name": f"{code} Street",
                "stop_lat": round(north * DEGREES_A_KM, 6),
                "stop_lon": round(east * DEGREES_A_KM, 6),
            }
            for code, (east, north) in stations.items()
        ]
        self.tables["calendar"] = []
        self.service("weekday", "1111100")

    def service(self, name, days, first="20260105", last="20260329"):
        """Adds a row to the calendar. `days` has a 1 or a 0 for each day from Monday on."""
        week = dict(zip(WEEKDAYS, days, strict=True))
        self.add("calendar", service_id=name, **week, start_date=first, end_date=last)

    def add(self, table, **row):
        self.tables.setdefault(table, []).append(row)

    def trip(self, route, stops, leaves_s, hop_s=120, name=None, route_type=1, **more):
        """Adds a trip, and its route if that is new. Returns the trip's rows of stop_times.

        `stops` is a list of codes or a string of letters, and `more` gives cells of trips.txt.
        """
        if route not in [row["route_id"] for row in self.tables["routes"]]:
            self.add("routes", route_id=route, route_short_name=route, route_type=route_type)
        name = name or f"t{len(self.tables['trips']) + 1}"
        self.add("trips", **{"route_id": route, "service_id": "weekday", "trip_id": name, **more})
        for number, stop in enumerate(stops):
            clock = format_clock(leaves_s + number * hop_s)
            times = {"arrival_time": clock, "departure_time": clock}
            self.add("stop_times", trip_id=name, **times, stop_id=stop, stop_sequence=5 * number)
        return self.tables["stop_times"][-len(stops) :]

    def both_ways(self, route, stops, from_s=21_600, count=4, every_s=600, **more):
        """Adds `count` trips in each direction, and returns the feed."""
        for number in range(count):
            self.trip(route, stops, from_s + number * every_s, **more)
            self.trip(route, stops[::-1], from_s + number * every_s, **more)
        return self

    def write(self, folder):
        folder.mkdir(parents=True, exist_ok=True)
        for name, rows in self.tables.items():
            if rows:
                columns = dict.fromkeys(column for row in rows for column in row)
                with (folder / f"{name}.txt").open("w", encoding="utf-8", newline="") as file:
                    writer = csv.DictWriter(file, list(columns))
                    writer.writeheader()
                    writer.writerows(rows)
        return folder

    def imported(self, folder, **options):
        """Writes and imports the feed. Returns the import's summary and the scenario."""
        summary = import_gtfs(self.write(folder / "feed"), folder / "out", force=True, **options)
        return summary, load_scenario(folder / "out")


def line(letters, km=1.0):
    """A feed with a station for each letter, `km` apart in a straight line."""
    return Feed(**{letter: (number * km, 0) for number, letter in enumerate(letters)})


def zipped(folder, archive, inside=""):
    """Packs a feed's folder into an archive, with `inside` before each file's name."""
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as files:
        for path in folder.iterdir():
            files.write(path, f"{inside}{path.name}")
    return archive


def published_arrivals(feed):
    """Each trip's arrivals after its first stop, read with none of Metrotakt's code.

    The feed must be a zip archive with no frequencies and no blank times.
    """
    with zipfile.ZipFile(feed) as files:
        times = pd.read_csv(files.open("stop_times.txt"), dtype=str)
    times = times.assign(order=times.stop_sequence.astype(int)).sort_values(["trip_id", "order"])
    previous_stop = times.groupby("trip_id").stop_id.shift()
    times = times[previous_stop.notna() & (previous_stop != times.stop_id)]
    return pd.to_timedelta(times.arrival_time).dt.total_seconds().groupby(times.trip_id).agg(list)


def imported_case(name, folder):
    """Imports a feed of the samples. Returns the import's summary and the scenario."""
    summary = import_gtfs(CASES / "imports" / name, folder, date="2026-03-04")
    return summary, load_scenario(folder)


def trips_accounted_for(day):
    """How many of a day's trips were run to their end, or were dropped before they began."""
    return day.summary["trips_completed"] + day.summary["trips_dropped"]


def notes_of(summary):
    """Everything that an import says, as one text."""
    return "\n".join([*summary["assumptions"], *summary["adjustments"], *summary["warnings"]])


def speed_limits_kmh(scenario):
    """The speed limit at each platform, which is the higher of the two stretches beside it."""
    circuits = scenario.railway.track.circuits
    return [round(circuit.speed_limit * 3.6) for circuit in circuits if circuit.station]
