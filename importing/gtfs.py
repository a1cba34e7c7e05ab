"""Importing a public timetable in the General Transit Feed Specification (GTFS)."""

import datetime
import textwrap
import warnings
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from pydantic import ValidationError

from metrotakt.common.arguments import names_in
from metrotakt.common.errors import InputError, InputWarning, ScenarioError
from metrotakt.formats.gtfs.cells import plain_name
from metrotakt.formats.gtfs.feed import read_feed
from metrotakt.formats.gtfs.records import Feed
from metrotakt.formats.scenario.loader import load_scenario
from metrotakt.formats.text.folders import require_free, write_folder
from metrotakt.railway.scenario import Scenario

from .checks.causes import PublishedArrivals
from .checks.sense import check_fleet, check_stations
from .checks.trial import try_out
from .disturbances import ASSUMPTIONS, as_disturbances
from .draft import ScenarioDraft
from .layout.gridlock import choose_turning_places
from .layout.network import network_of
from .layout.speeds import fit_speed_limits
from .notes import Notes
from .plan.trips import FittedTrip
from .service.day import service_of
from .service.patterns import Pattern
from .stock import stock_for

IMPORT_VERSION = 1
REPORT_FILE = "import.txt"
_TRAIN_LENGTHS_M = (10, 1000)
_REPORT_WIDTH = 100
_USUAL_FILE_NAMES = ("gtfs", "google_transit")


def import_gtfs(
    feed: str | Path,
    out: str | Path,
    *,
    date: datetime.date | str | None = None,
    routes: str | Iterable[str] = (),
    train_length_m: float | None = None,
    disturbances: str = "driven",
    force: bool = False,
    name: str | None = None,
) -> dict[str, Any]:
    """Makes a scenario of one day of a General Transit Feed Specification (GTFS) timetable.

    A feed gives stations and times. The track, trains and passengers are fitted to those or
    assumed, and `import.txt` in the new folder lists how. The import then plays a calm day, with
    no random disturbances, and compares each line with the feed.

    Args:
        feed: The feed, as a zip archive or a folder.
        out: The folder to write the scenario to. It is made if it does not exist.
        date: The day to import, as a date or as `YYYY-MM-DD`. The default is a typical weekday.
        routes: One route or several, each by its id, short name or long name. The default is
            every tram, metro and rail route.
        train_length_m: The length of every train, from 10 to 1000 metres. The default is 35 for
            a tram, 100 for a metro and 160 for a railway.
        disturbances: What goes wrong on the scenario's days. `"driven"` gives the varying times,
            late starts, holds, dropped trips and skipped stops of a busy hand-driven line.
            `"driverless"` gives the door holds and rare faults of an automatic metro.
        force: Whether to write into a folder that is not empty, replacing files of the same name.
        name: What results call the scenario. The default is the feed's file name or its operator.

    Returns:
        The summary that `metrotakt import gtfs --json` prints, without its `out`. It has these
        keys:

        - `format_version`, `name`, `date` and `disturbances`.
        - `trips`, `stations`, `circuits` and `trains`: how many of each the scenario uses.
        - `most_trips_at_once`, by the feed's times, and `top_speed_kmh`, the highest speed limit.
        - `assumptions`, `adjustments` and `warnings`: lists of sentences.
        - `lines`: a dict for each line on the calm day. It has the `line`, its number of `trips`
          and its `availability`; the shares of its arrivals that are `on_time` (within 60 s of
          the feed) and `held` (over 10 s behind the plan); whether it is `over_capacity`; its
          `slack`, the share of its trips' time that a train in a hurry saves; and the `places`
          at which it loses time.

    Raises:
        InputError: If an argument is wrong, the feed cannot be read or made into a scenario, or
            `out` is not empty and `force` is false.

    Example:
        >>> from pathlib import Path
        >>> from metrotakt import import_gtfs, load_scenario
        >>> tables = {
        ...     "stops": "stop_id,stop_name,stop_lat,stop_lon A,West,0,0 B,East,0,0.01",
        ...     "routes": "route_id,route_type M1,1",
        ...     "calendar_dates": "service_id,date,exception_type daily,20260304,1",
        ...     "trips": "route_id,service_id,trip_id M1,daily,first",
        ...     "stop_times": "trip_id,stop_sequence,stop_id,arrival_time,departure_time "
        ...     "first,1,A,06:00:00,06:00:00 first,2,B,06:02:00,06:02:00",
        ... }
        >>> Path("feed").mkdir()
        >>> for name, rows in tables.items():
        ...     _ = Path(f"feed/{name}.txt").write_text("\\n".join(rows.split()))
        >>> summary = import_gtfs("feed", "my-city")
        >>> summary["date"], summary["stations"], summary["lines"][0]["on_time"]
        ('2026-03-04', 2, 1.0)
        >>> list(load_scenario("my-city").timetable.trips)
        ['first']
    """
    path, folder, notes = Path(feed), Path(out), Notes()
    require_free(folder, force=force)
    kind = as_disturbances(disturbances)
    least_m, most_m = _TRAIN_LENGTHS_M
    if train_length_m is not None and not least_m <= train_length_m <= most_m:
        raise InputError.at("", f"a train is {least_m} to {most_m} m long, not {train_length_m:g}")
    feed_day = _read_day(path, _parse_date(date), names_in(routes), notes)

    service = service_of(feed_day, notes)
    if not service.patterns:
        raise InputError.at(path, "no trip runs from one station to another")
    network = network_of(service, notes)
    fit_speed_limits(network, notes)
    stock = stock_for([pattern.mode for pattern in service.patterns], train_length_m, notes)
    choose_turning_places(network, service.joints, stock, notes)

    name = plain_name(name or "") or _scenario_name(path, feed_day)
    description = f"{feed_day.name or name} on {feed_day.day}"
    try:
        draft = ScenarioDraft(name, description, feed_day.timezone, network, stock, kind, notes)
        workings = draft.workings(service)
        files = draft.files(workings)
        scenario = _load(files)
    except (ScenarioError, InputError, ValidationError) as error:
        raise InputError.at(path, f"no scenario can be made of it: {_cause(error)}") from error

    published = _published_arrivals(service.patterns)
    _report_fit([trip for working in workings for trip in working], published, notes)
    notes.assumptions.append("Signalling and dispatcher's limits are as for Copenhagen")
    notes.assumptions.append(ASSUMPTIONS[kind])
    most_trips_at_once = service.most_trips_at_once()
    check_fleet(scenario, most_trips_at_once, notes)
    check_stations(service, notes)
    lines = try_out(scenario, published, draft.layout.station_names, notes)
    summary = {
        "format_version": IMPORT_VERSION,
        "name": name,
        "date": feed_day.day.isoformat(),
        "disturbances": kind,
        "trips": len(scenario.timetable.trips),
        "stations": len(scenario.railway.stations),
        "circuits": len(scenario.railway.track.circuits),
        "trains": len({working.train for working in scenario.timetable.workings}),
        "most_trips_at_once": most_trips_at_once,
        "top_speed_kmh": max(stretch.speed_kmh for stretch in network.stretches),
        "lines": lines,
        "assumptions": notes.assumptions,
        "adjustments": notes.adjustments,
        "warnings": notes.warnings,
    }
    write_folder(folder, {REPORT_FILE: report_text(summary), **files}, force=force)
    return summary


