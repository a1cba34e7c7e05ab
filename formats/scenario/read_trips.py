"""Reading a timetable that lists its trips: trips.csv, and the timings that they share."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from itertools import pairwise
from pathlib import Path

from metrotakt.common.errors import InputError, ScenarioError, unknown
from metrotakt.common.units import DAY_S, HOUR_S, format_clock
from metrotakt.formats.text.codes import check_groups, respell
from metrotakt.formats.text.csv_tables import Row
from metrotakt.formats.text.files import MEGABYTE, named_file, warn_at
from metrotakt.railway.network.railway import Did, Railway
from metrotakt.railway.timetable.builder import DraftWorking
from metrotakt.railway.timetable.from_trips import ListedTrip, TimedCall, Timing, WorkingBuilder
from metrotakt.railway.track.circuits import Passage, Track

from .cells import clock_in, known_in, rows_of, table_text_at
from .schema.tables import TimetableTable
from .schema.values import LATEST_TIME_S

MAX_TIMETABLE_BYTES = 50 * MEGABYTE
WAY_SEPARATOR = " > "
_LONGEST_NIGHT_GAP_S = 3 * HOUR_S

_TRIP_REQUIRED = ("trip", "did", "departs")
_TRIP_OPTIONAL = ("working", "timing", "from_platform", "to_platform", "train_type")
TRIP_COLUMNS = (*_TRIP_REQUIRED, *_TRIP_OPTIONAL)
OFF_TRACK_COLUMN = "off_track_s"
"""A further column, which counts in a scenario's digest only where it is filled."""

_TIMING_REQUIRED = ("timing", "station")
_TIMING_OPTIONAL = ("departs_after_s", "level", "arrives_after_s", "platform", "way")
TIMING_COLUMNS = (*_TIMING_REQUIRED, *_TIMING_OPTIONAL)


class TripTables:
    """The rows of a scenario's trips.csv and timings.csv, and the workings that they describe."""

    def __init__(self, table: TimetableTable | None, folder: Path) -> None:
        self.trips: list[Row] = []
        self._timing_table: list[Row] = []
        self._timing_rows: dict[str, list[Row]] = defaultdict(list)
        self._timings: dict[tuple[str, Did], Timing] = {}
        if table is None:
            return
        optional = (*_TRIP_OPTIONAL, OFF_TRACK_COLUMN)
        self.trips = _rows(folder, table.trips, "trips", _TRIP_REQUIRED, optional)
        if table.timings is not None:
            self._timing_table = _rows(
                folder, table.timings, "timings", _TIMING_REQUIRED, _TIMING_OPTIONAL
            )

    @property
    def content(self) -> list[object]:
        """The tables' values, for the scenario's digest. How the files were saved has no effect.

        It includes the timings only after `workings` has read them.
        """
        trips = [
            [
                clock_in(row, "departs") if key == "departs" else row.text(key)
                for key in TRIP_COLUMNS
            ]
            for row in self.trips
        ]
        off_track = [
            (row.text("trip"), time_s)
            for row in self.trips
            if (time_s := row.number(OFF_TRACK_COLUMN)) is not None
        ]
        return [*trips, *(timing.calls for timing in self._timings.values()), *off_track]

    def workings(self, railway: Railway, names_taken: Collection[str]) -> Iterator[DraftWorking]:
        """The trips grouped into workings. A trip that names no working has a train to itself."""
        self._mend_names(railway)
        by_working: dict[str | int, list[ListedTrip]] = defaultdict(list)
        train_types: dict[str | int, str] = {}
        names = set(names_taken)
        for number, row in enumerate(self.trips):
            trip = self._trip(row, number, railway)
            if trip.name in names:
                raise row.error("trip", f"there is already a trip {trip.name}")
            names.add(trip.name)
            working = row.text("working") or number
            by_working[working].append(trip)
            if train_type := known_in(row, "train_type", "train type", railway.train_types):
                first_type = train_types.setdefault(working, train_type)
                if train_type != first_type:
                    raise row.error("train_type", f"working {working} began with a {first_type}")
        builders = {name: WorkingBuilder(railway, name) for name in railway.train_types}
        default_type = next(iter(railway.train_types))
        for working, trips in by_working.items():
            trips.sort(key=lambda trip: trip.departure_s or 0.0)
            self._warn_of_midnight(trips)
            try:
                yield from builders[train_types.get(working, default_type)].workings(trips)
            except ScenarioError as error:
                row_number = int(error.setting[0])  # `_trip` gives this as the trip's setting.
                raise self.trips[row_number].error("trip", error.cause) from None

    def _mend_names(self, railway: Railway) -> None:
        """Undoes what a spreadsheet has done to the names, and then groups the timings' rows."""
        circuits = railway.track.numbers
        respell(self._timing_table, "timing")
        respell(self._timing_table, "station", railway.stations)
        respell(self._timing_table, "platform", circuits)
        respell(self._timing_table, "way")
        for row in self._timing_table:
            self._timing_rows[row.text("timing", required=True)].append(row)
        respell(self.trips, "did", railway.dids)
        respell(self.trips, "timing", self._timing_rows)
        respell(self.trips, "from_platform", circuits)
        respell(self.trips, "to_platform", circuits)
        respell(self.trips, "train_type", railway.train_types)
        check_groups(self.trips, "working")
        _warn_of_merged_cells(self.trips)

    def _warn_of_midnight(self, trips: Sequence[ListedTrip]) -> None:
        """Warns of a working that looks as if it ran past midnight with its clock set back."""
        times_s = [trip.departure_s or 0.0 for trip in trips]
        longest_gap_s = max((later - earlier for earlier, later in pairwise(times_s)), default=0)
        over_midnight_s = times_s[0] + DAY_S - times_s[-1]
        if longest_gap_s > DAY_S / 2 and 0 < over_midnight_s < _LONGEST_NIGHT_GAP_S:
            row = self.trips[int(trips[0].setting[0])]
            cause = (
                f"this is run before its working's trip at {format_clock(times_s[-1])}; "
                f"if it follows that one, write {format_clock(times_s[0] + DAY_S)}"
            )
            warn_at(row.file, cause, f"line {row.line}, departs")

    def _trip(self, row: Row, number: int, railway: Railway) -> ListedTrip:
        known_in(row, "did", "DID", railway.dids)
        did = railway.dids[row.text("did", required=True)]
        timing = None
        if name := known_in(row, "timing", "timing", self._timing_rows):
            if (name, did) not in self._timings:
                self._timings[name, did] = _timing(self._timing_rows[name], did, railway)
            timing = self._timings[name, did]
        return ListedTrip(
            row.text("trip", required=True),
            did,
            clock_in(row, "departs"),
            (number,),
            timing,
            known_in(row, "from_platform", "circuit", railway.track.numbers),
            known_in(row, "to_platform", "circuit", railway.track.numbers),
            _seconds_within(row, OFF_TRACK_COLUMN, 0, LATEST_TIME_S),
        )


