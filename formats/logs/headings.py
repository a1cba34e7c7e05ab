"""Which column of a log plays which role."""

import re
from collections.abc import Iterable, Mapping, Sequence
from itertools import product

from metrotakt.common.errors import InputError, unknown
from metrotakt.formats.text.csv_tables import Header

TIME_ROLES = ("planned_arrival", "planned_departure", "arrival", "departure")
ROLES = ("trip", "station", "date", *TIME_ROLES, "platform")
"""The roles to which a user can give a column."""
UNITS = {
    "s": ("s", "sec", "secs", "seconds"),
    "ms": ("ms", "millis", "milliseconds"),
    "min": ("min", "mins", "minutes"),
    "hhmm": ("hhmm",),
    "hhmmss": ("hhmmss",),
}
"""The units of a time that is written as a number, and the last words of headings that say so."""

_MOST_HEADINGS_LISTED = 40
_PLANNED = ("planned", "scheduled", "schedule", "sched", "timetabled", "aimed")
_ACTUAL = ("actual", "observed", "")
_ENDINGS = (
    *("s", "", "time", "timestamp", "datetime", "utc", "local", "epoch", "unix"),
    *(word for words in UNITS.values() for word in words),
)


def _time_headings(kinds: Sequence[str], events: Sequence[str]) -> list[str]:
    names = [kind + event for event, kind in product(events, kinds) if kind or event]
    names += [event + kind for event, kind in product(events, kinds) if kind and event]
    return [name + time + end for name, time, end in product(names, ("", "time"), _ENDINGS)]


_HEADINGS = {
    "station": [
        *("station", "stationcode", "stationid", "stationname"),
        *("stop", "stopid", "stopname", "stopcode", "parentstation"),
    ],
    "date": ["servicedate", "operatingdate", "operatingday", "serviceday", "date"],
    "trip": ["trip", "tripid", "tripidperformed", "tripuid", "tripname", "journey", "journeyid"],
    "planned_arrival": _time_headings(_PLANNED, ("arrival", "arr", "")),
    "planned_departure": _time_headings(_PLANNED, ("departure", "dep")),
    "arrival": _time_headings(_ACTUAL, ("arrival", "", "arr")),
    "departure": _time_headings(_ACTUAL, ("departure", "dep")),
    "platform": ["platform", "platformcode", "platformid"],
    "parent_station": ["parentstation"],
    "schedule_relationship": ["schedulerelationship"],
}
"""For each role, the headings that play it, the likeliest first and as `plain` spells them."""


class NotALog(InputError):
    """The error for a file that holds no log at all. In a folder, such a file is passed over."""


def plain(heading: str) -> str:
    """A heading's letters and digits in lower case, so that StopID and stop_id are the same."""
    return re.sub(r"[\W_]+", "", heading.casefold())


def words_of(heading: str) -> list[str]:
    """The words of a heading in lower case, whether spaces, marks or capitals part them."""
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading).lower())


def unit_of(heading: str) -> str:
    """The key of `UNITS` that a heading ends in, or an empty string."""
    last_word = words_of(heading)[-1:]
    return next((unit for unit, words in UNITS.items() if set(last_word) & set(words)), "")


def check_roles(chosen: Mapping[str, str]) -> None:
    for role in chosen:
        if role not in ROLES:
            raise InputError.at(f"--column {role}", unknown("role", role, ROLES))


def find_roles(
    headers: Iterable[Header], chosen: Mapping[str, str], file: str, line_word: str = "line"
) -> tuple[Header, dict[str, int]]:
    """The first of these headers that is a log's, and the position of each role's column in it.

    Args:
        headers: The rows that may be the header.
        chosen: The headings that the user gave to roles. An empty one leaves its role unplayed.
        file: The file's name, for errors.
        line_word: What the file's lines are called. It is empty if the header is on none.
    """
    closest, closest_positions = Header(1, ",", []), dict[str, int]()
    for header in headers:
        positions = _positions(header.columns, chosen)
        if not _what_is_lacking(header.columns, positions, chosen):
            _refuse_twins(header, positions, file, line_word)
            return header, positions
        if (len(positions), _filled(header)) > (len(closest_positions), _filled(closest)):
            closest, closest_positions = header, positions
    if not _filled(closest):
        raise NotALog.at(file, "the file is empty")
    cause = _what_is_lacking(closest.columns, closest_positions, chosen)
    raise NotALog.at(file, cause, f"{line_word} {closest.line}" if line_word else "")


def _filled(header: Header) -> int:
    return sum(1 for heading in header.columns if heading.strip())


def _positions(headings: Sequence[str], chosen: Mapping[str, str]) -> dict[str, int]:
    exact = [heading.strip() for heading in headings]
    names = list(map(plain, headings))
    positions = {}
    for role, heading in chosen.items():
        if heading and heading in exact:
            positions[role] = exact.index(heading)
        elif plain(heading) and plain(heading) in names:
            positions[role] = names.index(plain(heading))
    for role, usual in _HEADINGS.items():
        free = {name: at for at, name in enumerate(names) if at not in positions.values()}
        if role not in chosen and (name := next(filter(free.__contains__, usual), None)):
            positions[role] = free[name]
    if "station" in chosen:
        positions.pop("parent_station", None)
    # Beside departures alone, a heading such as Planned is that of the planned departure.
    planned = positions.get("planned_arrival")
    only_departures = not positions.keys() & {"arrival", "planned_departure"}
    if planned is not None and only_departures and "planned_arrival" not in chosen:
        role = "planned_arrival" if "arr" in names[planned] else "planned_departure"
        positions[role] = positions.pop("planned_arrival")
    return positions


def _what_is_lacking(
    headings: Sequence[str], positions: Mapping[str, int], chosen: Mapping[str, str]
) -> str:
    """Why a row is not a log's header, or an empty string if it is one."""
    present = [heading.strip()[:40] for heading in headings if heading.strip()]
    for role, heading in chosen.items():
        if heading and role not in positions:
            return f"--column {role}: {unknown('heading', heading, present)}"
    listed = f"Its headings are {', '.join(present[:_MOST_HEADINGS_LISTED])}"
    if "station" not in positions:
        return f"the header has no column station; name it with --column station=HEADING. {listed}"
    if not positions.keys() & {"arrival", "departure"}:
        advice = "name one with --column arrival=HEADING or --column departure=HEADING"
        return f"the header has no column actual_arrival or actual_departure; {advice}. {listed}"
    return ""


def _refuse_twins(header: Header, positions: Mapping[str, int], file: str, line_word: str) -> None:
    """Refuses a second column with the heading of a role's, which pandas would end in .1."""
    headings = [heading.strip().casefold() for heading in header.columns]
    for position in positions.values():
        heading = headings[position]
        if headings.count(heading) > 1 or f"{heading}.1" in headings:
            place = f"{line_word} {header.line}" if line_word else ""
            raise InputError.at(file, f"there are two {heading} columns", place)