def _parse_date(date: datetime.date | str | None) -> datetime.date | None:
    if date is None:
        return None
    try:
        # A datetime or a pandas timestamp has its time of day after the date.
        return datetime.date.fromisoformat(str(date)[: len("YYYY-MM-DD")])
    except ValueError:
        raise InputError.at(f"date {date}", "write it as YYYY-MM-DD") from None


def _read_day(path: Path, date: datetime.date | None, routes: Sequence[str], notes: Notes) -> Feed:
    """Reads one day of the feed. The reader's warnings go into the notes."""
    with warnings.catch_warnings(record=True, action="always", category=InputWarning) as caught:
        feed = read_feed(path, date, routes)
    notes.warnings += [str(warning.message) for warning in caught or ()]
    if date is None:
        notes.assumptions.append(f"{feed.day:%A} {feed.day} is a typical day of the feed")
    return feed


def _scenario_name(path: Path, feed: Feed) -> str:
    """The name of the feed's file, or the operator's if that of the file tells nothing."""
    name = plain_name(path.resolve().name.removesuffix(".zip"))
    if not name or name.lower() in _USUAL_FILE_NAMES:
        return feed.name or name or "imported"
    return name


def _cause(error: Exception) -> str:
    """What is wrong with a scenario, without the places in its files, which the user never saw."""
    if isinstance(error, InputError):
        return error.problems[0].cause
    if isinstance(error, ValidationError):
        return f"{error.errors()[0]['input']!r:.60} is refused: {error.errors()[0]['msg']}"
    return str(error)


def _load(files: Mapping[str, str]) -> Scenario:
    """Reads the new files from a temporary folder, so that a failure leaves nothing in `out`."""
    with TemporaryDirectory() as folder:
        write_folder(Path(folder), files, force=False)
        return load_scenario(folder)


def _published_arrivals(patterns: Iterable[Pattern]) -> PublishedArrivals:
    return {
        trip.name: [trip.departure_s + call.arrival_s for call in trip.times[1:]]
        for pattern in patterns
        for trip in pattern.trips
    }


def _report_fit(trips: Sequence[FittedTrip], published: PublishedArrivals, notes: Notes) -> None:
    """Notes how far the planned arrivals lie from the published ones."""
    errors_s = sorted(
        abs(trip.departure_s + arrival_s - published_s)
        for trip in trips
        for arrival_s, published_s in zip(trip.arrivals_s, published[trip.listed.name], strict=True)
    )
    percentile_95_s = errors_s[len(errors_s) * 95 // 100]
    notes.adjustments.append(
        f"Planned arrivals are those that a train can make: 95% lie within "
        f"{percentile_95_s:.0f} s of the feed's, and all within {errors_s[-1]:.0f} s"
    )


def report_text(
    summary: Mapping[str, Any], topics: Sequence[str] = ("assumptions", "adjustments", "warnings")
) -> str:
    """An import's summary as text: the scenario's size, and then the notes on each topic."""
    sizes = (f"{summary[what]} {what}" for what in ("trips", "stations", "circuits", "trains"))
    lines = [
        f"{summary['name']} on {summary['date']}: {', '.join(sizes)}",
        f"Most trips at once: {summary['most_trips_at_once']}. "
        f"Top speed: {summary['top_speed_kmh']:g} km/h.",
    ]
    for topic in topics:
        if summary[topic]:
            lines += ["", topic.capitalize()]
        lines += [
            textwrap.fill(note, _REPORT_WIDTH, initial_indent="- ", subsequent_indent="  ")
            for note in summary[topic]
        ]
    return "\n".join(lines) + "\n"