def _rows(
    folder: Path, name: str, key: str, required: Sequence[str], optional: Sequence[str]
) -> list[Row]:
    path = named_file(folder, name)
    text = table_text_at(path, MAX_TIMETABLE_BYTES, ("timetable", key))
    numeric = ("departs_after_s", "arrives_after_s", "level", OFF_TRACK_COLUMN)
    rows = rows_of(text, str(path), required, optional, numeric)
    if not rows:
        raise InputError.at(path, "there are no rows under the header")
    return rows


def _warn_of_merged_cells(trips: Sequence[Row]) -> None:
    """Warns if each working is named only once, as when a spreadsheet's cells were merged."""
    named = [name for row in trips if (name := row.text("working"))]
    if trips and trips[0].text("working") and len(set(named)) == len(named) < len(trips):
        row = next(row for row in trips if not row.text("working"))
        cause = "this trip gets a train of its own; if it belongs to the working above, name that"
        warn_at(row.file, cause, f"line {row.line}, working")


def _timing(rows: Sequence[Row], did: Did, railway: Railway) -> Timing:
    """Reads the rows of one timing, which has a row for each stop of the DID."""
    _require_stops_of(did, rows)
    calls: list[TimedCall] = []
    latest_s = 0.0
    for row in rows:
        is_first = row is rows[0]
        most_s = 0 if is_first else LATEST_TIME_S
        arrival_s = _seconds_within(row, "arrives_after_s", latest_s, most_s)
        if arrival_s:
            latest_s = arrival_s
        departure_s = _seconds_within(row, "departs_after_s", latest_s, most_s)
        if departure_s:
            latest_s = departure_s
        level = _level(row, railway)
        platform = known_in(row, "platform", "circuit", railway.track.numbers)
        way: tuple[Passage, ...] = ()
        if not is_first:
            way = _way(row, calls[-1].way, railway.track)
            if bool(way) != bool(rows[1].text("way")):
                raise row.error("way", "give it for every stop after the first, or for none")
            origin = rows[0].text("station")
            if way and row is rows[1] and railway.track.circuit(way[0]).station != origin:
                raise row.error("way", f"it must begin at a platform of {origin}")
        calls.append(TimedCall(arrival_s, departure_s, level, platform, way))
    return Timing(tuple(calls))


def _require_stops_of(did: Did, rows: Sequence[Row]) -> None:
    """Checks that a timing's rows name exactly the stops of a DID, in order."""
    stops = [target.place for target in did.targets]
    for row, stop in zip(rows, stops, strict=False):
        station = row.text("station")
        if station != stop:
            raise row.error("station", f"{did.name} stops at {stop} here, not {station}")
    if len(rows) != len(stops):
        cause = f"it has {len(rows)} rows, but {did.name} has {len(stops)} stops"
        raise rows[-1].error("timing", cause)


def _seconds_within(row: Row, column: str, least_s: float, most_s: int) -> float | None:
    time_s = row.number(column)
    if time_s is not None and not least_s <= time_s <= most_s:
        raise row.error(column, f"must be from {least_s:g} to {most_s}, not {time_s:g}")
    return time_s


def _level(row: Row, railway: Railway) -> int | None:
    level = row.number("level")
    if level is None:
        return None
    if level not in railway.levels:
        raise row.error("level", unknown("level", f"{level:g}", map(str, railway.levels)))
    return int(level)


def _way(row: Row, way_before: tuple[Passage, ...], track: Track) -> tuple[Passage, ...]:
    """The way to a row's platform from the one before, which is written like `A1 > AB > B2`.

    It must start where `way_before` ends, if there is one.
    """
    if not row.text("way"):
        return ()
    names = [name.strip() for name in row.text("way").split(WAY_SEPARATOR.strip())]
    for name in names:
        if name not in track.numbers:
            raise row.error("way", unknown("circuit", name, track.numbers))
    first, *onward = (track.numbers[name] for name in names)
    starts = track.passages(first)
    if way_before:
        starts = [passage for passage in starts if passage == way_before[-1]]
    if not starts or not onward or len(set(names)) < len(names):
        raise row.error("way", "it must lead on from the platform before, by no circuit twice")
    way = track.way_over(starts, onward)
    if len(way) < len(names):
        reached, unreached = names[len(way) - 1], names[len(way)]
        raise row.error("way", f"no train can go on from {reached} to {unreached}")
    if track.circuit(way[-1]).station != row.text("station"):
        raise row.error("way", f"it must end at a platform of {row.text('station')}")
    return way
