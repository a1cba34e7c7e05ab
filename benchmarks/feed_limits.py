"""Whether 4 GB suffice for a feed's limits: `python benchmarks/feed_limits.py [NAME]`."""

import sys
from itertools import count, repeat
from pathlib import Path

from limits import Command, append, fill, report

from metrotakt.common.units import format_clock
from metrotakt.formats.gtfs.archive import MAX_TABLE_BYTES
from metrotakt.formats.gtfs.feed import MAX_CALLS
from metrotakt.formats.scenario.read_plan import MAX_PLANNED_TRIPS
from metrotakt.formats.text.csv_tables import MAX_ROWS

STOPS_A_LINE = MAX_CALLS // MAX_PLANNED_TRIPS
TRIPS_A_LINE = 500
HEADERS = {
    "calendar_dates": "service_id,date,exception_type\nday,20260304,1",
    "routes": "route_id,route_type",
    "stops": "stop_id,stop_lat,stop_lon",
    "trips": "route_id,service_id,trip_id,shape_id",
    "stop_times": "trip_id,arrival_time,departure_time,stop_id,stop_sequence,stop_headsign",
    "shapes": "shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence",
}


def write_feed(folder: Path, lines: int) -> Command:
    """Parallel metro lines with a train every four minutes each way."""
    for table, header in HEADERS.items():
        append(folder / f"{table}.txt", [header])
    for line in range(lines):
        stops = [f"S{line}-{number}" for number in range(STOPS_A_LINE)]
        append(folder / "routes.txt", [f"R{line},1"])
        places = (f"{stop},{line / 50},{number / 100}" for number, stop in enumerate(stops))
        append(folder / "stops.txt", places)
        for number in range(TRIPS_A_LINE):
            trip, leaves_s = f"T{line}-{number}", 18_000 + 240 * (number // 2)
            append(folder / "trips.txt", [f"R{line},day,{trip},{trip}"])
            calls = []
            for index, stop in enumerate(stops[::-1] if number % 2 else stops):
                clock = format_clock(leaves_s + 120 * index)
                calls.append(f"{trip},{clock},{clock},{stop},{index},")
            append(folder / "stop_times.txt", calls)
    return "import", "gtfs", folder, "--disturbances", "driverless", "--out", folder / "out"


def trips_and_calls(folder: Path, share: float) -> Command:
    return write_feed(folder, round(share * MAX_PLANNED_TRIPS / TRIPS_A_LINE))


def shape_points(folder: Path, share: float) -> Command:
    """Each trip of one line has a shape of its own."""
    points = int(share * MAX_ROWS / TRIPS_A_LINE)
    command = write_feed(folder, lines=1)
    length = (STOPS_A_LINE - 1) / 100
    for trip in range(TRIPS_A_LINE):
        shares = [number / (points - 1) for number in range(points)]
        along = shares[::-1] if trip % 2 else shares
        rows = (f"T0-{trip},0,{length * at:.6f},{number}" for number, at in zip(count(), along))
        append(folder / "shapes.txt", rows)
    return command


def unpacked_file(folder: Path, share: float) -> Command:
    """Nearly all of stop_times.txt belongs to trips that are not imported."""
    command = write_feed(folder, lines=1)
    other = f"bus,06:00:00,06:00:00,S0-0,1,{'x' * 200}"
    fill(folder / "stop_times.txt", repeat(other), share * MAX_TABLE_BYTES)
    return command


if __name__ == "__main__":
    report((trips_and_calls, shape_points, unpacked_file), sys.argv[1:])
