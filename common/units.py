"""Conversions between the SI units used inside and the units that people write."""

import re

from .errors import InputError

KMH = 1 / 3.6
"""One km/h in m/s."""

HOUR_S = 3600
DAY_S = 86_400

TOUCHING_M = 1e-6
"""Positions closer than this are the same place."""

TimeOfDay = float | str
"""Seconds from the service day's midnight, or a text such as "07:00"."""

_CLOCK = re.compile(
    r"""
    (?P<hours>\d{1,3})
    :(?P<minutes>[0-5]\d)
    (?: :(?P<seconds>[0-5]\d (?:[.,]\d+)?) )?
    (?: \s* (?P<half>am|pm) )?
    """,
    re.IGNORECASE | re.VERBOSE,
)


def parse_clock(text: str) -> float:
    """Turns HH:MM or HH:MM:SS into seconds from the service day's midnight.

    The hours may pass 24, or be followed by am or pm.
    """
    match = _CLOCK.fullmatch(text.strip())
    if match is None or (match["half"] and not 1 <= int(match["hours"]) <= 12):
        raise ValueError(f"{text[:40]!r} is not a time of day; write HH:MM or HH:MM:SS")
    hours = int(match["hours"])
    if match["half"]:
        hours %= 12
        if match["half"].lower() == "pm":
            hours += 12
    seconds = float(match["seconds"].replace(",", ".")) if match["seconds"] else 0.0
    return hours * 3600 + int(match["minutes"]) * 60 + seconds


def as_seconds(time: TimeOfDay) -> float:
    """A time of day in seconds. It raises an `InputError` for a text that is no time."""
    try:
        return parse_clock(time) if isinstance(time, str) else time
    except ValueError as error:
        raise InputError.at("", str(error)) from None


def format_clock(time_s: float) -> str:
    """Writes a time as HH:MM:SS, to the nearest second."""
    minutes, seconds = divmod(round(abs(time_s)), 60)
    hours, minutes = divmod(minutes, 60)
    sign = "-" if time_s <= -0.5 else ""
    return f"{sign}{hours:02}:{minutes:02}:{seconds:02}"


def hours_and_minutes(time_s: float) -> str:
    """A time of day as HH:MM."""
    text, _, _seconds = format_clock(time_s).rpartition(":")
    return text
